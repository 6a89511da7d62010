// The store of `persistence-enabled: false`. It touches no disk, so it cannot page, and every change is at once as
// durable as it will ever be.
import { randomUUID } from 'node:crypto';
import { BrokerError, ErrorCode } from '../errors.ts';
import type { LargeBody } from '../message/message.ts';
import { afterRandomGap } from './id-gap.ts';
import type { Backlog, Json, LargeBodyWriter, Store, Table } from './store.ts';

/** For all large bodies together. */
export const DEFAULT_LARGE_BODY_LIMIT_BYTES = 64 * 1024 * 1024;
const BLOCK_BYTES = 64 * 1024;

const ignore = (): void => {};

const emptyBacklog: Backlog = {
  count: 0,
  messageBytes: () => 0,
  reader: () => ({ atEnd: true, read: () => Promise.resolve([]) }),
  offers: () => false,
  precedes: () => false,
  deliveryCountOf: () => 0,
  take: () => false,
  release: ignore,
  releaseTaken: ignore,
  update: ignore,
  updateTaken: ignore,
  acknowledge: ignore,
  acknowledgeTaken: ignore,
};

interface Allowance {
  readonly limitBytes: number;
  usedBytes: number;
}

class MemoryBody implements LargeBody, LargeBodyWriter {
  readonly id: number;
  size = 0;
  readonly #allowance: Allowance;
  #blocks: Buffer[] = [];
  #holders = 1;

  constructor(id: number, allowance: Allowance) {
    this.id = id;
    this.#allowance = allowance;
  }

  write(chunk: Buffer): void {
    const { limitBytes, usedBytes } = this.#allowance;
    if (usedBytes + chunk.length > limitBytes) {
      throw new BrokerError(
        ErrorCode.largeMessageBody,
        `Without persistence, large messages may take ${limitBytes} bytes of memory in all. Set persistence-enabled.`,
      );
    }
    this.#allowance.usedBytes += chunk.length;
    for (let done = 0; done < chunk.length;) {
      const block = (this.#blocks[Math.floor(this.size / BLOCK_BYTES)] ??= Buffer.allocUnsafe(BLOCK_BYTES));
      const copied = chunk.copy(block, this.size % BLOCK_BYTES, done);
      done += copied;
      this.size += copied;
    }
  }

  finish(): LargeBody {
    return this;
  }

  abort(): void {
    this.release();
  }

  retain(): void {
    this.#holders++;
  }

  release(): void {
    if (--this.#holders !== 0) return;
    this.#allowance.usedBytes -= this.size;
    this.#blocks = [];
  }

  read(offset: number, length: number): Promise<Buffer> {
    const end = Math.min(offset + length, this.size);
    const blocks = this.#blocks.slice(Math.floor(offset / BLOCK_BYTES), Math.ceil(end / BLOCK_BYTES));
    const skipped = offset % BLOCK_BYTES;
    return Promise.resolve(Buffer.concat(blocks, skipped + Math.max(end - offset, 0)).subarray(skipped));
  }
}

export function createTable(): Table {
  const entries = new Map<string, Json>();
  return { entries, put: (key, value) => void entries.set(key, value), delete: (key) => void entries.delete(key) };
}

function cannotPage(): never {
  throw new BrokerError(ErrorCode.illegalState, 'A broker without persistence cannot page.');
}

/** A large body's `write` throws a BrokerError once all bodies together would pass `largeBodyLimitBytes`. */
export function createMemoryStore(largeBodyLimitBytes: number = DEFAULT_LARGE_BODY_LIMIT_BYTES): Store {
  const tables = new Map<string, Table>();
  const allowance: Allowance = { limitBytes: largeBodyLimitBytes, usedBytes: 0 };
  let lastId = afterRandomGap(0);
  return {
    identity: randomUUID(),
    persistent: false,
    recover: () => ({ queues: [], messages: [], prepared: [] }),
    nextId: () => ++lastId,
    ticket: 0,
    durableTicket: 0,
    whenDurable: (_ticket, callback) => callback(),
    atomically: (changes) => changes(),
    putQueue: ignore,
    deleteQueue: ignore,
    table(name) {
      const table = tables.get(name) ?? createTable();
      tables.set(name, table);
      return table;
    },
    hasTable: (name) => tables.has(name),
    tableNames: () => [...tables.keys()],
    dropTable: (name) => void tables.delete(name),
    add: ignore,
    update: ignore,
    acknowledge: ignore,
    page: cannotPage,
    backlog: () => emptyBacklog,
    createSpill: cannotPage,
    prepare: ignore,
    forgetPrepared: ignore,
    createLargeBody: () => new MemoryBody(++lastId, allowance),
    isFilledByBodiesOf: () => false,
    congested: false,
    volumes: [],
    staysFullWith: () => false,
    onPressureChange: ignore,
    close: () => Promise.resolve(),
  };
}
