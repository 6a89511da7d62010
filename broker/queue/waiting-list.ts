import { LinkedList } from '../linked-list.ts';
import { HIGHEST_PRIORITY } from '../message/message.ts';
import { NO_LANE, type Reference } from './reference.ts';

/** Above every priority, and odd like the other lanes to which messages come back. */
export const EXPEDITED_LANE = (HIGHEST_PRIORITY + 1) * 2 + 1;

/** Remembers, for each lane, how far a reader has looked, so that it never looks at a message twice. */
export class Cursor {
  #passed: ({ reference: Reference; order: number } | undefined)[] = [];

  pass(reference: Reference): void {
    this.#passed[reference.lane] = { reference, order: reference.order };
  }

  rewind(): void {
    if (this.#passed.length > 0) this.#passed = [];
  }

  /** Only in the lanes to which messages come back. */
  rewindFronts(): void {
    for (let lane = 1; lane < this.#passed.length; lane += 2) this.#passed[lane] = undefined;
  }

  nextIn(lane: number, list: LinkedList<Reference>): Reference | null {
    const passed = this.#passed[lane];
    if (!passed) return list.first;
    let start: Reference | null = passed.reference;
    while (start && start.lane === NO_LANE) start = start.previous;
    let next = start && start.lane === lane && start.order <= passed.order ? start : list.first;
    while (next && next.order <= passed.order) next = next.next;
    return next;
  }
}

/**
 * The messages that wait for a consumer, in the order of delivery. Each priority has two lanes: messages that came
 * back or fell due go ahead of those that have just arrived.
 */
export class WaitingList {
  count = 0;
  bytes = 0;
  readonly #lanes: (LinkedList<Reference> | undefined)[] = [];
  /** A bit for each lane that holds something; higher lanes go first. */
  #occupied = 0;
  #nextOrder = 1;

  addArrived(reference: Reference): void {
    this.#append(reference, reference.message.priority * 2);
  }

  addDue(reference: Reference): void {
    this.#append(reference, reference.message.priority * 2 + 1);
  }

  /** A cursor does not see it until `rewindFronts`. */
  addReturned(reference: Reference): void {
    this.#insert(reference, reference.message.priority * 2 + 1, null, -this.#nextOrder++);
  }

  /** A cursor does not see it until `rewindFronts`. */
  expedite(reference: Reference): void {
    this.remove(reference);
    this.#insert(reference, EXPEDITED_LANE, null, -this.#nextOrder++);
  }

  /** Cursors that passed the old one do not see the new one until they are rewound. */
  replace(old: Reference, reference: Reference): void {
    this.#insert(reference, old.lane, old, old.order);
    this.remove(old);
  }

  remove(reference: Reference): void {
    const list = this.#list(reference.lane);
    list.removeLeavingTrail(reference);
    if (!list.first) this.#occupied &= ~(1 << reference.lane);
    reference.lane = NO_LANE;
    this.count--;
    this.bytes -= reference.message.bytes.length;
  }

  /** The first that the cursor has not passed. */
  next(cursor: Cursor): Reference | null {
    for (let lanes = this.#occupied; lanes !== 0;) {
      const lane = 31 - Math.clz32(lanes);
      const reference = cursor.nextIn(lane, this.#list(lane));
      if (reference) return reference;
      lanes ^= 1 << lane;
    }
    return null;
  }

  toArray(): Reference[] {
    const references: Reference[] = [];
    for (const list of this.#lanes.toReversed()) {
      for (let reference = list?.first; reference; reference = reference.next) references.push(reference);
    }
    return references;
  }

  #list(lane: number): LinkedList<Reference> {
    return (this.#lanes[lane] ??= new LinkedList());
  }

  #append(reference: Reference, lane: number): void {
    this.#insert(reference, lane, this.#list(lane).last, this.#nextOrder++);
  }

  #insert(reference: Reference, lane: number, after: Reference | null, order: number): void {
    reference.lane = lane;
    reference.order = order;
    this.#list(lane).insertAfter(after, reference);
    this.#occupied |= 1 << lane;
    this.count++;
    this.bytes += reference.message.bytes.length;
  }
}
