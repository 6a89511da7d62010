import type { Clock, Timer } from '../clock.ts';
import type { Reference } from './reference.ts';

/** More than this many falling due at once are spread over turns of the event loop. */
const DUE_PER_TURN = 2000;

function isEarlier(left: Reference, right: Reference): boolean {
  return left.deliverAt < right.deliverAt || (left.deliverAt === right.deliverAt && left.order < right.order);
}

/** Holds messages until their time: a binary heap and one timer. */
export class Schedule {
  count = 0;
  #heap: Reference[] = [];
  #nextOrder = 0;
  #timer: Timer | null = null;
  readonly #clock: Clock;
  readonly #onDue: (reference: Reference) => void;

  constructor(clock: Clock, onDue: (reference: Reference) => void) {
    this.#clock = clock;
    this.#onDue = onDue;
  }

  add(reference: Reference): void {
    reference.scheduled = true;
    reference.order = this.#nextOrder++;
    this.count++;
    this.#push(reference);
    if (this.#heap[0] === reference) this.#arm();
  }

  /** For good: the heap drops it later, so it must not be added again. */
  remove(reference: Reference): void {
    reference.scheduled = false;
    if (--this.count * 2 >= this.#heap.length) return;
    const kept = this.toArray();
    this.#heap = [];
    for (const each of kept) this.#push(each);
    this.#arm();
  }

  /** In no particular order. */
  toArray(): Reference[] {
    return this.#heap.filter((reference) => reference.scheduled);
  }

  stop(): void {
    this.#timer?.cancel();
  }

  #arm(): void {
    this.stop();
    const first = this.#heap[0];
    this.#timer = first ? this.#clock.after(first.deliverAt - this.#clock.now(), () => this.#release()) : null;
  }

  #release(): void {
    const now = this.#clock.now();
    for (let left = DUE_PER_TURN; left > 0; left--) {
      const first = this.#heap[0];
      if (!first || first.deliverAt > now) break;
      this.#dropFirst();
      if (!first.scheduled) continue;
      first.scheduled = false;
      this.count--;
      this.#onDue(first);
    }
    this.#arm();
  }

  #push(reference: Reference): void {
    const heap = this.#heap;
    let index = heap.length;
    while (index > 0) {
      const parent = heap[(index - 1) >> 1] as Reference;
      if (!isEarlier(reference, parent)) break;
      heap[index] = parent;
      index = (index - 1) >> 1;
    }
    heap[index] = reference;
  }

  #dropFirst(): void {
    const heap = this.#heap;
    const last = heap.pop();
    if (!last || heap.length === 0) return;
    let index = 0;
    for (;;) {
      const left = heap[index * 2 + 1];
      const right = heap[index * 2 + 2];
      const child = left && right && isEarlier(right, left) ? right : left;
      if (!child || !isEarlier(child, last)) break;
      heap[index] = child;
      index = index * 2 + (child === left ? 1 : 2);
    }
    heap[index] = last;
  }
}
