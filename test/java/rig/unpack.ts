import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { cacheDirectory } from './cache.ts';
import { runTool } from './tool.ts';

/** The folder that holds the contents of a jar or a tar.gz, cached beside the artifacts. */
export async function unpack(archive: string): Promise<string> {
  const parent = join(cacheDirectory, 'unpacked');
  const folder = join(parent, basename(archive));
  if (existsSync(folder)) return folder;
  await mkdir(parent, { recursive: true });
  const work = await mkdtemp(`${folder}-`);
  const extract = archive.endsWith('.jar') ? 'jar -xf "$1"' : 'tar -xzf "$1" --strip-components=1';
  await runTool('sh', ['-c', `cd "$0" && ${extract}`, work, archive]);
  await rename(work, folder);
  return folder;
}
