import { join } from 'node:path';
import { configFiles, runJava, type ClientVersion, type ServerProcess } from '../rig/index.ts';

const sources = [join(import.meta.dirname, 'traffic')];

export const configWith = (journalType: 'NIO' | 'ASYNCIO') =>
  configFiles({
    core: `
    <journal-type>${journalType}</journal-type>
    <journal-file-size>204800</journal-file-size>
    <journal-compact-min-files>3</journal-compact-min-files>
    <journal-buffer-size>102400</journal-buffer-size>
    <address-settings>
      <address-setting match="paged.#">
        <max-size-bytes>20000</max-size-bytes>
        <page-size-bytes>10000</page-size-bytes>
        <address-full-policy>PAGE</address-full-policy>
      </address-setting>
      <address-setting match="latest"><last-value-queue>true</last-value-queue></address-setting>
    </address-settings>`,
  });

export const config = configWith('NIO');

export function fill(server: ServerProcess, client: ClientVersion) {
  return runJava({ sources, main: 'Fill', args: [server.port], client });
}

/** For each server, what it delivered, by `PHASE QUEUE`. */
export async function drain(...servers: ServerProcess[]) {
  const output = await runJava({ sources, main: 'Drain', args: servers.map(({ port }) => port) });
  return servers.map(({ port }) => {
    const delivered: Record<string, string[]> = {};
    for (const [, key, line] of output.matchAll(new RegExp(`^${port} (\\S+ \\S+) (.*)$`, 'gm'))) {
      (delivered[key!] ??= []).push(line!);
    }
    return delivered;
  });
}
