// With `expiry-delay`, a message that has expired can expire again. It must not go round at once, or multiply.
import { reviseMessage } from '../message/compose.ts';
import type { Message } from '../message/message.ts';
import { PropertyName } from '../message/properties.ts';
import type { Queue } from '../queue/queue.ts';
import type { Address, AddressBook, Routes } from './address-book.ts';
import type { Placement } from './router.ts';

function hasExpiredBefore(message: Message): boolean {
  return message.hasBrokerProperties && message.property(PropertyName.actualExpiry) !== undefined;
}

function delayAfterExpiry({ name, settings }: Address): number | null {
  return settings.expiryDelay < 0 || settings.expiryAddress === name ? null : Math.max(settings.expiryDelay, 1);
}

/** For an address that has an expiry delay. Null if the message is to get none. */
export function expiryDelayAt(address: Address, message: Message): number | null {
  return hasExpiredBefore(message) ? delayAfterExpiry(address) : address.settings.expiryDelay;
}

/** Of several copies of an expired message, those that could expire back into its address do not expire. */
export function withoutMultiplying(addresses: AddressBook, message: Message, placements: Placement[]): Placement[] {
  if (!hasExpiredBefore(message) || placements.flatMap(({ queues }) => queues).length < 2) return placements;
  return placements.map(({ message: copy, queues }) => {
    const returns = copy.expiration !== 0 && expiryAddressesAfter(addresses, queues).has(message.address);
    return { message: returns ? reviseMessage(copy, { expiration: 0 }) : copy, queues };
  });
}

/** All that a message may come to by expiring from these queues, and from then on. */
function expiryAddressesAfter(addresses: AddressBook, queues: readonly Queue[]): Set<string> {
  const expiryAddressesOf = (from: readonly Queue[]): string[] =>
    from.flatMap((queue) => queue.settings.expiryAddress ?? []);
  const reached = new Set(expiryAddressesOf(queues));
  for (const name of reached) {
    for (const next of expiryAddressesOf(queuesThatExpireAgain(addresses, name))) reached.add(next);
  }
  return reached;
}

/** Where a message that expires into this address may arrive with a new expiration, whatever the filters say. */
function queuesThatExpireAgain(addresses: AddressBook, name: string): Queue[] {
  const routesOf = (each: string): Routes => addresses.routesOf(addresses.get(each));
  const withDiverted = (names: string[]): string[] => {
    const reached = new Set(names);
    for (const each of reached) for (const divert of routesOf(each).diverts) reached.add(divert.forwardingAddress);
    return [...reached];
  };
  const delaying = withDiverted([name]).filter((each) => delayAfterExpiry(addresses.get(each)) !== null);
  return withDiverted(delaying).flatMap((each) => routesOf(each).queues);
}
