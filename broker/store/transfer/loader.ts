// Loads a source into a store. Each message is stored in one group with the count of those before it, under the
// source's fingerprint, so that a second run passes over exactly what the first one kept.
import { setTimeout as delay } from 'node:timers/promises';
import { UsageError } from '../../errors.ts';
import type { Message } from '../../message/message.ts';
import { DUPLICATE_TABLE_PREFIX, duplicateKeyOf } from '../duplicate-keys.ts';
import { FINISHED, importsOf } from '../imports.ts';
import type { LargeBodyWriter, PreparedBranch, QueueRecord, Store, Table } from '../store.ts';
import type { ImportedQueue, ImportedReference, ImportSink } from './import-sink.ts';
import { discardingWriter } from './tally.ts';

/** A broker holds its journal's messages in memory. Past this, which fits the smallest, the rest are paged. */
const JOURNAL_BYTES = 8 * 1024 * 1024;
const MESSAGE_OVERHEAD_BYTES = 400;
const PACE_BYTES = 4 * 1024 * 1024;
const GROUP_BYTES = 256 * 1024;

/** An acknowledgement that a prepared branch holds. It is kept in a table until the branch itself is stored. */
type Claim = [xid: string, queueId: number, paged: boolean, messageIdOrPosition: number];

export interface LoaderHooks {
  onProgress(messageCount: number): void;
  onNote(text: string): void;
  /** What stopped the store, if anything has. */
  failure(): Error | null;
}

export class Loader implements ImportSink {
  /** How many of the source's messages an earlier run stored. */
  readonly resumedAt: number;
  readonly alreadyFinished: boolean;
  readonly #store: Store;
  readonly #fingerprint: string;
  readonly #hooks: LoaderHooks;
  readonly #progress: Table;
  readonly #claims: Table;
  readonly #queues: Map<string, QueueRecord>;
  readonly #knownXids: Set<string>;
  readonly #branches = new Map<string, PreparedBranch>();
  #pending: { message: Message; references: ImportedReference[] }[] = [];
  #pendingBytes = 0;
  #journalBytes: number;
  #unpacedBytes = 0;
  #seen = 0;

  constructor(store: Store, fingerprint: string, hooks: LoaderHooks) {
    const { queues, messages, prepared } = store.recover();
    this.#store = store;
    this.#fingerprint = fingerprint;
    this.#hooks = hooks;
    this.#progress = importsOf(store);
    this.#claims = store.table(`import-claims:${fingerprint}`);
    this.#queues = new Map(queues.map((queue) => [queue.name, queue]));
    this.#knownXids = new Set(prepared.map(({ xid }) => xid));
    this.#journalBytes = messages.reduce((sum, { message }) => sum + message.bytes.length + MESSAGE_OVERHEAD_BYTES, 0);
    const progress = this.#progress.entries.get(fingerprint);
    this.alreadyFinished = progress === FINISHED;
    this.resumedAt = typeof progress === 'number' ? progress : 0;
  }

  queue({ name, address, filter }: ImportedQueue): void {
    const known = this.#queues.get(name);
    if (known && (known.address !== address || known.filter !== filter)) {
      this.#hooks.onNote(`The queue ${name} already exists with another address or filter, which it keeps.`);
    }
    if (known) return;
    const record = { id: this.#store.nextId(), name, address, filter, configured: false };
    this.#queues.set(name, record);
    this.#store.putQueue(record);
  }

  branch(xid: string): void {
    if (this.#knownXids.has(xid)) {
      throw new UsageError(`The store already holds the prepared transaction ${xid}. Import into an empty one.`);
    }
    const work = { sends: [], spill: null, acknowledgements: [], pagedAcknowledgements: [], duplicateIds: [] };
    this.#branches.set(xid, { xid, createdAt: Date.now(), ...work });
  }

  largeBody(sentIn?: string): LargeBodyWriter {
    if (sentIn === undefined && this.#seen < this.resumedAt) return discardingWriter();
    const writer = this.#store.createLargeBody();
    const write = (chunk: Buffer): void => {
      this.#unpacedBytes += chunk.length;
      writer.write(chunk);
    };
    return { write, finish: () => writer.finish(), abort: () => writer.abort() };
  }

  message(message: Message, references: ImportedReference[], sentIn?: string): void {
    const branch = this.#branches.get(sentIn ?? '');
    if (!branch && this.#seen++ < this.resumedAt) return;
    message.id = this.#store.nextId();
    this.#unpacedBytes += message.bytes.length;
    if (branch) {
      (branch.spill ??= this.#store.createSpill()).append(message, this.#queueIdsOf(references));
      return message.large?.release();
    }
    this.#pending.push({ message, references });
    this.#pendingBytes += message.bytes.length + (message.large?.size ?? 0);
    if (this.#pendingBytes >= GROUP_BYTES) this.#storePending();
  }

  duplicateId(cache: string, bytes: Buffer, sentIn?: string): void {
    const id = duplicateKeyOf(bytes);
    const branch = this.#branches.get(sentIn ?? '');
    if (branch) branch.duplicateIds.push({ cache, id });
    else this.#store.table(DUPLICATE_TABLE_PREFIX + cache).put(id, null);
  }

  heuristic(xid: string, committed: boolean): void {
    this.#store.table('heuristics').put(xid, committed ? 'committed' : 'rolledBack');
  }

  // The tally has dealt with these.
  destination(): void {}
  note(): void {}
  damage(): void {}

  pace(): Promise<void> | undefined {
    return this.#unpacedBytes < PACE_BYTES ? undefined : this.#catchUp();
  }

  async finish(): Promise<void> {
    this.#storePending();
    this.#store.atomically(() => {
      for (const [key, claim] of this.#claims.entries) {
        this.#addClaim(claim as Claim);
        this.#claims.delete(key);
      }
      for (const branch of this.#branches.values()) this.#store.prepare(branch);
      this.#progress.put(this.#fingerprint, FINISHED);
    });
    await this.#catchUp();
  }

  #queueIdsOf(references: ImportedReference[]): number[] {
    return references.map(({ queue }) => this.#queues.get(queue)!.id);
  }

  #storePending(): void {
    if (this.#pending.length === 0) return;
    this.#store.atomically(() => {
      for (const { message, references } of this.#pending) this.#place(message, references);
      this.#progress.put(this.#fingerprint, this.#seen);
    });
    this.#pending = [];
    this.#pendingBytes = 0;
    this.#hooks.onProgress(this.#seen);
  }

  #place(message: Message, references: ImportedReference[]): void {
    const store = this.#store;
    const queueIds = this.#queueIdsOf(references);
    const paged = this.#journalBytes >= JOURNAL_BYTES || queueIds.some((id) => store.backlog(id).count > 0);
    const place = paged ? store.page(message, queueIds) : message.id;
    if (!paged) {
      store.add(message, queueIds);
      this.#journalBytes += message.bytes.length + MESSAGE_OVERHEAD_BYTES;
    }
    for (const [index, { deliveryCount, redeliverAt, acknowledgedIn }] of references.entries()) {
      const queueId = queueIds[index]!;
      if (deliveryCount !== 0 || redeliverAt !== 0) {
        if (paged) store.backlog(queueId).update(place, { deliveryCount, redeliverAt });
        else store.update(place, queueId, { deliveryCount, redeliverAt });
      }
      if (acknowledgedIn === undefined) continue;
      this.#claims.put(`${message.id} ${queueId}`, [acknowledgedIn, queueId, paged, place] satisfies Claim);
    }
    message.large?.release();
  }

  #addClaim([xid, queueId, paged, place]: Claim): void {
    const branch = this.#branches.get(xid);
    if (!paged) return void branch?.acknowledgements.push({ queueId, messageId: place });
    const known = branch?.pagedAcknowledgements.find((each) => each.queueId === queueId);
    if (known) known.positions.push(place);
    else branch?.pagedAcknowledgements.push({ queueId, positions: [place] });
  }

  /** Waits for the disk. A full volume ends the import, since no consumer is there to drain it. */
  async #catchUp(): Promise<void> {
    const store = this.#store;
    this.#unpacedBytes = 0;
    const { ticket } = store;
    const isDurable = (): boolean => store.durableTicket >= ticket;
    store.whenDurable(ticket, () => {});
    do {
      await delay(1);
      const failure = this.#hooks.failure();
      if (failure) throw new UsageError(`The store failed: ${failure.message}`, { cause: failure });
      const full = store.volumes.find((volume) => volume.full);
      if (full && (!isDurable() || this.#progress.entries.get(this.#fingerprint) !== FINISHED)) {
        throw new UsageError(`The ${full.name} volume is full. Make room and run the same command: it will carry on.`);
      }
    } while (!isDurable() || store.congested);
  }
}
