import type { Reference } from './reference.ts';
import { isLoaded, type Delivery } from './unloaded-delivery.ts';

interface Linked {
  next: Delivery | null;
}

const idOf = (delivery: Delivery): number => (delivery.message ? delivery.message.id : delivery.messageId);
const bytesOf = (delivery: Delivery): number =>
  delivery.message ? delivery.message.bytes.length : delivery.messageBytes;

/**
 * What a consumer has yet to acknowledge, in the order of delivery. They are linked by their own `next`: with thousands
 * of consumers, an array for each would cost every message several misses of the processor's cache.
 */
export class Deliveries<Held extends Delivery = Delivery> {
  first: Delivery | null = null;
  count = 0;
  /** Of their messages, in memory or not. */
  bytes = 0;
  #last: Linked | null = null;

  /** It must be in no list. */
  add(delivery: Held): void {
    if (this.#last) this.#last.next = delivery;
    else this.first = delivery;
    this.#last = delivery;
    this.count++;
    this.bytes += bytesOf(delivery);
  }

  /** -1 if the message is not here. */
  indexOf(messageId: number): number {
    for (let index = 0, delivery = this.first; delivery; index++, delivery = delivery.next) {
      if (idOf(delivery) === messageId) return index;
    }
    return -1;
  }

  /** Costs as much as the index, which must be below `count`. */
  takeAt(index: number): Held {
    let previous: Linked | null = null;
    let delivery = this.first!;
    for (let left = index; left > 0; left--) {
      previous = delivery;
      delivery = delivery.next!;
    }
    if (previous) previous.next = delivery.next;
    else this.first = delivery.next;
    if (!delivery.next) this.#last = previous;
    delivery.next = null;
    this.count--;
    this.bytes -= bytesOf(delivery);
    return delivery as Held;
  }

  takeAll(): Held[] {
    const deliveries: Held[] = [];
    while (this.first) deliveries.push(this.takeAt(0));
    return deliveries;
  }

  toArray(): Delivery[] {
    const deliveries: Delivery[] = [];
    for (let delivery = this.first; delivery; delivery = delivery.next) deliveries.push(delivery);
    return deliveries;
  }

  inMemory(): Reference[] {
    return this.toArray().filter(isLoaded);
  }
}
