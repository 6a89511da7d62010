// A Java consumer prefetches 1 MiB, so a few hundred on a backlog would hold more than the broker has. Giving them less
// could stall one that acknowledges in batches. So when memory is short, the bytes of what they hold stay in the pages.
import { groupOf, type Reference } from './reference.ts';

/** What is kept of a paged message that a client has yet to acknowledge. If it comes back, it is read again. */
export class UnloadedDelivery {
  readonly message = null;
  readonly messageId: number;
  readonly messageBytes: number;
  readonly timestamp: number;
  readonly group: string | undefined;
  readonly position: number;
  deliveryCount: number;
  next: Delivery | null = null;

  constructor({ message, position, deliveryCount }: Reference) {
    this.messageId = message.id;
    this.messageBytes = message.bytes.length;
    this.timestamp = message.timestamp;
    this.group = groupOf(message);
    this.position = position;
    this.deliveryCount = deliveryCount;
  }
}

export type Delivery = Reference | UnloadedDelivery;

export const isLoaded = (delivery: Delivery): delivery is Reference => delivery.message !== null;

export function groupOfDelivery(delivery: Delivery): string | undefined {
  return delivery.message ? groupOf(delivery.message) : delivery.group;
}
