import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { lacks } from '../../support/prerequisites.ts';
import { servers } from './artifacts.ts';
import { exclusively } from './cache.ts';
import { fetchArtifacts } from './maven.ts';
import { unpack } from './unpack.ts';

const libaio = '/usr/lib/x86_64-linux-gnu/libaio.so';

/** HornetQ's native library is built for x86 Linux alone. */
export const lacksAio = () =>
  process.platform !== 'linux' || process.arch !== 'x64' || lacks('libaio-dev', existsSync(libaio));

/** The environment in which HornetQ 2.4 can use its AIO journal. */
export async function aioEnvironment(): Promise<Record<string, string>> {
  const [native] = await fetchArtifacts(servers['2.4'].filter((artifact) => artifact.includes(':hornetq-native:')));
  return exclusively('aio', async () => {
    const libraries = join(await unpack(native!), 'lib/linux-x86_64');
    // The library asks for a name that newer distributions no longer have.
    const link = join(libraries, 'libaio.so.1');
    if (!existsSync(link)) symlinkSync(libaio, link);
    return { LD_LIBRARY_PATH: libraries };
  });
}
