// The options that measure the journal.
import type { Timer } from '../../clock.ts';
import type { Runtime } from '../settings.ts';
import type { Journal } from './journal.ts';
import { writeFiller } from './records.ts';

const RATE_PERIOD_MS = 2000;
const SPEED_TEST_SYNCS = 200;
const SPEED_TEST_BYTES = 1024;
const BLAST_PAGE_BYTES = 128 * 1024;

/** `log-journal-write-rate` */
export function logWriteRate(journal: Journal, { clock, log }: Runtime): Timer {
  let lastBytes = journal.writtenBytes;
  return clock.every(RATE_PERIOD_MS, () => {
    const bytesPerSecond = Math.round(((journal.writtenBytes - lastBytes) * 1000) / RATE_PERIOD_MS);
    lastBytes = journal.writtenBytes;
    log.info({ bytesPerSecond }, 'Journal write rate');
  });
}

/** `perf-blast-pages` and `run-sync-speed-test` */
export async function measureJournal(
  journal: Journal,
  runtime: Runtime,
  synced: () => Promise<boolean>,
): Promise<void> {
  const measure = async (writes: number, bytesEach: number, message: string): Promise<void> => {
    const startedAt = performance.now();
    for (let left = writes; left > 0; left--) {
      writeFiller(journal.records, bytesEach);
      journal.changed();
      if (!(await synced())) return;
    }
    const syncsPerSecond = Math.round((writes * 1000) / (performance.now() - startedAt));
    runtime.log.info({ writes, bytesEach, syncsPerSecond }, message);
  };
  const { perfBlastPages, syncSpeedTest } = runtime.journal;
  if (perfBlastPages > 0) await measure(perfBlastPages, BLAST_PAGE_BYTES, 'Wrote the filler of perf-blast-pages');
  if (syncSpeedTest) await measure(SPEED_TEST_SYNCS, SPEED_TEST_BYTES, 'Measured how fast the journal syncs');
}
