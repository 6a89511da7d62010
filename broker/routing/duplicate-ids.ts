import { BrokerError, type ErrorCode } from '../errors.ts';
import type { Log } from '../log.ts';
import type { Message } from '../message/message.ts';
import { PropertyName } from '../message/properties.ts';
import { Deque } from '../deque.ts';
import { DUPLICATE_TABLE_PREFIX, duplicateKeyOf } from '../store/duplicate-keys.ts';
import { createTable } from '../store/memory-store.ts';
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

/** What an ID takes beyond its characters. */
export const ID_OVERHEAD_BYTES = 100;

const bytesOf = (id: string): number => id.length + ID_OVERHEAD_BYTES;

interface Cache {
  /** The IDs are its keys. */
  table: Table;
  byAge: Deque<string>;
  /** Claimed by prepared transactions, which may yet roll back. */
  reserved: Set<string>;
}

/** For all caches together. Passing it is only logged, since a forgotten ID could double a message. */
interface Allowance {
  bytes: number;
  log: Log;
}

/** The latest IDs that each address has seen. */
export class DuplicateIds {
  readonly #caches = new Map<string, Cache>();
  readonly #store: Store | null;
  readonly #capacity: number;
  /** Null once it has been passed. */
  #allowance: Allowance | null;
  #bytes = 0;

  /** Without a store, they are forgotten at a restart. */
  constructor(capacity: number, store: Store | null, allowance: Allowance | null = null) {
    this.#capacity = capacity;
    this.#store = store;
    this.#allowance = allowance;
    // The store has them in memory, whether or not their addresses are used again.
    for (const name of (allowance && store?.tableNames()) ?? []) {
      if (!name.startsWith(DUPLICATE_TABLE_PREFIX)) continue;
      for (const id of store!.table(name).entries.keys()) this.#bytes += bytesOf(id);
    }
    this.#checkSize();
  }

  has({ cache, id }: DuplicateId): boolean {
    return this.knows(cache) && this.#cache(cache).table.entries.has(id);
  }

  isReserved({ cache, id }: DuplicateId): boolean {
    return this.#caches.get(cache)?.reserved.has(id) ?? false;
  }

  setReserved({ cache, id }: DuplicateId, reserved: boolean): void {
    if (reserved) this.#cache(cache).reserved.add(id);
    else this.#cache(cache).reserved.delete(id);
    this.#dropIfEmpty(cache);
  }

  add({ cache: name, id }: DuplicateId): void {
    const cache = this.#cache(name);
    if (cache.table.entries.has(id)) return;
    cache.table.put(id, null);
    cache.byAge.push(id);
    this.#bytes += bytesOf(id);
    this.#shorten(cache, this.#capacity);
    this.#checkSize();
  }

  knows(cache: string): boolean {
    return this.#caches.has(cache) || Boolean(this.#store?.hasTable(DUPLICATE_TABLE_PREFIX + cache));
  }

  /** What prepared branches have claimed stays. */
  forget(cache: string): void {
    if (!this.knows(cache)) return;
    this.#shorten(this.#cache(cache), 0);
    this.#dropIfEmpty(cache);
  }

  #shorten({ byAge, table }: Cache, count: number): void {
    while (byAge.length > count) {
      const oldest = byAge.shift() as string;
      table.delete(oldest);
      this.#bytes -= bytesOf(oldest);
    }
  }

  #checkSize(): void {
    if (!this.#allowance || this.#bytes <= this.#allowance.bytes) return;
    this.#allowance.log.warn(
      { bytes: this.#bytes },
      'Duplicate IDs may exhaust the memory: raise its limit, or lower id-cache-size',
    );
    this.#allowance = null;
  }

  #dropIfEmpty(name: string): void {
    const { byAge, reserved } = this.#cache(name);
    if (byAge.length > 0 || reserved.size > 0) return;
    this.#caches.delete(name);
    this.#store?.dropTable(DUPLICATE_TABLE_PREFIX + name);
  }

  #cache(name: string): Cache {
    let cache = this.#caches.get(name);
    if (!cache) {
      const table = this.#store?.table(DUPLICATE_TABLE_PREFIX + name) ?? createTable();
      cache = { table, byAge: new Deque(), reserved: new Set() };
      for (const id of table.entries.keys()) cache.byAge.push(id);
      this.#caches.set(name, cache);
    }
    return cache;
  }
}
