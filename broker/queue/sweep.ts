import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Message } from '../message/message.ts';
import { PositionSet } from '../store/paging/position-set.ts';
import type { BacklogReader, PagedEntry } from '../store/store.ts';
import type { Arrivals } from './depager.ts';
import type { Queue } from './queue.ts';
import { isHeld, NOT_PAGED, type Reference } from './reference.ts';
import { admitted, inMemory, MESSAGES_PER_TURN } from './scan.ts';

/** A sweep may copy each message. With larger slices their garbage also outlives the young generation. */
const BYTES_PER_TURN = 32 * 1024;
/** Then a sweep waits for the disk, so that it never runs ahead of it or of the checks for a full volume. */
const BYTES_PER_SYNC = 512 * 1024;

export interface Sweep {
  /** Not asked again about a message that it has declined. */
  select(message: Message, isPaged: boolean): boolean;
  /** Owns the reference, and must end it: `queue.acknowledge`, or one of the mover's methods. */
  dispose(reference: Reference): void;
  limit?: number;
  /** Lets the sweep skip what cannot have expired by this time. */
  expiringBy?: number;
}

/**
 * Takes the selected messages out of a queue, paged ones included, and none sent later. A message that a consumer
 * holds during the sweep may stay. Resolves with their number once that is durable.
 */
export function sweepQueue(queue: Queue, sweep: Sweep): Promise<number> {
  return new Sweeper(queue, sweep).run();
}

class Sweeper {
  readonly #queue: Queue;
  readonly #sweep: Sweep;
  readonly #firstNewId: number;
  /** What consumers' searches bring from the pages meanwhile, where this sweep's reader will no longer find it. */
  readonly #arrivals: Arrivals = new Map();
  /** A paged message may be met both in memory and in its page. */
  readonly #declined = new PositionSet();
  #count = 0;
  #turnBytes = 0;
  #unsyncedBytes = 0;

  constructor(queue: Queue, sweep: Sweep) {
    this.#queue = queue;
    this.#sweep = sweep;
    this.#firstNewId = queue.services.store.nextId();
  }

  async run(): Promise<number> {
    const queue = this.#queue;
    const { depager } = queue;
    await admitted(queue);
    const { expiringBy = Infinity } = this.#sweep;
    const reader = depager.backlog.reader({ expiringBy, endsHere: true });
    if (depager.backlog.count > 0) depager.arrivalLists = [...depager.arrivalLists, this.#arrivals];
    try {
      if (expiringBy === Infinity || queue.expiringCount > 0) await this.#sweepMemory(inMemory(queue));
      await this.#sweepPages(reader);
      await this.#sweepArrivals();
    } finally {
      depager.arrivalLists = depager.arrivalLists.filter((list) => list !== this.#arrivals);
    }
    if (this.#count > 0) await this.#durable();
    return this.#count;
  }

  get #isDone(): boolean {
    return this.#count >= (this.#sweep.limit ?? Infinity) || this.#queue.deleted;
  }

  async #sweepMemory(references: Iterable<Reference>): Promise<void> {
    let seenCount = 0;
    for (const reference of references) {
      if (this.#isDone) break;
      const taken = this.#selects(reference) ? this.#take(reference) : null;
      if (taken) this.#dispose(taken);
      if (++seenCount % MESSAGES_PER_TURN === 0 || this.#turnBytes >= BYTES_PER_TURN) await this.#rest();
    }
    // The caller may go on to thousands of other queues.
    if (seenCount > 0) await this.#rest();
  }

  async #sweepPages(reader: BacklogReader): Promise<void> {
    while (!this.#isDone && !reader.atEnd) {
      const entries = await reader.read(BYTES_PER_TURN);
      // The arrivals are older, and a move keeps the order.
      await this.#sweepArrivals();
      for (const entry of entries) {
        if (this.#isDone) break;
        const reference = this.#selects(entry) ? this.#queue.depager.load(entry) : null;
        if (reference) this.#dispose(reference);
      }
      await this.#rest();
    }
  }

  async #sweepArrivals(): Promise<void> {
    for (this.#pruneArrivals(); this.#arrivals.size > 0 && !this.#isDone; this.#pruneArrivals()) {
      await this.#sweepMemory(this.#eachArrival());
    }
  }

  *#eachArrival(): Generator<Reference> {
    for (const [position, reference] of this.#arrivals) {
      this.#arrivals.delete(position);
      yield reference;
    }
  }

  /** Drops what consumers have taken, and what is too new. */
  #pruneArrivals(): void {
    for (const [position, reference] of this.#arrivals) {
      const isWithinReach = isHeld(reference) || this.#isBackInPages(reference);
      if (!isWithinReach || reference.message.id >= this.#firstNewId) this.#arrivals.delete(position);
    }
  }

  /** A large rollback sends the waiting messages back there, and maybe behind this sweep's reader. */
  #isBackInPages({ position }: Reference): boolean {
    return position !== NOT_PAGED && this.#queue.depager.backlog.offers(position);
  }

  #take(reference: Reference): Reference | null {
    // It may have gone back to the pages, and come in again as another reference.
    const latest = this.#arrivals.get(reference.position) ?? reference;
    if (this.#queue.withdraw(latest)) return latest;
    if (!this.#isBackInPages(reference)) return null;
    const { position, message, deliveryCount, deliverAt } = latest;
    return this.#queue.depager.load({ position, message, deliveryCount, redeliverAt: deliverAt });
  }

  #selects({ message, position }: Reference | PagedEntry): boolean {
    if (message.id >= this.#firstNewId) return false;
    if (position === NOT_PAGED) return this.#sweep.select(message, false);
    if (this.#declined.has(position)) return false;
    const selected = this.#sweep.select(message, true);
    if (!selected) this.#declined.add(position);
    return selected;
  }

  #dispose(reference: Reference): void {
    this.#count++;
    this.#turnBytes += reference.message.bytes.length;
    this.#sweep.dispose(reference);
  }

  async #rest(): Promise<void> {
    this.#unsyncedBytes += this.#turnBytes;
    this.#turnBytes = 0;
    if (this.#unsyncedBytes >= BYTES_PER_SYNC) {
      this.#unsyncedBytes = 0;
      await this.#durable();
    }
    await nextTurn();
    this.#pruneArrivals();
  }

  #durable(): Promise<void> {
    const { store } = this.#queue.services;
    return new Promise((resolve) => store.whenDurable(store.ticket, resolve));
  }
}
