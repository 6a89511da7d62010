import { BrokerError, type ErrorCode } from '../errors.ts';
import type { Message } from '../message/message.ts';
import { PropertyName } from '../message/properties.ts';
import { Deque } from '../deque.ts';
import { DUPLICATE_TABLE_PREFIX, duplicateKeyOf } from '../store/duplicate-keys.ts';
import type { Store, Table } from '../store/store.ts';

export interface DuplicateId {
  cache: string;
  id: string;
}

/** Bridges have a cache of their own for each address. */
export const bridgeCacheOf = (address: string): string => `BRIDGE.${address}`;

/** A string ID is its UTF-16 bytes, as in HornetQ's journal. */
function idText(message: Message, property: string): string | undefined {
  const typed = message.property(property);
  if (typed === undefined || typed.type === 'null') return undefined;
  return duplicateKeyOf(typed.type === 'bytes' ? typed.value : Buffer.from(String(typed.value), 'utf16le'));
}

export function duplicateIdOf(message: Message): DuplicateId | null {
  if (!message.hasBrokerProperties) return null;
  const bridged = idText(message, PropertyName.bridgeDuplicateId);
  if (bridged !== undefined) return { cache: bridgeCacheOf(message.address), id: bridged };
  const id = idText(message, PropertyName.duplicateId);
  return id === undefined ? null : { cache: message.address, id };
}

/** Never "duplicate", which tells the sender that the message is safe. */
export function reservedIdError(code: ErrorCode): BrokerError {
  return new BrokerError(code, 'A prepared XA branch holds a message with this duplicate ID: send again once it ends');
}

interface Cache {
  ids: Set<string>;
  byAge: Deque<string>;
  /** Claimed by prepared transactions, which may yet roll back. */
  reserved: Set<string>;
  table: Table | null;
}

/** The latest IDs that each address has seen. */
export class DuplicateIds {
  readonly #caches = new Map<string, Cache>();
  readonly #store: Store | null;
  readonly #capacity: number;

  /** Without a store, they are forgotten at a restart. */
  constructor(capacity: number, store: Store | null) {
    this.#capacity = capacity;
    this.#store = store;
  }

  has({ cache, id }: DuplicateId): boolean {
    return this.knows(cache) && this.#cache(cache).ids.has(id);
  }

  isReserved({ cache, id }: DuplicateId): boolean {
    return this.#caches.get(cache)?.reserved.has(id) ?? false;
  }

  setReserved({ cache, id }: DuplicateId, reserved: boolean): void {
    if (reserved) this.#cache(cache).reserved.add(id);
    else this.#cache(cache).reserved.delete(id);
    this.#dropIfEmpty(cache);
  }

  add({ cache, id }: DuplicateId): void {
    const { ids, byAge, table } = this.#cache(cache);
    if (ids.has(id)) return;
    ids.add(id);
    byAge.push(id);
    table?.put(id, null);
    while (byAge.length > this.#capacity) {
      const oldest = byAge.shift() as string;
      ids.delete(oldest);
      table?.delete(oldest);
    }
  }

  knows(cache: string): boolean {
    return this.#caches.has(cache) || Boolean(this.#store?.hasTable(DUPLICATE_TABLE_PREFIX + cache));
  }

  /** What prepared branches have claimed stays. */
  forget(cache: string): void {
    if (!this.knows(cache)) return;
    const { ids, byAge, table } = this.#cache(cache);
    for (const id of byAge.takeAll()) table?.delete(id);
    ids.clear();
    this.#dropIfEmpty(cache);
  }

  #dropIfEmpty(name: string): void {
    const { ids, reserved } = this.#cache(name);
    if (ids.size > 0 || reserved.size > 0) return;
    this.#caches.delete(name);
    this.#store?.dropTable(DUPLICATE_TABLE_PREFIX + name);
  }

  #cache(name: string): Cache {
    let cache = this.#caches.get(name);
    if (!cache) {
      const table = this.#store?.table(DUPLICATE_TABLE_PREFIX + name) ?? null;
      cache = { ids: new Set(table?.entries.keys()), byAge: new Deque(), reserved: new Set(), table };
      for (const id of cache.ids) cache.byAge.push(id);
      this.#caches.set(name, cache);
    }
    return cache;
  }
}
