import { delayTowards, type Clock, type Timer } from '../clock.ts';
import { DueHeap } from './due-heap.ts';
import { isHeld, type Reference } from './reference.ts';

/** More than this many falling due at once are spread over turns of the event loop. */
const DUE_PER_TURN = 2000;

function* drain(heap: DueHeap): Generator<Reference> {
  for (let first = heap.first; first; first = heap.first) {
    heap.dropFirst();
    // One that has fallen due since is still in the queue.
    if (isHeld(first)) yield first;
  }
}

/** Holds messages until their time: a binary heap and one timer. */
export class Schedule {
  count = 0;
  #heap = new DueHeap();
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
    this.#heap.push(reference);
    if (this.#heap.first === reference) this.#arm();
  }

  /** For good: the heap drops it later, so it must not be added again. */
  remove(reference: Reference): void {
    reference.scheduled = false;
    if (--this.count * 2 >= this.#heap.items.length) return;
    const kept = this.toArray();
    this.#heap = new DueHeap();
    for (const each of kept) this.#heap.push(each);
    this.#arm();
  }

  /** In no particular order. */
  toArray(): Reference[] {
    return this.#heap.items.filter((reference) => reference.scheduled);
  }

  /** Those that it holds now, in the order in which they fall due. They are sorted only as they are taken. */
  inOrder(): Iterable<Reference> {
    return drain(new DueHeap(this.#heap.items.slice()));
  }

  holdsAnyDueBy(time: number): boolean {
    return (this.#heap.first?.deliverAt ?? Infinity) <= time;
  }

  stop(): void {
    this.#timer?.cancel();
  }

  #arm(): void {
    this.stop();
    const { first } = this.#heap;
    this.#timer = first ? this.#clock.after(delayTowards(first.deliverAt, this.#clock), () => this.#release()) : null;
  }

  #release(): void {
    const now = this.#clock.now();
    for (let left = DUE_PER_TURN; left > 0; left--) {
      const { first } = this.#heap;
      if (!first || first.deliverAt > now) break;
      this.#heap.dropFirst();
      if (!first.scheduled) continue;
      first.scheduled = false;
      this.count--;
      this.#onDue(first);
    }
    this.#arm();
  }
}
