// Does to a store what the engine would, by seed, and to a model the same.
import type { Message } from '../../../../broker/message/message.ts';
import type { BacklogReader, PagedEntry, Recovered, Spill, Store } from '../../../../broker/store/store.ts';
import { makeMessage } from './messages.ts';
import { freshEntry, TABLES, type Model } from './model.ts';
import type { Random } from './random.ts';

type Send = [id: number, queueIds: number[]];

interface Transaction {
  spill: Spill | null;
  /** The durable ones among what the spill holds. */
  spilled: Send[];
  sends: { message: Message; queueIds: number[] }[];
}

interface LiveQueue {
  reader: BacklogReader;
  reading: boolean;
  /** The IDs that the reader has yet to give, in order. */
  unread: number[];
  taken: PagedEntry[];
}

/** What a spill holds cannot be read back before it commits, so this is kept across crashes. */
export type SpilledByXid = Map<string, Send[]>;

export class Workload {
  readonly #store: Store;
  readonly #model: Model;
  readonly #random: Random;
  readonly #spilledByXid: SpilledByXid;
  readonly #queues = new Map<number, LiveQueue>();
  readonly #open: Transaction[] = [];
  readonly #prepared = new Map<string, Transaction>();
  failure: Error | null = null;

  constructor(store: Store, recovered: Recovered, model: Model, random: Random, spilledByXid: SpilledByXid) {
    this.#store = store;
    this.#model = model;
    this.#random = random;
    this.#spilledByXid = spilledByXid;
    for (const [id, { paged }] of model.queues) this.#watch(id).unread.push(...paged.map((entry) => entry.id));
    for (const { xid, sends, spill } of recovered.prepared) {
      for (const { message } of sends) message.large?.retain();
      this.#prepared.set(xid, { spill, sends, spilled: spilledByXid.get(xid) ?? [] });
    }
  }

  /** One change, or several that the caller must group. */
  act() {
    const roll = this.#random.below(100);
    if (this.#queues.size < 2 || roll < 2) this.#createQueue();
    else if (roll < 4) this.#deleteQueue(this.#random.pick([...this.#queues.keys()])!);
    else if (roll < 20) this.#add(this.#message(true), this.#targets());
    else if (roll < 36) this.#consumeJournalled();
    else if (roll < 54) this.#page();
    else if (roll < 64) this.#read();
    else if (roll < 84) this.#consumePaged();
    else if (roll < 88) this.#changeTable();
    else if (roll < 96) this.#transact();
    else this.#resolve(this.#random.pick([...this.#prepared.keys()]), this.#random.percent(70));
  }

  /** Leaves nothing that needs a file. */
  clear() {
    for (const xid of this.#prepared.keys()) this.#resolve(xid, false);
    for (const transaction of this.#open.splice(0)) this.#end(transaction, false);
    for (const id of this.#queues.keys()) this.#deleteQueue(id);
  }

  #watch(id: number) {
    const queue: LiveQueue = { reader: this.#store.backlog(id).reader(), reading: false, unread: [], taken: [] };
    this.#queues.set(id, queue);
    return queue;
  }

  #createQueue() {
    const id = this.#store.nextId();
    this.#watch(id);
    if (this.#random.percent(25)) return;
    this.#store.putQueue({ id, name: `q${id}`, address: 'a', filter: null, configured: false });
    this.#model.queues.set(id, { name: `q${id}`, journal: [], paged: [] });
  }

  #deleteQueue(id: number) {
    const journalled = this.#model.queues.get(id)?.journal.map((entry) => entry.id) ?? [];
    // Half are named, and half searched for.
    this.#store.deleteQueue(id, journalled.slice(journalled.length >> 1));
    this.#queues.delete(id);
    this.#model.queues.delete(id);
  }

  #targets() {
    const all = [...this.#queues.keys()];
    const first = this.#random.pick(all);
    return all.filter((id) => id === first || this.#random.percent(25));
  }

  #message(durable = this.#random.percent(80)) {
    const large = this.#random.percent(10);
    const size = large && this.#random.percent(3) ? 65_535 + this.#random.below(3) : this.#random.below(300);
    return makeMessage(this.#store, { size, durable, large });
  }

  #add(message: Message, queueIds: number[]) {
    const durableIds = queueIds.filter((id) => this.#model.queues.has(id));
    if (durableIds.length > 0) this.#store.add(message, durableIds);
    for (const id of durableIds) this.#model.queues.get(id)!.journal.push(freshEntry(message.id));
    message.large?.release();
  }

  #newState() {
    return { deliveryCount: this.#random.below(9), redeliverAt: this.#random.pick([0, 1_700_000_000_000])! };
  }

  #consumeJournalled() {
    const [queueId, queue] = this.#random.pick([...this.#model.queues]) ?? [];
    for (let left = 1 + this.#random.below(3); left > 0 && queueId && queue?.journal.length; left--) {
      const index = this.#random.below(queue.journal.length);
      const { id } = queue.journal[index]!;
      if (this.#random.percent(25)) {
        const state = this.#newState();
        this.#store.update(id, queueId, state);
        queue.journal[index] = { id, ...state };
      } else {
        this.#store.acknowledge(id, queueId);
        queue.journal.splice(index, 1);
      }
    }
  }

  #page() {
    const message = this.#message();
    const queueIds = this.#targets();
    this.#store.page(message, queueIds);
    this.#notePaged([message.id, queueIds], message.durable);
    message.large?.release();
  }

  #notePaged([id, queueIds]: Send, durable: boolean) {
    for (const queueId of queueIds) {
      this.#queues.get(queueId)?.unread.push(id);
      if (durable) this.#model.queues.get(queueId)?.paged.push(freshEntry(id));
    }
  }

  #read() {
    const [id, queue] = this.#random.pick([...this.#queues])!;
    if (queue.reading) return;
    if (queue.reader.atEnd && queue.unread.length > 0) throw new Error(`Queue ${id} cannot reach ${queue.unread[0]}`);
    queue.reading = true;
    void queue.reader.read(this.#random.pick([100, 500, undefined])).then((entries) => {
      queue.reading = false;
      if (!this.#queues.has(id)) return;
      for (const entry of entries) {
        const taken = entry.message.id === queue.unread.shift() && this.#store.backlog(id).take(entry.position);
        if (!taken) this.failure = new Error(`Queue ${id} read ${entry.message.id} out of turn`);
        queue.taken.push(entry);
      }
    });
  }

  #consumePaged() {
    const [queueId, queue] = this.#random.pick([...this.#queues])!;
    const backlog = this.#store.backlog(queueId);
    if (backlog.count !== queue.unread.length + queue.taken.length) throw new Error(`Queue ${queueId} miscounts`);
    const paged = this.#model.queues.get(queueId)?.paged ?? [];
    for (let left = 1 + this.#random.below(4); left > 0 && queue.taken.length > 0; left--) {
      const entry = this.#random.takeFrom(queue.taken)!;
      const index = paged.findIndex(({ id }) => id === entry.message.id);
      if (this.#random.percent(25)) {
        const state = this.#newState();
        backlog.update(entry.position, state);
        if (index >= 0) paged[index] = { id: entry.message.id, ...state };
        queue.taken.push(entry);
      } else {
        backlog.acknowledge(entry.position);
        if (index >= 0) paged.splice(index, 1);
      }
    }
  }

  #changeTable() {
    const key = `k${this.#random.below(5)}\ud800`;
    const value = this.#random.percent(60) ? this.#random.below(100) : undefined;
    this.setEntry(TABLES[1]!, key, value);
  }

  setEntry(table: string, key: string, value: number | undefined) {
    const entries = this.#model.tables.get(table)!;
    if (value === undefined) {
      this.#store.table(table).delete(key);
      entries.delete(key);
    } else {
      this.#store.table(table).put(key, value);
      entries.set(key, value);
    }
  }

  #transact() {
    if (this.#open.length === 0 || this.#random.percent(10)) {
      this.#open.push({ spill: this.#random.percent(70) ? this.#store.createSpill() : null, spilled: [], sends: [] });
    }
    const transaction = this.#random.takeFrom(this.#open)!;
    for (let left = this.#random.below(4); left > 0; left--) this.#sendIn(transaction);
    const roll = this.#random.below(100);
    if (roll < 40) this.#open.push(transaction);
    else if (roll < 70) this.#end(transaction, roll < 62);
    else this.#prepare(transaction);
  }

  #sendIn(transaction: Transaction) {
    const message = this.#message(true);
    const queueIds = this.#targets();
    if (!transaction.spill) return void transaction.sends.push({ message, queueIds });
    transaction.spill.append(message, queueIds);
    transaction.spilled.push([message.id, queueIds]);
    message.large?.release();
  }

  #prepare(transaction: Transaction) {
    const { spill, sends, spilled } = transaction;
    const xid = `x${this.#store.nextId()}`;
    const nothing = { acknowledgements: [], pagedAcknowledgements: [], duplicateIds: [] };
    this.#store.prepare({ xid, createdAt: 1, spill, sends, ...nothing });
    this.#prepared.set(xid, transaction);
    this.#spilledByXid.set(xid, spilled);
    const asModel = sends.map(({ message, queueIds }): Send => [message.id, queueIds]);
    this.#model.branches.set(xid, { sends: asModel, hasSpill: spill !== null });
  }

  #resolve(xid: string | undefined, commit: boolean) {
    if (xid === undefined) return;
    this.#end(this.#prepared.get(xid)!, commit);
    this.#store.forgetPrepared(xid);
    this.#prepared.delete(xid);
    this.#model.branches.delete(xid);
  }

  #end({ spill, spilled, sends }: Transaction, commit: boolean) {
    for (const { message, queueIds } of sends) this.#add(message, commit ? queueIds : []);
    if (!commit) return spill?.discard();
    spill?.commit();
    for (const send of spilled) this.#notePaged(send, true);
  }
}
