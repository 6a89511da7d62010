import type { Message } from '../message/message.ts';
import type { AddressBook } from './address-book.ts';
import type { Placement, Router } from './router.ts';

interface Routing {
  addresses: AddressBook;
  router: Router;
}

/** Whether the address has a queue or a divert here, or a queue on another node. */
export function isRoutable({ addresses, router }: Routing, name: string): boolean {
  const { queues, diverts } = addresses.routesOf(addresses.get(name));
  return queues.length > 0 || diverts.length > 0 || (router.distributor?.remoteQueueNames(name).length ?? 0) > 0;
}

/**
 * As a late reply to a temporary queue does. Its duplicate ID is not worth keeping: senders can name any number of such
 * addresses, and nothing would ever remove their caches.
 */
export function wentNowhere(routing: Routing, message: Message, placements: readonly Placement[]): boolean {
  return placements.length === 0 && !isRoutable(routing, message.address);
}
