// Appends to pages, and tells the journal what became of them once per batch, however many entries that covers.
//
// Every backlog holds its pages in one global order, and a message goes to the latest page that any of its queues
// ends in. So each queue meets its messages in the order of arrival, even one that a wildcard feeds from many addresses,
// while queues that never share a message never share a file.
import type { Message } from '../../message/message.ts';
import type { AppendFile } from '../append-file.ts';
import type { Contents } from '../contents.ts';
import type { Journal } from '../journal/journal.ts';
import { writePageAcknowledged, writePageGrown, writePageUpdated, writeSpillEnded } from '../journal/records.ts';
import type { Spill } from '../store.ts';
import { PagedBacklog, type BacklogHost } from './backlog.ts';
import { MOST_ENTRIES_PER_PAGE, pageSeed, positionOf, writeEntry } from './page-entry.ts';
import { PageReads } from './page-reads.ts';
import { PageView, type Page } from './page.ts';

const WRITE_STEP_BYTES = 192 * 1024;

export interface PagerHooks {
  pageSizeOf(address: string): number;
  beforeChange(page: Page): void;
  /** A journal record is about to name the message's large body. */
  nameBody(message: Message): void;
  /** A journal record is about to name all that the file holds. */
  name(file: AppendFile): void;
  discard(file: AppendFile): void;
}

function bytesOf(pages: Iterable<Page>): number {
  let bytes = 0;
  for (const page of pages) bytes += page.file.length;
  return bytes;
}

export class Pager implements BacklogHost {
  readonly reads: PageReads;
  readonly #contents: Contents;
  readonly #journal: Journal;
  readonly #hooks: PagerHooks;
  readonly #backlogs = new Map<number, PagedBacklog>();
  #changed: Page[] = [];

  constructor(contents: Contents, journal: Journal, maxConcurrentIo: number, hooks: PagerHooks) {
    this.#contents = contents;
    this.#journal = journal;
    this.#hooks = hooks;
    this.reads = new PageReads(contents, maxConcurrentIo);
    for (const page of contents.ledger.orderedPages()) this.#link(page);
  }

  backlog(queueId: number): PagedBacklog {
    let backlog = this.#backlogs.get(queueId);
    if (!backlog) this.#backlogs.set(queueId, (backlog = new PagedBacklog(this, queueId)));
    return backlog;
  }

  viewOf(pageNumber: number, queueId: number): PageView | undefined {
    const page = this.#contents.ledger.pages.get(pageNumber);
    return page?.spillId === 0 ? page.views.get(queueId) : undefined;
  }

  page(message: Message, queueIds: readonly number[]): number {
    let latest: Page | undefined;
    for (const queueId of queueIds) {
      const last = this.backlog(queueId).lastPage;
      if (last && (!latest || latest.isBefore(last))) latest = last;
    }
    return this.#append(latest, 0, message, queueIds);
  }

  spill(id: number): Spill {
    const { spills } = this.#contents.ledger;
    let count = (spills.get(id) ?? []).reduce((sum, page) => sum + page.entryCount, 0);
    return {
      id,
      get count(): number {
        return count;
      },
      get bytes(): number {
        return bytesOf(spills.get(id) ?? []);
      },
      append: (message, queueIds) => {
        this.#append(spills.get(id)?.at(-1), id, message, queueIds);
        count++;
      },
      commit: () => this.#endSpill(id, true),
      discard: () => void this.#endSpill(id, false),
    };
  }

  get storedBytes(): number {
    return bytesOf(this.#contents.ledger.pages.values());
  }

  deleteQueue(queueId: number): void {
    const spilled = [...this.#contents.ledger.spills.values()].flat();
    for (const page of [...(this.#backlogs.get(queueId)?.clear() ?? []), ...spilled]) {
      if (!page.views.has(queueId)) continue;
      this.touch(page);
      page.dropView(queueId);
    }
    this.#backlogs.delete(queueId);
  }

  touch(page: Page): void {
    if (page.changed) return;
    this.#hooks.beforeChange(page);
    page.changed = true;
    this.#changed.push(page);
    this.#journal.endTurnSoon();
  }

  changed(): void {
    this.#journal.changed();
  }

  record(page: Page): void {
    const { records } = this.#journal;
    const views = [...page.views.values()];
    if (views.some((view) => view.newDurableCount > 0)) {
      const from = { length: page.journalledLength, count: page.journalledCount };
      page.journalledLength = page.file.length;
      page.journalledCount = page.entryCount;
      this.#hooks.name(page.file);
      writePageGrown(records, page, from, (view) => view.newDurableCount);
    }
    for (const view of views) {
      if (view.newUpdates) writePageUpdated(records, view, view.newUpdates);
      if (view.newAcknowledgements) writePageAcknowledged(records, view, view.newAcknowledgements);
      view.newDurableCount = 0;
      view.newUpdates = view.newAcknowledgements = null;
    }
  }

  /** Writes what the pages gained, adds their records to the open batch, and lets go of those that are used up. */
  seal(): void {
    if (this.#changed.length === 0) return;
    const pages = this.#changed;
    this.#changed = [];
    for (const page of pages) {
      page.changed = false;
      this.record(page);
      if (this.#prune(page)) this.#hooks.discard(page.file);
      page.file.flush();
    }
  }

  #append(last: Page | undefined, spillId: number, message: Message, queueIds: readonly number[]): number {
    const { ledger, identity } = this.#contents;
    const page =
      last && last.capacityBytes > 0 ? last : this.#contents.newPage(this.#capacityFor(message.address), spillId);
    this.touch(page);
    const { file } = page;
    const { expiration, large } = message;
    // No record names a page that only non-durable queues use, and repair must not take it for one whose records it lost.
    const durable = message.durable && queueIds.some(this.#isDurableQueue);
    const index = page.entryCount++;
    const start = file.length;
    const writer = file.stage();
    writer.seed = pageSeed(identity.salt, page.number);
    writeEntry(writer, index, durable, spillId !== 0, message, queueIds);
    if (expiration !== 0 && expiration < page.earliestExpiration) page.earliestExpiration = expiration;
    if (large && queueIds.length > 0) page.holdBody(index, { body: large, durable, queueIds: new Set(queueIds) });
    let lasting = false;
    for (const queueId of queueIds) {
      const backlog = spillId === 0 ? this.backlog(queueId) : null;
      let view = page.views.get(queueId);
      if (!view) {
        page.views.set(queueId, (view = new PageView(page, queueId, ledger.queues.has(queueId))));
        backlog?.link(view);
      }
      if (view.count++ === 0) view.start = start;
      view.end = file.length;
      if (backlog) backlog.count++;
      if (!durable || !view.durable) continue;
      view.durableCount++;
      view.newDurableCount++;
      lasting = true;
    }
    if (file.length >= page.capacityBytes || page.entryCount === MOST_ENTRIES_PER_PAGE) page.capacityBytes = 0;
    if (file.stagedBytes >= WRITE_STEP_BYTES && !this.#contents.files.stuck.has(file)) file.flush();
    if (lasting) {
      this.#hooks.nameBody(message);
      this.#journal.changed();
    }
    return positionOf(page.number, index, durable);
  }

  readonly #isDurableQueue = (queueId: number): boolean => this.#contents.ledger.queues.has(queueId);

  /** A page is freed only as a whole, so a volume must hold a good many. */
  #capacityFor(address: string): number {
    return Math.max(Math.min(this.#hooks.pageSizeOf(address), this.#contents.volumes.paging.totalBytes / 16), 1);
  }

  #endSpill(id: number, commit: boolean): number[] {
    const { ledger } = this.#contents;
    // Recovery lists a spill's pages as the journal names them, which need not be the order of their writing.
    const pages = (ledger.spills.get(id) ?? []).toSorted((left, right) => left.number - right.number);
    for (const page of pages) {
      this.touch(page);
      for (const queueId of page.views.keys()) {
        if (!ledger.queues.has(queueId) && !this.#backlogs.has(queueId)) page.dropView(queueId);
      }
      if (commit) this.record(page);
    }
    const order = commit ? ledger.lastPageNumber + 1 : 0;
    ledger.endSpill(id, order);
    for (const page of pages) this.#link(page);
    const queueIds = new Set(pages.flatMap((page) => [...page.views.keys()]));
    if (pages.some((page) => page.journalledLength > 0)) {
      writeSpillEnded(this.#journal.records, id, order);
      this.#journal.changed();
    }
    return [...queueIds];
  }

  #link(page: Page): void {
    for (const view of page.views.values()) this.backlog(view.queueId).link(view);
  }

  /** Whether the page is now gone. While it can grow, an empty view stays, to remember what was acknowledged. */
  #prune(page: Page): boolean {
    if (page.spillId !== 0) return false;
    const empty = [...page.views.values()].filter((view) => view.count === 0);
    const usedUp = empty.length === page.views.size;
    if (usedUp) page.capacityBytes = 0;
    if (page.capacityBytes > 0) return false;
    for (const view of empty) {
      this.#backlogs.get(view.queueId)?.unlink(view);
      page.dropView(view.queueId);
    }
    return usedUp && this.#contents.ledger.pages.delete(page.number);
  }
}
