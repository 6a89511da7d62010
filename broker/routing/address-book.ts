import type { AddressSettings, AddressSettingsTable } from '../address/address-settings.ts';
import { isWildcard, matchesAddress } from '../address/wildcard.ts';
import type { Filter } from '../filter/filter.ts';
import type { Message } from '../message/message.ts';
import type { Queue } from '../queue/queue.ts';
import type { Security, SecuritySetting } from '../security/security.ts';
import { QueueSieve } from './queue-sieve.ts';

export interface Divert {
  name: string;
  routingName: string;
  address: string;
  forwardingAddress: string;
  filter: Filter | null;
  exclusive: boolean;
  transform: ((message: Message) => Message) | null;
}

/** Senders can name any number of addresses, so idle ones are forgotten past this many. */
const MIN_CACHED_ADDRESSES = 4096;
const NO_QUEUES: readonly Queue[] = [];

export class Routes {
  readonly queues: readonly Queue[];
  readonly diverts: readonly Divert[];
  /** Null where no queue has a filter. All the addresses that a wildcard matches share its sieve. */
  readonly #sieves: QueueSieve[] | null;

  constructor(bindings: readonly Address[], diverts: readonly Divert[]) {
    this.queues = bindings.flatMap(({ bound }) => [...bound]);
    this.diverts = diverts;
    this.#sieves = this.queues.some((queue) => queue.filter)
      ? bindings.map((address) => (address.sieve ??= new QueueSieve(address.bound)))
      : null;
  }

  /** The result may be shared between messages. */
  queuesWanting(message: Message): readonly Queue[] {
    if (!this.#sieves) return this.queues;
    let wanting = NO_QUEUES;
    for (const sieve of this.#sieves) wanting = sieve.addWanting(wanting, message);
    return wanting;
  }
}

export class Address {
  readonly name: string;
  settings: AddressSettings;
  securitySetting: SecuritySetting | undefined;
  /** The queues bound to exactly this name. */
  readonly bound = new Set<Queue>();
  /** Of those; null until a filter calls for it. */
  sieve: QueueSieve | null = null;
  /** Those and the wildcard bindings that match; null when it must be worked out again. */
  routes: Routes | null = null;
  /** Of the messages sent to it that are in memory. */
  memoryBytes = 0;
  /** A running average, for weighing its paged messages against `max-size-bytes`. */
  pagedMessageBytes = 1024;

  constructor(name: string, settings: AddressSettings, securitySetting: SecuritySetting | undefined) {
    this.name = name;
    this.settings = settings;
    this.securitySetting = securitySetting;
  }
}

/** Knows every address's settings, and where a message sent to it goes. */
export class AddressBook {
  readonly #addresses = new Map<string, Address>();
  readonly #wildcards = new Set<Address>();
  readonly #wildcardRouting: boolean;
  #settings: AddressSettingsTable;
  #security: Security;
  #diverts: readonly Divert[] = [];
  #sweepAt = MIN_CACHED_ADDRESSES;
  /** Each step of a message's way asks for the same one. */
  #latest: Address | null = null;
  /** The caller's own string: an equal one would be compared character by character. */
  #latestName = '';

  constructor(settings: AddressSettingsTable, security: Security, wildcardRouting: boolean) {
    this.#settings = settings;
    this.#security = security;
    this.#wildcardRouting = wildcardRouting;
  }

  get diverts(): readonly Divert[] {
    return this.#diverts;
  }

  /** Those with a queue bound to them. */
  list(): Address[] {
    return [...this.#addresses.values()].filter((address) => address.bound.size > 0);
  }

  /** Those with messages in memory, if only in a queue on a wildcard. */
  listInMemory(): Address[] {
    return [...this.#addresses.values()].filter((address) => address.memoryBytes > 0);
  }

  get(name: string): Address {
    if (this.#latest && this.#latestName === name) return this.#latest;
    let address = this.#addresses.get(name);
    if (!address) {
      if (this.#addresses.size >= this.#sweepAt) this.#forgetIdle();
      address = new Address(name, this.#settings.resolve(name), this.#security.settingFor(name));
      this.#addresses.set(name, address);
    }
    this.#latestName = name;
    return (this.#latest = address);
  }

  routesOf(address: Address): Routes {
    return (address.routes ??= this.#findRoutes(address));
  }

  bind(queue: Queue): void {
    const address = this.get(queue.address);
    address.bound.add(queue);
    this.#bindingsChanged(address);
  }

  unbind(queue: Queue): void {
    const address = this.get(queue.address);
    address.bound.delete(queue);
    this.#bindingsChanged(address);
    this.#forgetIfIdle(address);
  }

  setDiverts(diverts: readonly Divert[]): void {
    this.#diverts = diverts;
    for (const address of this.#addresses.values()) address.routes = null;
  }

  setSettings(settings: AddressSettingsTable, security: Security): void {
    this.#settings = settings;
    this.#security = security;
    for (const address of this.#addresses.values()) {
      address.settings = settings.resolve(address.name);
      address.securitySetting = security.settingFor(address.name);
      for (const queue of address.bound) queue.setSettings(address.settings);
    }
  }

  #matches(pattern: string, name: string): boolean {
    return pattern === name || (this.#wildcardRouting && isWildcard(pattern) && matchesAddress(pattern, name));
  }

  #findRoutes(address: Address): Routes {
    const wildcards = [...this.#wildcards].filter((each) => each !== address && this.#matches(each.name, address.name));
    return new Routes(
      [address, ...wildcards].filter(({ bound }) => bound.size > 0),
      this.#diverts.filter((divert) => this.#matches(divert.address, address.name)),
    );
  }

  #bindingsChanged(address: Address): void {
    address.sieve = null;
    address.routes = null;
    if (!isWildcard(address.name)) return;
    if (address.bound.size > 0) this.#wildcards.add(address);
    else this.#wildcards.delete(address);
    // Only where it matches: working an address's routes out again tries every wildcard.
    for (const each of this.#addresses.values()) {
      if (each.routes && matchesAddress(address.name, each.name)) each.routes = null;
    }
  }

  #forgetIdle(): void {
    for (const address of this.#addresses.values()) this.#forgetIfIdle(address);
    this.#sweepAt = Math.max(MIN_CACHED_ADDRESSES, this.#addresses.size * 2);
  }

  #forgetIfIdle(address: Address): void {
    if (address.bound.size > 0 || address.memoryBytes !== 0) return;
    this.#addresses.delete(address.name);
    this.#latest = null;
  }
}
