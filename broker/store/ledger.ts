// Everything that the journal says, as it stands now. Recovery builds it from the records, a running store keeps it in
// step with them, and a checkpoint writes it out. It does no I/O.
import { composeMessage } from '../message/compose.ts';
import type { Message } from '../message/message.ts';
import type { Page } from './paging/page.ts';
import type { DeliveryState, Json, PreparedBranch, QueueRecord } from './store.ts';

/** Roughly what a message's record takes beyond the message. */
const RECORD_OVERHEAD_BYTES = 32;
/** A larger Map outgrows its tables too seldom to matter. */
const MOST_RENEWED_MESSAGES = 4096;
const REMOVALS_PER_COPIED_MESSAGE = 4;
const FEWEST_REMOVALS_PER_RENEWAL = 64;

const NO_MESSAGE = composeMessage({ address: '' });

export interface HeldMessage {
  message: Message;
  /** Counts up in the order of adding. */
  readonly sequence: number;
  readonly queueIds: number[];
  states: Map<number, DeliveryState> | null;
}

export interface HeldQueue {
  record: QueueRecord;
  /** In the journal, as opposed to the pages. */
  messageCount: number;
}

export interface StoredBranch extends Omit<PreparedBranch, 'spill'> {
  /** 0 for none. */
  spillId: number;
}

export class Ledger {
  /** No ID above this has been handed out. */
  idLimit = 0;
  lastPageNumber = 0;
  /** The journal's files, so that a missing one is noticed. */
  segmentNumbers: number[] = [];
  readonly queues = new Map<number, HeldQueue>();
  readonly tables = new Map<string, Map<string, Json>>();
  messages = new Map<number, HeldMessage>();
  readonly prepared = new Map<string, StoredBranch>();
  readonly pages = new Map<number, Page>();
  /** The pages of transactions that have not committed. */
  readonly spills = new Map<number, Page[]>();
  lastSequence = 0;
  messageBytes = 0;
  #removalsSinceRenewal = 0;

  putQueue(record: QueueRecord): void {
    this.queues.set(record.id, { record, messageCount: this.queues.get(record.id)?.messageCount ?? 0 });
  }

  /** Leaves the queue's pages to the caller. */
  deleteQueue(queueId: number): void {
    const queue = this.queues.get(queueId);
    if (!queue) return;
    for (const { message, queueIds } of this.messages.values()) {
      if (queue.messageCount === 0) break;
      if (queueIds.includes(queueId)) this.acknowledge(message.id, queueId);
    }
    this.queues.delete(queueId);
  }

  table(name: string): Map<string, Json> {
    let table = this.tables.get(name);
    if (!table) this.tables.set(name, (table = new Map()));
    return table;
  }

  dropTableIfEmpty(name: string): void {
    if (this.tables.get(name)?.size === 0) this.tables.delete(name);
  }

  /** Passes over queues that are not durable. False if that leaves none. */
  add(message: Message, queueIds: readonly number[]): boolean {
    const known = this.messages.get(message.id);
    const heldBy = known?.queueIds ?? queueIds.slice();
    let count = known ? heldBy.length : 0;
    for (const queueId of queueIds) {
      const queue = this.queues.get(queueId);
      if (!queue || known?.queueIds.includes(queueId)) continue;
      queue.messageCount++;
      heldBy[count++] = queueId;
    }
    if (known) return true;
    if (count === 0) return false;
    if (count < heldBy.length) heldBy.length = count;
    this.messages.set(message.id, { message, sequence: ++this.lastSequence, queueIds: heldBy, states: null });
    this.messageBytes += message.bytes.length + RECORD_OVERHEAD_BYTES;
    message.large?.retain();
    return true;
  }

  /** This and `acknowledge` are false, and change nothing, when the queue does not hold the message. */
  update(messageId: number, queueId: number, { deliveryCount, redeliverAt }: DeliveryState): boolean {
    const held = this.messages.get(messageId);
    if (!held?.queueIds.includes(queueId)) return false;
    (held.states ??= new Map()).set(queueId, { deliveryCount, redeliverAt });
    return true;
  }

  acknowledge(messageId: number, queueId: number): boolean {
    const held = this.messages.get(messageId);
    const index = held ? held.queueIds.indexOf(queueId) : -1;
    if (!held || index < 0) return false;
    const queue = this.queues.get(queueId);
    if (queue) queue.messageCount--;
    if (held.queueIds.length > 1) {
      held.queueIds.splice(index, 1);
      held.states?.delete(queueId);
      return true;
    }
    this.messages.delete(messageId);
    this.messageBytes -= held.message.bytes.length + RECORD_OVERHEAD_BYTES;
    held.message.large?.release();
    // The tables that a Map has outgrown keep their values.
    held.message = NO_MESSAGE;
    this.#renewMessagesIfDue();
    return true;
  }

  /** Those up to `lastSequence` that are still held when their turn comes. The ledger may change between two of them. */
  *messagesThrough(lastSequence: number): Generator<HeldMessage> {
    for (const held of this.messages.values()) {
      if (held.sequence > lastSequence) return;
      if (held.message !== NO_MESSAGE) yield held;
    }
  }

  prepare(branch: StoredBranch): void {
    for (const { message } of branch.sends) message.large?.retain();
    this.forgetPrepared(branch.xid);
    this.prepared.set(branch.xid, branch);
  }

  forgetPrepared(xid: string): boolean {
    for (const { message } of this.prepared.get(xid)?.sends ?? []) message.large?.release();
    return this.prepared.delete(xid);
  }

  addPage(page: Page): void {
    this.pages.set(page.number, page);
    this.lastPageNumber = Math.max(this.lastPageNumber, page.number, page.order);
    if (page.spillId === 0) return;
    const siblings = this.spills.get(page.spillId);
    if (siblings) siblings.push(page);
    else this.spills.set(page.spillId, [page]);
  }

  /** An order of 0 discards the spill. */
  endSpill(spillId: number, order: number): void {
    this.lastPageNumber = Math.max(this.lastPageNumber, order);
    for (const page of this.spills.get(spillId) ?? []) {
      page.spillId = 0;
      page.capacityBytes = 0;
      if (order > 0) page.order = order;
      else for (const queueId of page.views.keys()) page.dropView(queueId);
    }
    this.spills.delete(spillId);
  }

  /** Drops what a restart ends: spills that no prepared branch owns, and pages that no queue needs. */
  prune(): void {
    const owned = new Set([...this.prepared.values()].map(({ spillId }) => spillId));
    for (const spillId of this.spills.keys()) if (!owned.has(spillId)) this.endSpill(spillId, 0);
    for (const page of this.pages.values()) {
      for (const { queueId, count } of page.views.values()) {
        if (count <= 0 || !this.queues.has(queueId)) page.dropView(queueId);
      }
      if (page.views.size === 0) this.pages.delete(page.number);
    }
    for (const [spillId, pages] of this.spills) {
      const needed = pages.filter((page) => page.views.size > 0);
      this.spills.set(spillId, needed);
    }
  }

  /** The committed pages, as backlogs hold them. */
  orderedPages(): Page[] {
    return [...this.pages.values()].filter((page) => page.spillId === 0).sort((a, b) => (a.isBefore(b) ? -1 : 1));
  }

  /**
   * Each table that a Map has outgrown points to the next. Once one is in V8's old generation, all that follow get
   * there too, with their values. A new Map ends that chain.
   */
  #renewMessagesIfDue(): void {
    const { size } = this.messages;
    const dueAt = FEWEST_REMOVALS_PER_RENEWAL + size * REMOVALS_PER_COPIED_MESSAGE;
    if (++this.#removalsSinceRenewal < dueAt || size > MOST_RENEWED_MESSAGES) return;
    this.#removalsSinceRenewal = 0;
    this.messages = new Map(this.messages);
  }
}
