import { closeSync, fdatasyncSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { runTool } from '../../test/java/rig/index.ts';

/** Synced 1 KiB writes a second to a preallocated file: what one blocking producer can never exceed. */
export function measureSyncRate(directory: string, seconds: number): number {
  const path = join(directory, 'sync-probe');
  const fileBytes = 8 * 1024 * 1024;
  const record = Buffer.alloc(1024, 1);
  const descriptor = openSync(path, 'w');
  try {
    // In small writes, since the kernel writes back a whole folio and large writes make large ones.
    for (let written = 0; written < fileBytes; written += record.length) writeSync(descriptor, record);
    fdatasyncSync(descriptor);
    const start = performance.now();
    let syncs = 0;
    for (; performance.now() - start < seconds * 1000; syncs++) {
      writeSync(descriptor, record, 0, record.length, (syncs * record.length) % fileBytes);
      fdatasyncSync(descriptor);
    }
    return (syncs * 1000) / (performance.now() - start);
  } finally {
    closeSync(descriptor);
    rmSync(path);
  }
}

/** The environment in which a process's syncs are slow. Needs a C compiler. */
export async function slowSyncEnvironment(directory: string, delayMs: number): Promise<Record<string, string>> {
  const library = join(directory, 'slow-sync.so');
  await runTool('cc', ['-shared', '-fPIC', '-o', library, join(import.meta.dirname, 'slow-sync.c')]);
  return { LD_PRELOAD: library, SYNC_DELAY_MS: String(delayMs) };
}
