// What a store should hold, in the plainest form, and how to ask a real one the same.
import type { Message } from '../../../../broker/message/message.ts';
import type { Json, PagedEntry, Recovered, Store } from '../../../../broker/store/store.ts';
import { expectIntact } from './messages.ts';
import type { Scheduler } from './scheduler.ts';

export interface ModelEntry {
  id: number;
  deliveryCount: number;
  redeliverAt: number;
}

export interface ModelQueue {
  name: string;
  journal: ModelEntry[];
  paged: ModelEntry[];
}

export interface ModelBranch {
  sends: [id: number, queueIds: number[]][];
  hasSpill: boolean;
}

export const TABLES = ['log', 'other'];

/** Only what outlives a restart. */
export class Model {
  readonly queues = new Map<number, ModelQueue>();
  readonly tables = new Map(TABLES.map((name) => [name, new Map<string, Json>()]));
  readonly branches = new Map<string, ModelBranch>();

  describe() {
    const alive = (queueIds: number[]) => queueIds.filter((id) => this.queues.has(id));
    const branches = [...this.branches].map(([xid, { sends, hasSpill }]) => ({
      xid,
      hasSpill,
      sends: sends.map(([id, queueIds]) => [id, alive(queueIds)] as const).filter(([, ids]) => ids.length > 0),
    }));
    const tables = [...this.tables].map(([name, entries]) => [name, [...entries]]);
    return JSON.stringify({ queues: [...this.queues], tables, branches });
  }
}

export const freshEntry = (id: number): ModelEntry => ({ id, deliveryCount: 0, redeliverAt: 0 });

export async function readAll(store: Store, queueId: number, scheduler: Scheduler) {
  const entries: PagedEntry[] = [];
  for (const reader = store.backlog(queueId).reader(); !reader.atEnd;) {
    entries.push(...(await scheduler.finish(reader.read())));
  }
  return entries;
}

/** Reads everything back, bodies included. */
export async function observe(store: Store, recovered: Recovered, scheduler: Scheduler) {
  const model = new Model();
  const messages = new Map<number, Message>();
  const paged = new Map<number, PagedEntry[]>();
  for (const { id, name } of recovered.queues) {
    const entries = await readAll(store, id, scheduler);
    if (entries.length !== store.backlog(id).count) throw new Error(`Queue ${id} miscounts its backlog`);
    paged.set(id, entries);
    for (const { message } of entries) messages.set(message.id, message);
    const asModel = entries.map(({ message, deliveryCount, redeliverAt }) => ({
      id: message.id,
      deliveryCount,
      redeliverAt,
    }));
    model.queues.set(id, { name, journal: [], paged: asModel });
  }
  for (const { message, references } of recovered.messages) {
    messages.set(message.id, message);
    for (const { queueId, ...state } of references)
      model.queues.get(queueId)!.journal.push({ id: message.id, ...state });
  }
  for (const { xid, sends, spill } of recovered.prepared) {
    for (const { message } of sends) messages.set(message.id, message);
    model.branches.set(xid, { sends: sends.map((send) => [send.message.id, send.queueIds]), hasSpill: spill !== null });
  }
  for (const name of TABLES) model.tables.set(name, new Map(store.table(name).entries));
  for (const message of messages.values()) await scheduler.finish(expectIntact(message));
  return { model, paged };
}
