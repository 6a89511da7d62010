import type { AddressBook } from './address-book.ts';
import type { Router } from './router.ts';

/** Whether the address has a queue or a divert here, or a queue on another node. */
export function isRoutable({ addresses, router }: { addresses: AddressBook; router: Router }, name: string): boolean {
  const { queues, diverts } = addresses.routesOf(addresses.get(name));
  return queues.length > 0 || diverts.length > 0 || (router.distributor?.remoteQueueNames(name).length ?? 0) > 0;
}
