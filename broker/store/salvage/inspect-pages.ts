// Counts each page's entries afresh from its file. Where journal records were lost, the files also make up for them:
// better a message that comes twice than one that is gone.
import { numberedFiles } from '../disk/disk.ts';
import { recoveredView } from '../journal/replay.ts';
import type { Page } from '../paging/page.ts';
import { scanPage, type ScannedEntry } from '../paging/scan-page.ts';
import type { Contents } from '../contents.ts';
import type { Damage } from '../damage.ts';
import type { JournalEnd } from '../journal/read-journal.ts';
import type { Message } from '../../message/message.ts';

/** Bytes of a page that no record tells of, though one tells of those after them. */
export interface Gap {
  start: number;
  end: number;
}

/** The part of an inspection that concerns pages. */
interface Findings {
  readonly contents: Contents;
  readonly end: JournalEnd;
  readonly journalDamaged: boolean;
  readonly damage: Damage[];
  readonly spoiled: Pick<Damage, 'folder' | 'name'>[];
  readonly notes: string[];
  readonly gaps: Map<Page, Gap[]>;
  lose(queueId: number, count: number): void;
  ensureQueue(id: number, message: Message): void;
}

type Entry = NonNullable<ScannedEntry['entry']>;

/** `isUnrecorded` when the record of the entry is lost, so that those of its queues may be gone too. */
function holdersOf(findings: Findings, page: Page, entry: Entry, isUnrecorded: boolean): number[] {
  const { contents, end, journalDamaged } = findings;
  // A queue that the checkpoint does not list for the page had finished with it.
  const mayBeUntold = journalDamaged && entry.index >= (end.checkpointedCounts.get(page.number) ?? 0);
  return entry.queueIds.filter((queueId) => {
    if (isUnrecorded || page.views.has(queueId)) findings.ensureQueue(queueId, entry.message);
    if (mayBeUntold && contents.ledger.queues.has(queueId)) recoveredView(page, queueId);
    return page.views.get(queueId)?.acknowledged.has(entry.index) === false;
  });
}

function inspectPage(findings: Findings, page: Page): void {
  const { contents, journalDamaged } = findings;
  const folder = contents.disk.paging;
  const { name } = page.file;
  const size = folder.sizeOf(name);
  const report = (offset: number, length: number, problem: string): void =>
    void findings.damage.push({ folder, name, offset, length, problem });
  const known = page.journalledLength;
  const gaps = findings.gaps.get(page) ?? [];
  const counts = new Map<number, number>();
  const bodyIndexes = new Set<number>();
  let length = 0;
  let pendingDamage: ScannedEntry[] = [];
  for (const scanned of size === null ? [] : scanPage(contents, page, journalDamaged ? size : Math.min(known, size))) {
    const { entry, offset } = scanned;
    if (!entry) {
      pendingDamage.push(scanned);
      continue;
    }
    if (entry.spilled && known === 0) {
      findings.notes.push(`No commit was found for the transaction that wrote ${name}, whose messages are left out.`);
      return void findings.spoiled.push({ folder, name });
    }
    for (const bad of pendingDamage) report(bad.offset, bad.length, 'an entry does not match its checksum');
    pendingDamage = [];
    length = offset + scanned.length;
    page.entryCount = page.journalledCount = Math.max(page.entryCount, entry.index + 1);
    if (entry.message.expiration) page.earliestExpiration = Math.min(page.earliestExpiration, entry.message.expiration);
    const isUnrecorded = offset >= known || gaps.some(({ start, end }) => offset >= start && offset < end);
    const holders = holdersOf(findings, page, entry, journalDamaged && isUnrecorded);
    // The record of the IDs in use may be lost too.
    if (journalDamaged) contents.ledger.idLimit = Math.max(contents.ledger.idLimit, entry.message.id);
    for (const queueId of holders) counts.set(queueId, (counts.get(queueId) ?? 0) + 1);
    const body = entry.message.large;
    if (!body || holders.length === 0) continue;
    bodyIndexes.add(entry.index);
    if (!page.bodies?.has(entry.index)) page.holdBody(entry.index, { body, durable: true, queueIds: new Set(holders) });
  }
  // Beyond what the journal knew, a ragged end is only a write that a crash cut short.
  for (const bad of pendingDamage.filter(({ offset }) => offset < known)) {
    report(bad.offset, bad.length, 'an entry does not match its checksum');
  }
  const needed = [...page.views.values()].some(({ count }) => count > 0);
  if (needed && (size ?? -1) < known) report(size ?? 0, 0, size === null ? 'it is missing' : 'it ends too soon');
  page.file.length = page.journalledLength = length;
  for (const [index, { queueIds }] of page.bodies ?? []) {
    if (!bodyIndexes.has(index)) for (const queueId of queueIds) page.releaseBody(index, queueId);
  }
  for (const view of page.views.values()) {
    const count = counts.get(view.queueId) ?? 0;
    if (!journalDamaged || size === null) findings.lose(view.queueId, view.count - count);
    view.count = view.durableCount = count;
  }
}

export function inspectPages(findings: Findings): void {
  const { contents, journalDamaged } = findings;
  for (const number of journalDamaged ? numberedFiles(contents.disk.paging, 'page') : []) {
    contents.recoveredPage(number, number, 0);
  }
  for (const page of contents.ledger.pages.values()) inspectPage(findings, page);
}
