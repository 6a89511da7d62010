// HornetQ keeps no list of its pages. Its counters drift, and a failed deletion can leave a gap in the pages' numbers. So
// either sign alone gets a note, and only both together are damage. An address that has ever paged keeps its folder.
import type { Folder } from '../../disk/disk.ts';
import type { ImportedQueue } from '../import-sink.ts';
import type { Reporter } from './journal-files.ts';
import type { MessageJournal } from './message-journal.ts';
import { addressOf, pageNamesIn, type PageEntry } from './page-files.ts';

interface Found {
  folder: Folder;
  /** Committed, and not yet consumed. */
  held: number;
  /** What HornetQ would add to the queue's counter as it starts. */
  uncounted: number;
}

/** The first page that is absent between two others. HornetQ may make a deleted page anew, empty. */
function gapIn(folder: Folder): number | undefined {
  const names = pageNamesIn(folder);
  const first = names.findIndex((name) => folder.sizeOf(name) !== 0);
  const pages = first < 0 ? [] : names.slice(first).map((name) => Number.parseInt(name, 10));
  return pages.map((page) => page + 1).find((next, index) => next < (pages[index + 1] ?? 0));
}

/** address.txt is in the character set of HornetQ's machine, which may have had only `?` for the rest. */
const asciiOf = (address: string): string => address.replace(/[^ -~]|\?/g, '').trim();

/** Compares the pages that are there with what the journal says of them. */
export class PageCensus {
  readonly #journal: MessageJournal;
  readonly #found = new Map<number, Found>();

  constructor(journal: MessageJournal) {
    this.#journal = journal;
  }

  add(folder: Folder, { transactionId, queueIds, page, index }: PageEntry): void {
    const journal = this.#journal;
    const isCommitted = transactionId < 0 || journal.pageTransactions.get(transactionId) === null;
    for (const queueId of queueIds) {
      const found = this.#found.get(queueId) ?? { folder, held: 0, uncounted: 0 };
      this.#found.set(queueId, found);
      if (isCommitted && journal.pagedReference(queueId, page, index)) found.held++;
      if (transactionId < 0 && journal.uncountedPages.get(queueId)?.has(page)) found.uncounted++;
    }
  }

  /** Once every entry has been added. */
  report(folders: Folder[], queues: Map<number, ImportedQueue>, reporter: Reporter): void {
    const byAddress = new Map(folders.map((folder) => [asciiOf(addressOf(folder)), folder]));
    for (const [queueId, { name, address }] of queues) {
      const { folder = byAddress.get(asciiOf(address)), held = 0, uncounted = 0 } = this.#found.get(queueId) ?? {};
      const counted = (this.#journal.pageCounters.get(queueId) ?? 0) + uncounted;
      if (!folder) {
        if (counted <= 0 && !this.#journal.uncountedPages.has(queueId)) continue;
        const what = folders.length === 0 ? 'The paging directory' : `The page folder of ${address}`;
        reporter.damage(
          `${what} is missing, and HornetQ ${counted > 0 ? `counted ${counted}` : 'had'} paged messages in ${name}`,
        );
        continue;
      }
      const gap = gapIn(folder);
      const shortfall = `HornetQ counted ${counted} paged messages in ${name}, and there are ${held}`;
      if (gap !== undefined && counted > held) reporter.damage(`${folder.path} lacks page ${gap}. ${shortfall}`);
      else if (gap !== undefined) reporter.note(`${folder.path} lacks page ${gap}. Check that it was copied whole.`);
      else if (counted > held)
        reporter.note(`${shortfall}. Its counters drift, but check that ${folder.path} was copied whole.`);
    }
  }
}
