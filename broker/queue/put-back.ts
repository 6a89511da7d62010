import type { DeliveryState } from '../store/store.ts';
import type { Queue } from './queue.ts';
import { NOT_PAGED, type Reference } from './reference.ts';
import { isLoaded, type Delivery } from './unloaded-delivery.ts';

export interface Return {
  withDelay: boolean;
  /** To keep their order, the delays of all that come back together count from one time. */
  now: number;
  /** Set if others that come back with these are only on disk. */
  throughPages?: boolean;
}

/**
 * Sends deliveries to the dead-letter address, the schedule or the front of the queue, and returns those that went to
 * the front. If some are only on disk, all the paged ones go back there, to be read again in order.
 */
export function putBack(queue: Queue, deliveries: readonly Delivery[], how: Return): Reference[] {
  const throughPages = how.throughPages ?? !deliveries.every(isLoaded);
  const returned: Reference[] = [];
  queue.deliveringCount -= deliveries.length;
  for (const delivery of deliveries) {
    if (queue.deleted) queue.acknowledge(delivery);
    else if (delivery.message && queue.isUndeliverable(delivery)) queue.services.deadLetter(queue, delivery);
    else if (!delivery.message || (throughPages && delivery.position !== NOT_PAGED)) leaveInPage(queue, delivery, how);
    else {
      delivery.deliverAt = redeliveryTimeOf(queue, delivery.deliveryCount, how);
      if (queue.mustSaveOnReturn(delivery.deliveryCount, delivery.deliverAt)) queue.saveDeliveryState(delivery);
      if (delivery.deliverAt > 0) queue.schedule.add(delivery);
      else returned.push(delivery);
    }
  }
  queue.dispatcher.addReturned(returned);
  if (throughPages && !queue.deleted) queue.returnWaitingToPages();
  return returned;
}

/** Null if there is nothing to store. */
export function stateOnReturn(queue: Queue, deliveryCount: number, how: Return): DeliveryState | null {
  const redeliverAt = redeliveryTimeOf(queue, deliveryCount, how);
  return queue.mustSaveOnReturn(deliveryCount, redeliverAt) ? { deliveryCount, redeliverAt } : null;
}

function redeliveryTimeOf(queue: Queue, deliveryCount: number, { withDelay, now }: Return): number {
  return withDelay ? queue.redeliveryTime(deliveryCount, now) : 0;
}

function leaveInPage(queue: Queue, delivery: Delivery, how: Return): void {
  const state = stateOnReturn(queue, delivery.deliveryCount, how);
  if (state) queue.depager.backlog.update(delivery.position, state);
  queue.depager.release(delivery.position);
  queue.unload(delivery);
}
