// Early releases of HornetQ 2.2, such as 2.2.5 and 2.2.13, delete a queue's acknowledgements of a page once it has
// consumed the page, and record nothing in their place. Such a page looks like one that is still being delivered, and a
// directory does not name its release. So it is left out only if the queue's own counter says exactly the same.
import type { Folder } from '../../disk/disk.ts';
import type { Reporter } from './journal-files.ts';
import type { MessageJournal } from './message-journal.ts';
import { readPageFolder } from './page-files.ts';

/** The reading that loads the pages reports on them. */
const silent: Reporter = { note: () => {}, damage: () => {} };

interface Share {
  held: number;
  /** Those without acknowledgements that lie before one with some, and how many of the held messages they have. */
  doubtfulPages: Set<number>;
  doubtful: number;
}

function sharesIn(folder: Folder, journal: MessageJournal): Map<number, Share> {
  const shares = new Map<number, Share>();
  for (const { transactionId, queueIds, page, index } of readPageFolder(folder, silent)) {
    if (transactionId >= 0 && journal.pageTransactions.get(transactionId) !== null) continue;
    for (const queueId of queueIds.filter((each) => journal.pagedReference(each, page, index))) {
      const share = shares.get(queueId) ?? { held: 0, doubtfulPages: new Set(), doubtful: 0 };
      shares.set(queueId, share);
      share.held++;
      if (!journal.hasPassedOver(queueId, page)) continue;
      share.doubtfulPages.add(page);
      share.doubtful++;
    }
  }
  return shares;
}

/** Marks as complete those of the folder's pages that are shown to be. Returns the queues that are left in doubt. */
export function completeForgottenPages(folder: Folder, journal: MessageJournal): number[] {
  if (journal.recordsCompletePages) return [];
  const inDoubt: number[] = [];
  for (const [queueId, { held, doubtful, doubtfulPages }] of sharesIn(folder, journal)) {
    const counted = journal.pageCounters.get(queueId);
    if (counted === held - doubtful) for (const page of doubtfulPages) journal.completePage(queueId, page);
    else if ((counted ?? 0) < held) inDoubt.push(queueId);
  }
  return inDoubt;
}
