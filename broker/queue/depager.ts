// Paged messages come into memory only on demand, while a consumer is hungry. One shared reader takes them in order.
// When what it took piles up unwanted, each hungry consumer searches on with a reader of its own and takes just its
// matches, so a selector is never stuck behind messages that it does not want.
import type { Message } from '../message/message.ts';
import type { PositionList } from '../store/paging/position-list.ts';
import type { Backlog, BacklogReader, DeliveryState, PagedEntry } from '../store/store.ts';
import type { Consumer } from './consumer.ts';
import { OwnSearch } from './own-search.ts';
import { Postponement } from './postponement.ts';
import type { Queue } from './queue.ts';
import { dueTimeOf, scheduledTimeOf, type Reference } from './reference.ts';

/** Over the memory budget, a consumer that holds more than this gets nothing from the pages until it acknowledges. */
const UNACKNOWLEDGED_BYTES_LIMIT = 8 * 1024 * 1024;
const NO_LISTS: readonly Arrivals[] = [];

/** By position, in the order in which each first came into memory. */
export type Arrivals = Map<number, Reference>;

interface Waiter {
  consumer: Consumer;
  deliveredCount: number;
  callback: () => void;
}

export class Depager {
  readonly backlog: Backlog;
  /** For each sweep under way, what has come into memory behind its back. */
  arrivalLists: readonly Arrivals[] = NO_LISTS;
  /** Entries that are in memory or in a transaction. */
  #takenCount = 0;
  #shared: BacklogReader | null = null;
  #own: Map<Consumer, OwnSearch> | null = null;
  /** The consumers that have needed a search of their own, also before a rewind. */
  #searchers: Set<Consumer> | null = null;
  #reading = false;
  /** Grows with each rewind, which voids a read in flight. */
  #generation = 0;
  #workGeneration = 0;
  #waiters: Waiter[] = [];
  readonly #postponed: Postponement;
  readonly #queue: Queue;

  constructor(queue: Queue) {
    this.#queue = queue;
    this.backlog = queue.services.store.backlog(queue.id);
    this.#postponed = new Postponement(this, queue.services);
  }

  get isReading(): boolean {
    return this.#reading;
  }

  /** Then a rewind may cost each of them a reading of the whole backlog. */
  get hasSearchers(): boolean {
    return Boolean(this.#searchers?.size);
  }

  get onDiskCount(): number {
    return this.backlog.count - this.#takenCount;
  }

  /** On disk, and not known to be scheduled for later. */
  get waitingCount(): number {
    return this.onDiskCount - this.#postponed.count;
  }

  /**
   * Whether a new message must go to the pages. It stays behind the paged ones, taken or not, and passes the postponed
   * only if it is not scheduled itself.
   */
  claims(message: Message): boolean {
    const dueAt = scheduledTimeOf(message);
    if (dueAt === 0) return this.#hasBacklog() && this.backlog.count > this.#postponed.count;
    const { memory, clock } = this.#queue.services;
    return this.#hasBacklog() || memory.postpones(dueAt - clock.now());
  }

  /** Takes the entry just written, if it would be the next to be read back. */
  takeLatest(message: Message, position: number): boolean {
    if (this.waitingCount !== 1 || this.#postponed.leavesNew(scheduledTimeOf(message))) return false;
    const { hungry, waiting } = this.#queue.dispatcher;
    if (hungry.first === null || waiting.count > 0 || this.#isOverdrawn(hungry.first)) return false;
    return this.#take(position);
  }

  take(position: number): boolean {
    // It may be one of the postponed.
    this.#postponed.count = 0;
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

  acknowledgeTaken(positions: PositionList): void {
    this.#takenCount -= positions.count;
    this.backlog.acknowledgeTaken(positions);
  }

  /** Call `rewind` afterwards. */
  release(position: number): void {
    this.#takenCount--;
    this.backlog.release(position);
  }

  /** Call `rewind` afterwards. */
  releaseTaken(positions: PositionList, stateFor: (tag: number) => DeliveryState | null): void {
    this.#takenCount -= positions.count;
    this.backlog.releaseTaken(positions, stateFor);
  }

  rewind(): void {
    this.#generation++;
    this.#postponed.noteRewind();
    this.#shared = null;
    for (const search of this.#own?.values() ?? []) search.end();
    this.#own = null;
    this.poll();
  }

  /** For when consumers may come to want what they have passed. The shared reader passes nothing for that reason. */
  rewindOwnSearches(): void {
    if (this.#own?.size) this.rewind();
  }

  /** Calls back when the consumer got something, the pages hold nothing for it, or the search waits for the clock. */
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
    this.#searchers?.delete(consumer);
  }

  stop(): void {
    this.#postponed.stop();
    for (const { callback } of this.#waiters.splice(0)) callback();
  }

  #take(position: number): boolean {
    if (!this.backlog.take(position)) return false;
    this.#takenCount++;
    return true;
  }

  /** Asked first on every message's way: most queues have none, and each further object can cost a cache miss. */
  #hasBacklog(): boolean {
    return this.backlog.count > 0;
  }

  #mayRead(): boolean {
    if (!this.#hasBacklog()) return false;
    const queue = this.#queue;
    return (
      this.waitingCount > 0 && !queue.paused && !queue.deleted && !queue.hasIncoming && !this.#postponed.holdsSearch
    );
  }

  #isOverdrawn(consumer: Consumer): boolean {
    return this.#queue.services.memory.overBudget && consumer.unacknowledged.bytes > UNACKNOWLEDGED_BYTES_LIMIT;
  }

  /** Returns whether the pages may yet hold something for this consumer, and a search has begun. */
  #searchFor(consumer: Consumer): boolean {
    if (!consumer.ready || this.#isOverdrawn(consumer)) return false;
    const { dispatcher, services } = this.#queue;
    if (dispatcher.waiting.bytes < services.readAhead.waitingLimitBytes) {
      const shared = (this.#shared ??= this.backlog.reader());
      if (shared.atEnd) {
        this.#postponed.count = this.onDiskCount;
        return false;
      }
      void this.#work(() => this.#read(shared, (entry) => this.#bringIn(entry)));
      return true;
    }
    const search = this.#own?.get(consumer) ?? new OwnSearch(this.backlog.reader(), services.readAhead);
    (this.#own ??= new Map()).set(consumer, search);
    (this.#searchers ??= new Set()).add(consumer);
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
    // Those ahead of it cannot search, so it must not wait for them.
    dispatcher.giveTurn(consumer);
    if (!search.hasMatches) {
      await this.#read(search.reader, (entry) => {
        if (isCurrent() && dispatcher.accepts(consumer, entry.message)) search.keep(entry);
      });
      // A selector that matches nothing must not keep the others waiting while it reads the whole backlog.
      if (!search.hasMatches) dispatcher.passTurn(consumer);
    }
    // A match must go to no other consumer, whose own search may yet find older ones.
    search.handOver(
      ({ message }) => isCurrent() && consumer.hungry && consumer.ready && !dispatcher.hasRival(consumer, message),
      (entry) => {
        if (dispatcher.accepts(consumer, entry.message)) this.#bringIn(entry);
      },
    );
  }

  /** Passes the entries on once they are durable, unless a rewind has made the reader void. */
  async #read(reader: BacklogReader, use: (entry: PagedEntry) => void): Promise<void> {
    const queue = this.#queue;
    if (queue.deleted) return;
    const { readAhead } = queue.services;
    const entries = await reader.read(readAhead.allowedBytes);
    for (const { message } of entries) readAhead.hold(message);
    await new Promise<void>((resolve) => queue.whenAdmitted(resolve));
    for (const entry of entries) {
      if (this.#workGeneration === this.#generation && !queue.deleted) use(entry);
      readAhead.release(entry.message);
    }
  }

  #bringIn(entry: PagedEntry): void {
    const dueAt = dueTimeOf(entry.message, entry.redeliverAt);
    const reference = this.#postponed.leavesFound(dueAt) ? null : this.load(entry);
    if (!reference) return;
    if (dueAt !== 0) this.#postponed.noteBroughtIn(entry.message.bytes.length, dueAt);
    this.#queue.addDepaged(reference);
    for (const arrivals of this.arrivalLists) arrivals.set(entry.position, reference);
  }

  #answerWaiters(): void {
    const queue = this.#queue;
    const busy = this.#reading || (queue.hasIncoming && this.#hasBacklog());
    for (const waiter of this.#waiters.splice(0)) {
      const { consumer } = waiter;
      const unserved = consumer.hungry && consumer.ready && consumer.deliveredCount === waiter.deliveredCount;
      if (busy && unserved) this.#waiters.push(waiter);
      else waiter.callback();
    }
  }
}
