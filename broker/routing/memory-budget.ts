import type { Message } from '../message/message.ts';
import { Slabs } from '../message/slabs.ts';
import { SHORT_WAIT_MS } from '../queue/contracts.ts';
import type { Queue } from '../queue/queue.ts';
import type { Address, AddressBook } from './address-book.ts';

/** What the objects around a message's bytes take, here and in the store. */
export const MESSAGE_OVERHEAD_BYTES = 400;
const REFERENCE_BYTES = 120;
const UNLOADED_DELIVERY_BYTES = 120;
/** Not at the budget itself: what is unloaded costs a second reading of its page if it comes back. */
const STRAINED_SHARE = 1.5;
const OVERWHELMED_SHARE = 2.5;
/** Past this share of the budget the addresses that hold much start to page, which leaves room for the others. */
const CROWDED_SHARE = 0.75;
const SMALL_ADDRESS_BYTES = 256 * 1024;
/** Messages that wait long for their time get only this share, or they would send all other traffic through the pages. */
const LONG_WAITERS_SHARE = 0.5;
const LONG_WAIT_MS = 60_000;

export function footprintOf(message: Message): number {
  return message.bytes.length + MESSAGE_OVERHEAD_BYTES;
}

/** Counts the messages in memory, for each address and against the one budget for all. */
export class MemoryBudget {
  readonly limitBytes: number;
  readonly slabs = new Slabs();
  usedBytes = 0;
  /** Set while someone waits for room. */
  onRelease: (() => void) | null = null;
  #unloadedBytes = 0;
  readonly #addresses: AddressBook;

  constructor(limitBytes: number, addresses: AddressBook) {
    this.limitBytes = limitBytes;
    this.#addresses = addresses;
  }

  get overBudget(): boolean {
    return this.usedBytes >= this.limitBytes;
  }

  get isStrained(): boolean {
    return this.usedBytes >= this.limitBytes * STRAINED_SHARE;
  }

  get isOverwhelmed(): boolean {
    return this.usedBytes >= this.limitBytes * OVERWHELMED_SHARE;
  }

  /** What messages take, as opposed to the positions of deliveries that stay in the pages. */
  get loadedBytes(): number {
    return this.usedBytes - this.#unloadedBytes;
  }

  postpones(waitMs: number): boolean {
    if (waitMs > LONG_WAIT_MS) return this.usedBytes >= this.limitBytes * LONG_WAITERS_SHARE;
    return waitMs > SHORT_WAIT_MS && this.overBudget;
  }

  hold(message: Message): void {
    this.usedBytes += REFERENCE_BYTES;
    if (message.holders++ > 0) return;
    message.large?.retain();
    this.slabs.add(message);
    message.account = this.#addresses.get(message.address);
    this.#charge(message, footprintOf(message));
  }

  release(message: Message): void {
    this.usedBytes -= REFERENCE_BYTES;
    if (--message.holders === 0) {
      message.large?.release();
      this.slabs.remove(message);
      this.#charge(message, -footprintOf(message));
    }
    this.onRelease?.();
  }

  holdUnloaded(): void {
    this.usedBytes += UNLOADED_DELIVERY_BYTES;
    this.#unloadedBytes += UNLOADED_DELIVERY_BYTES;
  }

  releaseUnloaded(): void {
    this.usedBytes -= UNLOADED_DELIVERY_BYTES;
    this.#unloadedBytes -= UNLOADED_DELIVERY_BYTES;
    this.onRelease?.();
  }

  mustPage(address: Address): boolean {
    const { addressFullPolicy, maxSizeBytes } = address.settings;
    if (addressFullPolicy === 'PAGE' && maxSizeBytes >= 0 && address.memoryBytes > maxSizeBytes) return true;
    if (this.usedBytes < this.limitBytes * CROWDED_SHARE) return false;
    return this.overBudget || address.memoryBytes > SMALL_ADDRESS_BYTES;
  }

  /** Whether BLOCK, DROP or FAIL applies. What the budget forced into pages still counts towards the limit. */
  isFull(address: Address): boolean {
    const { addressFullPolicy, maxSizeBytes } = address.settings;
    if (addressFullPolicy === 'PAGE' || maxSizeBytes < 0) return false;
    let pagedCount = 0;
    for (const queue of address.bound)
      pagedCount = Math.max(pagedCount, queue.depager.onDiskCount + queue.unloadedCount);
    return address.memoryBytes + pagedCount * address.pagedMessageBytes > maxSizeBytes;
  }

  /** For paged messages that the address has not seen one by one: from before a restart, a move or a large commit. */
  weighBacklogs(queues: readonly Queue[]): void {
    const paged = queues.filter((queue) => queue.depager.backlog.count > 0);
    for (const address of new Set(paged.map((queue) => this.#addresses.get(queue.address)))) {
      // Only the longest counts towards the limit.
      const longest = [...address.bound]
        .map(({ depager }) => depager.backlog)
        .reduce((a, b) => (b.count > a.count ? b : a));
      const assumedBytes = address.pagedMessageBytes - MESSAGE_OVERHEAD_BYTES;
      address.pagedMessageBytes = longest.messageBytes(address.bound.size, assumedBytes) + MESSAGE_OVERHEAD_BYTES;
    }
  }

  #charge(message: Message, bytes: number): void {
    this.usedBytes += bytes;
    message.account!.memoryBytes += bytes;
  }
}
