import type { Clock } from '../clock.ts';
import { BrokerError, ErrorCode } from '../errors.ts';
import { readInt64 } from '../message/byte-reader.ts';
import { editMessage } from '../message/compose.ts';
import type { Message } from '../message/message.ts';
import { PropertyName } from '../message/properties.ts';
import type { Queue } from '../queue/queue.ts';
import type { Store } from '../store/store.ts';
import type { Address, AddressBook, Divert, Routes } from './address-book.ts';
import { expiryDelayAt, withoutMultiplying } from './expiry-loops.ts';
import type { MemoryBudget } from './memory-budget.ts';
import { forwardedCopy } from './origin.ts';

/** A message and the queues that are to get it. */
export interface Placement {
  message: Message;
  /** Shared between messages. */
  queues: readonly Queue[];
}

/** Lets a cluster send a message to other nodes, as well as or in place of the local queues that match it. */
export interface Distributor {
  /** Null leaves it to the local queues. No node may drop a held message for lack of room. */
  distribute(message: Message, localQueues: readonly Queue[], isHeld: boolean): Placement[] | null;
  /** The queues that other nodes have on the address. */
  remoteQueueNames(address: string): string[];
}

export interface RouterServices {
  store: Store;
  clock: Clock;
  addresses: AddressBook;
  memory: MemoryBudget;
  onDropped(address: Address): void;
}

/** How a message came to an address. */
interface Path {
  /** Whether it began with a send. Only then can one that no queue wants become a dead letter. */
  readonly isSent: boolean;
  /** Whether it was taken out of a queue. */
  readonly isHeld: boolean;
  readonly diverts: readonly Divert[];
}

const SENT: Path = { isSent: true, isHeld: false, diverts: [] };
const OWN: Path = { isSent: false, isHeld: false, diverts: [] };
const HELD: Path = { isSent: false, isHeld: true, diverts: [] };

/** A literal, since the first push to an empty array makes room for seventeen. */
function placed(message: Message, queues: readonly Queue[]): Placement[] {
  return queues.length > 0 ? [{ message, queues }] : [];
}

/** Decides where a message goes. It changes no queue and stores nothing. */
export class Router {
  distributor: Distributor | null = null;
  readonly #services: RouterServices;
  readonly #lastTurns = new WeakMap<Divert, number>();
  #turn = 0;

  constructor(services: RouterServices) {
    this.#services = services;
  }

  /** For a message that enters the broker: it gets its ID, and the address's DROP or FAIL policy applies. */
  route(message: Message): Placement[] {
    message.id = this.#services.store.nextId();
    const wanted = message.hasBrokerProperties ? this.#routeMarked(message) : this.#route(message, SENT);
    const placements = wanted.length > 0 ? wanted : this.#routeUnwanted(message, SENT);
    let count = 0;
    for (const placement of placements) if (this.#admits(placement)) placements[count++] = placement;
    return count === placements.length ? placements : placements.slice(0, count);
  }

  /** For a message that the broker already holds, and so must not drop for lack of room. */
  reroute(message: Message): Placement[] {
    return withoutMultiplying(this.#services.addresses, message, this.#route(message, HELD));
  }

  /** For a message of the broker's own. No policy applies here, but DROP does on another node. */
  routeOwn(message: Message): Placement[] {
    return this.#route(message, OWN);
  }

  /** Takes off the properties that were meant for this broker alone. */
  #routeMarked(marked: Message): Placement[] {
    const routeTo = marked.property(PropertyName.routeTo);
    const isMarked = routeTo ?? marked.property(PropertyName.bridgeDuplicateId);
    const remove = [PropertyName.routeTo, PropertyName.bridgeDuplicateId];
    const message = isMarked ? editMessage(marked, { remove }) : marked;
    if (routeTo?.type !== 'bytes') return this.#route(message, SENT);
    const ids = new Set<number>();
    for (let offset = 0; offset + 8 <= routeTo.value.length; offset += 8) ids.add(readInt64(routeTo.value, offset));
    const { addresses } = this.#services;
    const queues = addresses.routesOf(addresses.get(message.address)).queues.filter((queue) => ids.has(queue.id));
    return placed(message, queues);
  }

  #route(sent: Message, path: Path): Placement[] {
    const { addresses, clock } = this.#services;
    const address = addresses.get(sent.address);
    const delayMs = address.settings.expiryDelay >= 0 && sent.expiration === 0 ? expiryDelayAt(address, sent) : null;
    const message = delayMs === null ? sent : editMessage(sent, { expiration: clock.now() + delayMs });
    const routes = addresses.routesOf(address);
    return routes.diverts.length > 0 ? this.#divert(message, routes, path) : this.#place(message, routes, path);
  }

  #place(message: Message, routes: Routes, { isHeld }: Path): Placement[] {
    const queues = routes.queuesWanting(message);
    return this.distributor?.distribute(message, queues, isHeld) ?? placed(message, queues);
  }

  /** No message passes one divert twice, so a cycle of them ends. */
  #divert(message: Message, routes: Routes, path: Path): Placement[] {
    const matching = routes.diverts.filter(
      (divert) => !path.diverts.includes(divert) && (divert.filter?.matches(message) ?? true),
    );
    const exclusive = matching.filter((divert) => divert.exclusive);
    const copies = (exclusive.length > 0 ? exclusive : this.#inTurn(matching)).flatMap((divert) => {
      const id = this.#services.store.nextId();
      const copy = forwardedCopy(message, { id, address: divert.forwardingAddress, expiration: message.expiration });
      const transformed = divert.transform?.(copy) ?? copy;
      transformed.id = id;
      const onward = { ...path, diverts: [...path.diverts, divert] };
      const wanted = this.#route(transformed, onward);
      return wanted.length > 0 ? wanted : this.#routeUnwanted(transformed, onward);
    });
    return exclusive.length > 0 ? copies : copies.concat(this.#place(message, routes, path));
  }

  /** Of the diverts that share a routing name, the one that has waited longest. */
  #inTurn(diverts: Divert[]): Divert[] {
    if (diverts.length < 2) return diverts;
    const lastTurn = (divert: Divert): number => this.#lastTurns.get(divert) ?? 0;
    const chosen = new Map<string, Divert>();
    for (const divert of diverts) {
      const rival = chosen.get(divert.routingName);
      if (!rival || lastTurn(divert) < lastTurn(rival)) chosen.set(divert.routingName, divert);
    }
    for (const divert of chosen.values()) this.#lastTurns.set(divert, ++this.#turn);
    return [...chosen.values()];
  }

  #routeUnwanted(message: Message, { isSent, diverts }: Path): Placement[] {
    const { addresses, store } = this.#services;
    const { sendToDlaOnNoRoute, deadLetterAddress } = addresses.get(message.address).settings;
    if (!isSent || !sendToDlaOnNoRoute || !deadLetterAddress) return [];
    if (diverts.some(({ address }) => address === deadLetterAddress)) return [];
    const forwarding = { id: store.nextId(), address: deadLetterAddress, expiration: message.expiration };
    return this.#route(forwardedCopy(message, forwarding), OWN);
  }

  #admits({ message }: Placement): boolean {
    const { addresses, memory } = this.#services;
    const address = addresses.get(message.address);
    const policy = address.settings.addressFullPolicy;
    if (policy === 'PAGE' || policy === 'BLOCK' || !memory.isFull(address)) return true;
    if (policy === 'FAIL') throw new BrokerError(ErrorCode.addressFull, `Address "${address.name}" is full`);
    this.#services.onDropped(address);
    return false;
  }
}
