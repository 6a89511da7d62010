import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { addressSettings, elements } from '../behaviour/configuration.ts';
import { configFiles, type ServerProcess } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';

const kills = Number(process.env.KILLS ?? 6);
vi.setConfig({ testTimeout: 600_000 + kills * 60_000 });

const config = configFiles({
  core:
    // Small files, so that kills land in rollover and compaction too.
    elements({ 'journal-file-size': 256 * 1024, 'journal-compact-min-files': 3, 'large-messages-directory': 'large' }) +
    addressSettings({
      '#': { 'max-delivery-attempts': -1 },
      'paged.#': { 'max-size-bytes': 20_000, 'page-size-bytes': 10_000, 'address-full-policy': 'PAGE' },
    }),
});

async function expectNoLargeMessageLeft(server: ServerProcess) {
  const files = () => readdirSync(join(server.data, 'large'), { recursive: true, encoding: 'utf8' });
  await vi.waitFor(() => expect(files().filter((name) => /\d/.test(name))).toEqual([]), { timeout: 30_000 });
}

await javaSuite(`${kills} kills under load`, {
  sources: [import.meta.dirname],
  classes: ['CrashTest'],
  properties: { kills, seed: process.env.SEED ?? 1 },
  server: { config },
  against: ['ours'],
  actions: { expectNoLargeMessageLeft },
});
