// Scheduled messages that memory has no room for stay in the pages, which are searched again when the first is nearly due.
import { delayTowards, type Clock, type Timer } from '../clock.ts';
import { SHORT_WAIT_MS } from './contracts.ts';
import type { QueueHost } from './queue.ts';

/** The pages are searched again this long before a message that was left there is due. */
const REVISIT_LEAD_MS = 1000;
const MOST_EARLY_BYTES = 1024 * 1024;

export interface PageSearch {
  readonly isReading: boolean;
  rewind(): void;
  poll(): void;
}

export class Postponement {
  /** Entries known to have been left on disk until the next revisit. It may count too few, and never too many. */
  count = 0;
  /** When the first of the postponed is due. Entries due then or later stay on disk too, or they would pass it. */
  #from = Infinity;
  /** Since the last rewind, how many more entries the search has left on disk than it has brought in. */
  #leftOverTaken = 0;
  /** Brought in over the budget and ahead of their time, which comes for all of them by `until`. */
  #early: { bytes: number; until: number; timer: Timer | null } | null = null;
  #revisit: { at: number; timer: Timer } | null = null;
  readonly #search: PageSearch;
  readonly #memory: QueueHost['memory'];
  readonly #readAhead: QueueHost['readAhead'];
  readonly #clock: Clock;

  constructor(search: PageSearch, { memory, readAhead, clock }: QueueHost) {
    this.#search = search;
    this.#memory = memory;
    this.#readAhead = readAhead;
    this.#clock = clock;
  }

  /** So much has come in ahead of its time that the search must wait for it to fall due. */
  get holdsSearch(): boolean {
    return Boolean(this.#early?.timer);
  }

  /** Returns whether an entry just written, and due then, stays on disk. */
  leavesNew(dueAt: number): boolean {
    const stays = this.#postpone(dueAt);
    if (stays) this.count++;
    return stays;
  }

  /** Returns whether an entry that the search has found, and is due then, stays on disk. */
  leavesFound(dueAt: number): boolean {
    const stays = this.#postpone(dueAt);
    this.#leftOverTaken += stays ? 1 : -1;
    return stays;
  }

  /** What waits in the schedule leaves the consumers hungry, so nothing else would stop the reading. */
  noteBroughtIn(bytes: number, dueAt: number): void {
    const now = this.#clock.now();
    if (dueAt <= now || !this.#memory.overBudget || this.#memory.postpones(dueAt - now)) return;
    if (!this.#early || (this.#early.until <= now && !this.#early.timer)) {
      this.#early = { bytes: 0, until: 0, timer: null };
    }
    const early = this.#early;
    early.bytes += bytes;
    // Nothing comes in earlier than this, so a later time is from before the clock was set back.
    early.until = Math.max(Math.min(early.until, now + SHORT_WAIT_MS), dueAt);
    if (early.bytes < MOST_EARLY_BYTES && !this.#readAhead.isExhausted) return;
    early.timer ??= this.#clock.after(early.until - now, () => {
      this.#early = null;
      this.#search.poll();
    });
  }

  noteRewind(): void {
    this.count = 0;
    this.#from = Infinity;
    this.#leftOverTaken = 0;
  }

  stop(): void {
    this.#revisit?.timer.cancel();
    this.#early?.timer?.cancel();
  }

  #postpone(dueAt: number): boolean {
    if (dueAt === 0 || (dueAt < this.#from && !this.#memory.postpones(dueAt - this.#clock.now()))) return false;
    this.#from = Math.min(this.#from, dueAt);
    const at = dueAt - REVISIT_LEAD_MS;
    if (!this.#revisit || at < this.#revisit.at) this.#revisitAt(at);
    return true;
  }

  #revisitAt(at: number): void {
    const clock = this.#clock;
    this.#revisit?.timer.cancel();
    const timer = clock.after(delayTowards(at, clock), () => {
      if (clock.now() < at) return this.#revisitAt(at);
      // A search must get past the postponed, however long that takes, and do as much for the others.
      if (this.#search.isReading && this.#leftOverTaken >= 0) return this.#revisitAt(clock.now() + REVISIT_LEAD_MS);
      this.#revisit = null;
      this.#search.rewind();
    });
    this.#revisit = { at, timer };
  }
}
