import type { Log } from '../log.ts';
import type { Store } from '../store/store.ts';
import type { AddressBook } from './address-book.ts';
import type { MemoryBudget } from './memory-budget.ts';

export type CreditAnswer = 'granted' | 'full';

const WIDENING_BYTES = 256 * 1024;
/** A client may hold twice its widening, so this lets an address overshoot its limit by a sixteenth. */
const SMALLEST_WIDENED_ADDRESS_BYTES = 32 * WIDENING_BYTES;
const MAX_WIDENED_WINDOWS = 8;

interface Waiter {
  owner: object;
  wake: () => void;
}

/** Holds producers back while their address, a volume or the memory is full, and lets them go on unaided. */
export class ProducerGate {
  /** Waiting for credit, by address. */
  readonly #blocked = new Map<string, Waiter[]>();
  /** Not being read. */
  #paused: Waiter[] = [];
  /** Who has the wide window of each address. */
  readonly #widened = new Map<string, object>();
  #checkPending = false;
  #fullVolumes: string[] = [];
  readonly #store: Store;
  readonly #addresses: AddressBook;
  readonly #memory: MemoryBudget;
  readonly #log: Log;

  constructor(store: Store, addresses: AddressBook, memory: MemoryBudget, log: Log) {
    this.#store = store;
    this.#addresses = addresses;
    this.#memory = memory;
    this.#log = log;
    this.#readVolumes();
    store.onPressureChange(() => {
      this.#readVolumes();
      this.checkSoon();
    });
  }

  /** Whether nothing more can be taken, for any address. */
  get exhausted(): boolean {
    return this.#fullVolumes.length > 0 || (!this.#store.persistent && this.#memory.overBudget);
  }

  /** Why every producer is blocked, in words. */
  get reasons(): string[] {
    if (!this.exhausted) return [];
    if (!this.#store.persistent) return ['Producers are blocked: the memory is full and persistence is disabled'];
    return this.#fullVolumes.map((name) => `Producers are blocked: the ${name} volume is nearly full`);
  }

  blockedProducerCount(address: string): number {
    return this.#blocked.get(address)?.length ?? 0;
  }

  waitingOwners(): Set<object> {
    return new Set([this.#paused, ...this.#blocked.values()].flat().map((waiter) => waiter.owner));
  }

  requestCredit(owner: object, name: string, answer: (answer: CreditAnswer) => void): void {
    const address = this.#addresses.get(name);
    if (address.settings.addressFullPolicy === 'FAIL' && this.#memory.isFull(address)) return answer('full');
    const waiters = this.#blocked.get(name);
    if (!waiters && !this.#blocks(name)) return answer('granted');
    const waiter = { owner, wake: () => answer('granted') };
    if (waiters) waiters.push(waiter);
    else this.#blocked.set(name, [waiter]);
    this.#memory.onRelease = this.checkSoon;
  }

  /**
   * Credit to grant beyond what was asked, or 0. A HornetQ client keeps it for good as a wider window: on its default of
   * 64 KiB, a lone producer spends much of its time waiting for grants.
   */
  widenWindow(owner: object, name: string): number {
    if (this.#widened.has(name) || this.#widened.size >= MAX_WIDENED_WINDOWS) return 0;
    const { addressFullPolicy, maxSizeBytes } = this.#addresses.get(name).settings;
    // With FAIL, a grant is how a producer hears that its messages are being refused.
    if (addressFullPolicy === 'FAIL' || (maxSizeBytes >= 0 && maxSizeBytes < SMALLEST_WIDENED_ADDRESS_BYTES)) return 0;
    this.#widened.set(name, owner);
    return WIDENING_BYTES;
  }

  /** A producer that asks for credit is held back by that. Any other must not be read. */
  mustPause(usesCredit: boolean): boolean {
    return this.#store.congested || (!usesCredit && this.exhausted);
  }

  whenOpen(owner: object, usesCredit: boolean, callback: () => void): void {
    if (!this.mustPause(usesCredit)) return callback();
    this.#paused.push({ owner, wake: () => this.whenOpen(owner, usesCredit, callback) });
    this.#memory.onRelease = this.checkSoon;
  }

  forget(owner: object): void {
    const others = (waiter: Waiter): boolean => waiter.owner !== owner;
    this.#paused = this.#paused.filter(others);
    for (const [name, holder] of this.#widened) if (holder === owner) this.#widened.delete(name);
    for (const [name, waiters] of this.#blocked) {
      if (waiters.some(others)) this.#blocked.set(name, waiters.filter(others));
      else this.#blocked.delete(name);
    }
  }

  /** Looks again once the current work is done, however many messages that frees. */
  readonly checkSoon = (): void => {
    if (this.#checkPending) return;
    this.#checkPending = true;
    queueMicrotask(() => this.#check());
  };

  #check(): void {
    this.#checkPending = false;
    for (const waiter of this.#paused.splice(0)) waiter.wake();
    for (const [name, waiters] of this.#blocked) {
      if (this.#blocks(name)) continue;
      this.#blocked.delete(name);
      for (const waiter of waiters) waiter.wake();
    }
    if (this.#blocked.size === 0 && this.#paused.length === 0) this.#memory.onRelease = null;
  }

  #blocks(name: string): boolean {
    const address = this.#addresses.get(name);
    return this.exhausted || (address.settings.addressFullPolicy === 'BLOCK' && this.#memory.isFull(address));
  }

  #readVolumes(): void {
    const full = this.#store.volumes.filter((volume) => volume.full).map((volume) => volume.name);
    if (full.join() === this.#fullVolumes.join()) return;
    this.#fullVolumes = full;
    if (full.length > 0) this.#log.warn({ volumes: full }, 'Producers are blocked: a volume is nearly full');
    else this.#log.info('Producers may send again: the volumes have room');
  }
}
