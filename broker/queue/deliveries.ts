import type { Reference } from './reference.ts';

/**
 * What a consumer has yet to acknowledge, in the order of delivery. The references are linked by their own `next`: with
 * thousands of consumers, an array for each would cost every message several misses of the processor's cache.
 */
export class Deliveries {
  first: Reference | null = null;
  count = 0;
  bytes = 0;
  #last: Reference | null = null;

  /** The reference must be in no list. */
  add(reference: Reference): void {
    if (this.#last) this.#last.next = reference;
    else this.first = reference;
    this.#last = reference;
    this.count++;
    this.bytes += reference.message.bytes.length;
  }

  /** -1 if the message is not here. */
  indexOf(messageId: number): number {
    for (let index = 0, reference = this.first; reference; index++, reference = reference.next) {
      if (reference.message.id === messageId) return index;
    }
    return -1;
  }

  /** Costs as much as the index, which must be below `count`. */
  takeAt(index: number): Reference {
    let previous: Reference | null = null;
    let reference = this.first!;
    for (let left = index; left > 0; left--) {
      previous = reference;
      reference = reference.next!;
    }
    if (previous) previous.next = reference.next;
    else this.first = reference.next;
    if (!reference.next) this.#last = previous;
    reference.next = null;
    this.count--;
    this.bytes -= reference.message.bytes.length;
    return reference;
  }

  takeAll(): Reference[] {
    const references: Reference[] = [];
    while (this.first) references.push(this.takeAt(0));
    return references;
  }

  toArray(): Reference[] {
    const references: Reference[] = [];
    for (let reference = this.first; reference; reference = reference.next) references.push(reference);
    return references;
  }
}
