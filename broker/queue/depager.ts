// Paged messages come into memory only on demand, while a consumer is hungry. One shared reader takes them in order.
// When what it took piles up unwanted, each hungry consumer searches on with a reader of its own and takes just its
// matches, so a selector is never stuck behind messages that it does not want.
import type { Timer } from '../clock.ts';
import type { Message } from '../message/message.ts';
import type { Backlog, BacklogReader, PagedEntry } from '../store/store.ts';
import type { Consumer } from './consumer.ts';
import { OwnSearch } from './own-search.ts';
import type { Queue } from './queue.ts';
import { dueTimeOf, scheduledTimeOf, type Reference } from './reference.ts';

const UNWANTED_BYTES_LIMIT = 1024 * 1024;
/** Over the memory budget, a consumer that holds more than this gets nothing from the pages until it acknowledges. */
const UNACKNOWLEDGED_BYTES_LIMIT = 8 * 1024 * 1024;
/** Over the budget, thousands of queues may each read at once. */
const FRUGAL_READ_BYTES = 32 * 1024;
/** The pages are searched again this long before a message that was left there is due. */
const REVISIT_LEAD_MS = 1000;
const NO_LISTS: readonly Reference[][] = [];

interface Waiter {
  consumer: Consumer;
  deliveredCount: number;
  callback: () => void;
}

export class Depager {
  readonly backlog: Backlog;
  /** For each sweep under way, what has come into memory behind its back. */
  arrivalLists: readonly Reference[][] = NO_LISTS;
  /** How many entries have ever gone back to the pages. */
  releasedCount = 0;
  /** Entries that are in memory or in a transaction. */
  #takenCount = 0;
  /** Entries known to have been left on disk until the next revisit. It may count too few, and never too many. */
  #postponedCount = 0;
  /** When the first of the postponed is due. Entries due then or later stay on disk too, or they would pass it. */
  #postponedFrom = Infinity;
  /** Since the last rewind, how many more entries the search has left on disk than it has brought in. */
  #leftOverTaken = 0;
  /** Brought in over the budget and ahead of their time, which comes for all of them by `until`. */
  #early: { bytes: number; until: number; timer: Timer | null } | null = null;
  #shared: BacklogReader | null = null;
  #own: Map<Consumer, OwnSearch> | null = null;
  #reading = false;
  /** Grows with each rewind, which voids a read in flight. */
  #generation = 0;
  #workGeneration = 0;
  #waiters: Waiter[] = [];
  #revisit: { at: number; timer: Timer } | null = null;
  readonly #queue: Queue;

  constructor(queue: Queue) {
    this.#queue = queue;
    this.backlog = queue.services.store.backlog(queue.id);
  }

  get onDiskCount(): number {
    return this.backlog.count - this.#takenCount;
  }

  /** On disk, and not known to be scheduled for later. */
  get waitingCount(): number {
    return this.onDiskCount - this.#postponedCount;
  }

  /**
   * Whether a new message must go to the pages. It stays behind the paged ones, taken or not, and passes the postponed
   * only if it is not scheduled itself.
   */
  claims(message: Message): boolean {
    const dueAt = scheduledTimeOf(message);
    if (dueAt === 0) return this.backlog.count > this.#postponedCount;
    const { memory, clock } = this.#queue.services;
    return this.backlog.count > 0 || memory.postpones(dueAt - clock.now());
  }

  /** Takes the entry just written, if it would be the next to be read back. */
  takeLatest(message: Message, position: number): boolean {
    if (this.waitingCount !== 1) return false;
    if (this.#postpone(scheduledTimeOf(message))) {
      this.#postponedCount++;
      return false;
    }
    const { hungry, waiting } = this.#queue.dispatcher;
    if (hungry.first === null || waiting.count > 0 || this.#isOverdrawn(hungry.first)) return false;
    return this.#take(position);
  }

  take(position: number): boolean {
    // It may be one of the postponed.
    this.#postponedCount = 0;
    return this.#take(position);
  }

  /** Takes an entry that a reader found, unless someone else has meanwhile. */
  load(entry: PagedEntry): Reference | null {
    return this.take(entry.position) ? this.#queue.reference(entry.message, entry.position, entry) : null;
  }

  acknowledge(position: number): void {
    this.#takenCount--;
    this.backlog.acknowledge(position);
  }

  /** Call `rewind` afterwards. */
  release(position: number): void {
    this.#takenCount--;
    this.releasedCount++;
    this.backlog.release(position);
  }

  rewind(): void {
    this.#generation++;
    this.#postponedCount = 0;
    this.#postponedFrom = Infinity;
    this.#leftOverTaken = 0;
    this.#shared = null;
    for (const search of this.#own?.values() ?? []) search.end();
    this.#own = null;
    this.poll();
  }

  /** Calls back when the consumer got something or the pages hold nothing for it. */
  whenSearched(consumer: Consumer, callback: () => void): void {
    this.#waiters.push({ consumer, deliveredCount: consumer.deliveredCount, callback });
    this.poll();
  }

  poll(): void {
    if (!this.#reading && this.#mayRead()) {
      for (let consumer = this.#queue.dispatcher.hungry.first; consumer; consumer = consumer.next) {
        if (this.#searchFor(consumer)) break;
      }
    }
    if (this.#waiters.length > 0) this.#answerWaiters();
  }

  forget(consumer: Consumer): void {
    this.#own?.get(consumer)?.end();
    this.#own?.delete(consumer);
  }

  stop(): void {
    this.#revisit?.timer.cancel();
    this.#early?.timer?.cancel();
    for (const { callback } of this.#waiters.splice(0)) callback();
  }

  #take(position: number): boolean {
    if (!this.backlog.take(position)) return false;
    this.#takenCount++;
    return true;
  }

  #mayRead(): boolean {
    const queue = this.#queue;
    return this.waitingCount > 0 && !queue.paused && !queue.deleted && !queue.hasIncoming && !this.#early?.timer;
  }

  #isOverdrawn(consumer: Consumer): boolean {
    return this.#queue.services.memory.overBudget && consumer.unacknowledgedBytes > UNACKNOWLEDGED_BYTES_LIMIT;
  }

  /** Returns whether the pages may yet hold something for this consumer, and a search has begun. */
  #searchFor(consumer: Consumer): boolean {
    if (!consumer.ready || this.#isOverdrawn(consumer)) return false;
    const { dispatcher, services } = this.#queue;
    if (dispatcher.waiting.bytes < (services.memory.overBudget ? FRUGAL_READ_BYTES : UNWANTED_BYTES_LIMIT)) {
      const shared = (this.#shared ??= this.backlog.reader());
      if (shared.atEnd) {
        this.#postponedCount = this.onDiskCount;
        return false;
      }
      void this.#work(() => this.#read(shared, (entry) => this.#bringIn(entry)));
      return true;
    }
    const search = this.#own?.get(consumer) ?? new OwnSearch(this.backlog.reader());
    (this.#own ??= new Map()).set(consumer, search);
    if (!search.hasMatches && search.reader.atEnd) return false;
    void this.#work(() => this.#searchAlone(consumer, search));
    return true;
  }

  /** One at a time, and never inside the engine's call that asked for it. */
  async #work(step: () => Promise<void>): Promise<void> {
    this.#reading = true;
    this.#workGeneration = this.#generation;
    await Promise.resolve();
    await step();
    this.#reading = false;
    this.poll();
  }

  async #searchAlone(consumer: Consumer, search: OwnSearch): Promise<void> {
    const { dispatcher } = this.#queue;
    const isCurrent = (): boolean => this.#own?.get(consumer) === search;
    if (!search.hasMatches) {
      await this.#read(search.reader, (entry) => {
        if (isCurrent() && dispatcher.accepts(consumer, entry.message)) search.keep(entry);
      });
    }
    search.handOver(
      () => isCurrent() && consumer.hungry && consumer.ready,
      (entry) => this.#bringIn(entry),
    );
  }

  /** Passes the entries on once they are durable, unless a rewind has made the reader void. */
  async #read(reader: BacklogReader, use: (entry: PagedEntry) => void): Promise<void> {
    const queue = this.#queue;
    if (queue.deleted) return;
    const entries = await reader.read(queue.services.memory.overBudget ? FRUGAL_READ_BYTES : undefined);
    for (const { message } of entries) message.large?.retain();
    await new Promise<void>((resolve) => queue.whenAdmitted(resolve));
    for (const entry of entries) {
      if (this.#workGeneration === this.#generation && !queue.deleted) use(entry);
      entry.message.large?.release();
    }
  }

  #bringIn(entry: PagedEntry): void {
    const dueAt = dueTimeOf(entry.message, entry.redeliverAt);
    const isPostponed = this.#postpone(dueAt);
    this.#leftOverTaken += isPostponed ? 1 : -1;
    const reference = isPostponed ? null : this.load(entry);
    if (!reference) return;
    if (dueAt !== 0) this.#noteEarly(reference, dueAt);
    this.#queue.addDepaged(reference);
    for (const arrivals of this.arrivalLists) arrivals.push(reference);
  }

  /** What waits in the schedule leaves the consumers hungry, so nothing else would stop the reading. */
  #noteEarly({ message }: Reference, dueAt: number): void {
    const { memory, clock } = this.#queue.services;
    const now = clock.now();
    if (dueAt <= now || !memory.overBudget || memory.postpones(dueAt - now)) return;
    if (!this.#early || (this.#early.until <= now && !this.#early.timer))
      this.#early = { bytes: 0, until: 0, timer: null };
    const early = this.#early;
    early.bytes += message.bytes.length;
    early.until = Math.max(early.until, dueAt);
    if (early.bytes < UNWANTED_BYTES_LIMIT) return;
    early.timer ??= clock.after(early.until - now, () => {
      this.#early = null;
      this.poll();
    });
  }

  /** Returns whether an entry that is due then stays on disk, and if so sees to its revisit. */
  #postpone(dueAt: number): boolean {
    const { memory, clock } = this.#queue.services;
    if (dueAt === 0 || (dueAt < this.#postponedFrom && !memory.postpones(dueAt - clock.now()))) return false;
    this.#postponedFrom = Math.min(this.#postponedFrom, dueAt);
    const at = dueAt - REVISIT_LEAD_MS;
    if (!this.#revisit || at < this.#revisit.at) this.#revisitAt(at);
    return true;
  }

  #revisitAt(at: number): void {
    const { clock } = this.#queue.services;
    this.#revisit?.timer.cancel();
    const timer = clock.after(at - clock.now(), () => {
      // A search must get past the postponed, however long that takes, and do as much for the others.
      if (this.#reading && this.#leftOverTaken >= 0) return this.#revisitAt(clock.now() + REVISIT_LEAD_MS);
      this.#revisit = null;
      this.rewind();
    });
    this.#revisit = { at, timer };
  }

  #answerWaiters(): void {
    const queue = this.#queue;
    const busy = this.#reading || (queue.hasIncoming && this.backlog.count > 0);
    for (const waiter of this.#waiters.splice(0)) {
      const { consumer } = waiter;
      const unserved = consumer.hungry && consumer.ready && consumer.deliveredCount === waiter.deliveredCount;
      if (busy && unserved) this.#waiters.push(waiter);
      else waiter.callback();
    }
  }
}
