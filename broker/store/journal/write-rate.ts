// The two options that measure the journal.
import type { Timer } from '../../clock.ts';
import type { Runtime } from '../settings.ts';
import type { Journal } from './journal.ts';
import { writeFiller } from './records.ts';

const RATE_PERIOD_MS = 2000;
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

/** `perf-blast-pages` */
export async function blastJournal(journal: Journal, runtime: Runtime, synced: () => Promise<boolean>): Promise<void> {
  const startedAt = runtime.clock.now();
  let pages = 0;
  for (; pages < runtime.journal.perfBlastPages; pages++) {
    writeFiller(journal.records, BLAST_PAGE_BYTES);
    journal.changed();
    if (!(await synced())) break;
  }
  const fields = { pages, bytes: pages * BLAST_PAGE_BYTES, elapsedMs: runtime.clock.now() - startedAt };
  runtime.log.info(fields, 'Wrote and synced the pages of perf-blast-pages');
}
