import type { Backlog, BacklogReader, DeliveryState, PagedEntry, ReaderOptions } from '../store.ts';
import { entryOverheadBytes, indexAt, isDurableAt, pageNumberAt } from './page-entry.ts';
import type { PageReads } from './page-reads.ts';
import type { Page, PageView } from './page.ts';
import type { PositionList } from './position-list.ts';

const WEIGHED_PAGES = 64;

export interface BacklogHost {
  readonly reads: PageReads;
  viewOf(pageNumber: number, queueId: number): PageView | undefined;
  /** Before a change to what the journal keeps of a page, and after it. */
  touch(page: Page): void;
  changed(): void;
  /** Puts the page's changes in the open batch now, so that those of many pages do not pile up for one. */
  record(page: Page): void;
}

export class PagedBacklog implements Backlog {
  count = 0;
  /** It stays when the page goes, since a reader may be there and would miss an entry put in an earlier page. */
  lastPage: Page | null = null;
  readonly #host: BacklogHost;
  readonly #queueId: number;
  /** In the order of their pages. */
  #views: PageView[] = [];

  constructor(host: BacklogHost, queueId: number) {
    this.#host = host;
    this.#queueId = queueId;
  }

  messageBytes(queueCount: number, assumedBytes: number): number {
    let bytes = 0;
    let entryCount = 0;
    for (const { page, count } of this.#views.slice(-WEIGHED_PAGES)) {
      const average = page.file.length / page.entryCount - entryOverheadBytes(queueCount);
      bytes += count * (count < page.entryCount ? Math.min(average, assumedBytes) : average);
      entryCount += count;
    }
    return entryCount === 0 ? 0 : Math.max(Math.round(bytes / entryCount), 0);
  }

  link(view: PageView): void {
    this.#views.push(view);
    this.lastPage = view.page;
    this.count += view.count;
  }

  unlink(view: PageView): void {
    this.#views.splice(this.#views.indexOf(view), 1);
  }

  /** Returns the pages that it held. */
  clear(): Page[] {
    const pages = this.#views.map((view) => view.page);
    this.#views = [];
    this.count = 0;
    return pages;
  }

  reader({ expiringBy = Infinity, endsHere = false }: ReaderOptions = {}): BacklogReader {
    const endOf = endsHere ? endingAt(this.#views.at(-1)) : (view: PageView): number => view.end;
    return new Reader(() => this.#views, this.#host.reads, expiringBy, endOf);
  }

  offers(position: number): boolean {
    return this.#viewHolding(position)?.taken.has(indexAt(position)) === false;
  }

  precedes(first: number, second: number): boolean {
    const [page, other] = [this.#viewHolding(first)?.page, this.#viewHolding(second)?.page];
    return page && other && page !== other ? page.isBefore(other) : first < second;
  }

  deliveryCountOf(position: number): number {
    return this.#viewHolding(position)?.deliveryCountOf(indexAt(position)) ?? 0;
  }

  take(position: number): boolean {
    const view = this.#viewHolding(position);
    if (!view || view.taken.has(indexAt(position))) return false;
    view.taken.add(indexAt(position));
    view.takenCount++;
    return true;
  }

  release(position: number): void {
    const view = this.#viewHolding(position);
    if (view?.taken.delete(indexAt(position))) view.takenCount--;
  }

  releaseTaken(positions: PositionList, stateFor: (tag: number) => DeliveryState | null): void {
    this.updateTaken(positions, stateFor);
    for (const { first, count } of positions.runs()) {
      const view = this.#viewHolding(first);
      if (!view) continue;
      view.taken.setRange(indexAt(first), count, false);
      view.takenCount -= count;
    }
  }

  updateTaken(positions: PositionList, stateFor: (tag: number) => DeliveryState | null): void {
    let updated: Page | null = null;
    for (const { first, count, tag } of positions.runs()) {
      const view = this.#viewHolding(first);
      const state = stateFor(tag);
      if (!view || !state) continue;
      if (updated && updated !== view.page) this.#host.record(updated);
      this.#update(view, first, count, state);
      updated = view.page;
    }
  }

  update(position: number, state: DeliveryState): void {
    const view = this.#viewHolding(position);
    if (view) this.#update(view, position, 1, state);
  }

  acknowledge(position: number): void {
    const view = this.#viewHolding(position);
    if (view) this.#acknowledge(view, position, 1);
  }

  acknowledgeTaken(positions: PositionList): void {
    for (const { first, count } of positions.runs()) {
      const view = this.#viewHolding(first);
      if (view) this.#acknowledge(view, first, count);
    }
  }

  #update(view: PageView, first: number, count: number, state: DeliveryState): void {
    this.#host.touch(view.page);
    view.update(indexAt(first), state, count);
    if (!view.durable || !isDurableAt(first)) return;
    (view.newUpdates ??= []).push({ first: indexAt(first), count, state: { ...state } });
    this.#host.changed();
  }

  #acknowledge(view: PageView, first: number, count: number): void {
    this.#host.touch(view.page);
    view.acknowledge(indexAt(first), isDurableAt(first), count);
    this.count -= count;
    if (!view.durable || !isDurableAt(first)) return;
    (view.newAcknowledgements ??= []).push(indexAt(first), count);
    this.#host.changed();
  }

  #viewHolding(position: number): PageView | undefined {
    const view = this.#host.viewOf(pageNumberAt(position), this.#queueId);
    if (!view || (view.page.recovered && !isDurableAt(position))) return undefined;
    return view.holds(indexAt(position)) ? view : undefined;
  }
}

/** The offset in a view's page at which a reader stops. */
type EndOf = (view: PageView) => number;

/** Only the last page can grow, and later pages come after it. */
function endingAt(last: PageView | undefined): EndOf {
  if (!last) return () => 0;
  const { page, end } = last;
  return (view) => {
    if (view.page === page) return end;
    return view.page.isBefore(page) ? view.end : 0;
  };
}

/** Keeps its place as a page and an offset, which stay right when earlier pages go. */
class Reader implements BacklogReader {
  readonly #views: () => readonly PageView[];
  readonly #reads: PageReads;
  readonly #expiringBy: number;
  readonly #endOf: EndOf;
  #page: Page | null = null;
  #offset = 0;
  #reading = false;

  constructor(views: () => readonly PageView[], reads: PageReads, expiringBy: number, endOf: EndOf) {
    this.#views = views;
    this.#reads = reads;
    this.#expiringBy = expiringBy;
    this.#endOf = endOf;
  }

  get atEnd(): boolean {
    return !this.#reading && this.#advance() === null;
  }

  async read(maxBytes: number | (() => number) = Infinity): Promise<PagedEntry[]> {
    const view = this.#advance();
    if (!view) return [];
    this.#reading = true;
    const leftBytes = this.#endOf(view) - this.#offset;
    const wantedBytes = (): number => Math.min(typeof maxBytes === 'number' ? maxBytes : maxBytes(), leftBytes);
    const { entries, end } = await this.#reads.read(view, this.#offset, wantedBytes);
    this.#reading = false;
    this.#offset = end;
    return entries;
  }

  /** Moves past what cannot hold an entry to read, and returns the view that may. */
  #advance(): PageView | null {
    const views = this.#views();
    for (let index = this.#indexOfPlace(views); index < views.length; index++) {
      const view = views[index]!;
      this.#offset = Math.max(view.page === this.#page ? this.#offset : 0, view.start);
      this.#page = view.page;
      const promising = view.count > view.takenCount && view.page.earliestExpiration <= this.#expiringBy;
      if (promising) this.#offset = view.skipTaken(this.#offset);
      if (promising && this.#offset < this.#endOf(view)) return view;
      this.#offset = Math.max(this.#offset, view.end);
    }
    return null;
  }

  #indexOfPlace(views: readonly PageView[]): number {
    const page = this.#page;
    let low = 0;
    for (let high = page ? views.length : 0; page && low < high;) {
      const middle = (low + high) >> 1;
      if (views[middle]!.page.isBefore(page)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
