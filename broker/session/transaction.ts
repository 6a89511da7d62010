import type { Engine } from '../engine/engine.ts';
import { BrokerError, ErrorCode } from '../errors.ts';
import type { Message } from '../message/message.ts';
import { Deque } from '../deque.ts';
import type { Queue } from '../queue/queue.ts';
import { duplicateIdOf, reservedIdError, type DuplicateId } from '../routing/duplicate-ids.ts';
import { footprintOf } from '../routing/memory-budget.ts';
import { wentNowhere } from '../routing/routable.ts';
import type { Placement } from '../routing/router.ts';
import type { PreparedBranch, Spill } from '../store/store.ts';
import { PendingAcknowledgements } from './pending-acknowledgements.ts';
import type { Room, UnfinishedWork } from './unfinished-work.ts';

/** Past this share of the memory budget, or these bytes once it is spent, its messages go to pages of its own. */
const HELD_SHARE_LIMIT = 0.25;
const HELD_BYTES_LIMIT_OVER_BUDGET = 256 * 1024;
/**
 * What it holds by then follows with each further send, this many times that send's size. All at once, it would hold up
 * every other client. The rest goes when the budget is spent, or the transaction commits or prepares.
 */
const SPILLED_PER_SENT_BYTE = 4;

/** Sends and acknowledgements that take effect together or not at all. It can be used again after either end. */
export class Transaction implements UnfinishedWork {
  readonly acknowledgements = new PendingAcknowledgements();
  /** Routed as they were sent, as in HornetQ, and stored at the commit. With a spill, they are due to follow into it. */
  readonly #placements = new Deque<Placement>();
  #targets = new Set<Queue>();
  #heldBytes = 0;
  #spill: Spill | null = null;
  #largeBodyBytes = 0;
  #duplicateIds: DuplicateId[] = [];
  /** Of messages that went nowhere. They count once another reaches a queue: one ID may guard a whole transaction. */
  #strayIds: DuplicateId[] = [];
  #preparedXid: string | null = null;
  /** Why it can only roll back. */
  #doom: Error | null = null;
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** The messages that it has sent, or none once it has begun pages of its own. */
  get sends(): readonly Placement[] {
    return this.#spill ? [] : this.#placements.toArray();
  }

  get sendCount(): number {
    return this.#placements.length + (this.#spill?.count ?? 0);
  }

  doom(reason: Error): void {
    this.#doom ??= reason;
  }

  send(message: Message): void {
    if (this.#doom) return;
    const duplicateId = duplicateIdOf(message);
    if (duplicateId && this.#engine.duplicateIds.has(duplicateId)) return this.doom(duplicateError());
    const placements = this.#engine.router.route(message);
    if (duplicateId)
      (wentNowhere(this.#engine, message, placements) ? this.#strayIds : this.#duplicateIds).push(duplicateId);
    for (const placement of placements) this.#add(placement);
    if (this.#strayIds.length > 0 && this.#targets.size > 0) {
      for (const id of this.#strayIds.splice(0)) this.#duplicateIds.push(id);
    }
    if (message.large && placements.length > 0) this.#largeBodyBytes += message.large.size;
    this.giveUpIfInOwnWay();
  }

  /** A transaction that fills the broker by itself would wait for ever for room that only its own end can make. */
  giveUpIfInOwnWay(uploadingBytes: number = 0): void {
    if (!this.#engine.gate.exhausted || this.#preparedXid !== null || !this.#isInOwnWay(uploadingBytes)) return;
    this.giveUp(new BrokerError(ErrorCode.addressFull, 'The transaction is larger than the broker has room for'));
  }

  /** None once it is prepared: then only its transaction manager may end it. */
  bytesIn(room: Room): number {
    if (this.#preparedXid !== null) return 0;
    if (room === 'paging') return this.#spill?.bytes ?? 0;
    return room === 'memory' ? this.#heldBytes : this.#largeBodyBytes;
  }

  giveUp(reason: Error): void {
    this.doom(reason);
    this.#spill?.discard();
    this.#spill = null;
    this.#largeBodyBytes = 0;
    this.#uncharge();
    this.#dropPlacements();
  }

  commit(): void {
    const { depositor, duplicateIds, store, settings } = this.#engine;
    if (this.#preparedXid === null) this.#checkViable();
    this.#spillHeld(Infinity);
    const placements = this.#placements.toArray();
    let spilledTo: number[] = [];
    // Uncharged first, or the transaction would crowd its own messages out of memory.
    this.#uncharge();
    depositor.deposit(placements, settings.syncTransactional, () => {
      if (this.#spill) spilledTo = this.#commitSpill(this.#spill);
      for (const duplicateId of this.#duplicateIds) duplicateIds.add(duplicateId);
      this.acknowledgements.commit();
      if (this.#preparedXid !== null) store.forgetPrepared(this.#preparedXid);
    });
    for (const id of spilledTo) this.#engine.queues.byId(id)?.notePaged(store.ticket);
    this.#reset();
  }

  rollBack(): void {
    const now = this.#engine.clock.now();
    if (this.#preparedXid !== null) {
      // A crash may come between any two batches. Until the branch is gone, it alone shows that its messages were
      // delivered, and an administrator may still commit it. So their state goes before it, and they move only after.
      this.acknowledgements.saveReturns(now);
      this.#engine.store.forgetPrepared(this.#preparedXid);
    }
    this.#spill?.discard();
    this.#uncharge();
    this.#reset();
    this.acknowledgements.rollBack(now);
  }

  /** Rolls the other back, but takes over what it has received, so that the messages of both go back in one order. */
  absorb(other: Transaction): void {
    this.acknowledgements.takeOver(other.acknowledgements);
    other.rollBack();
  }

  prepare(xid: string, createdAt: number): void {
    this.#checkViable();
    this.#spillHeld(Infinity);
    this.#engine.store.prepare({
      xid,
      createdAt,
      sends: this.#placements
        .toArray()
        .map((placement) => ({ message: placement.message, queueIds: queueIdsOf(placement) })),
      spill: this.#spill,
      duplicateIds: this.#duplicateIds,
      ...this.acknowledgements.toRecords(),
    });
    this.#markPrepared(xid);
  }

  /** Takes up a branch's sends after a restart. Recovery adds its acknowledgements. */
  restore(branch: PreparedBranch): void {
    for (const { message, queueIds } of branch.sends) {
      const queues = queueIds.flatMap((id) => this.#engine.queues.byId(id) ?? []);
      this.#aimAt(queues);
      this.#placements.push(this.#hold({ message, queues }));
    }
    // A spill does not say which queues it is for.
    if (branch.spill) this.#aimAt(this.#engine.queues.list());
    this.#spill = branch.spill;
    this.#duplicateIds = branch.duplicateIds;
    this.#markPrepared(branch.xid);
  }

  #isInOwnWay(uploadingBytes: number): boolean {
    const { store, memory } = this.#engine;
    if (!store.persistent) return this.#heldBytes > memory.limitBytes / 2;
    const paging = store.volumes.find((volume) => volume.name === 'paging');
    if (paging?.full && this.bytesIn('paging') > paging.freeBytes) return true;
    return this.#largeBodyBytes > 0 && store.isFilledByBodiesOf(this.#largeBodyBytes + uploadingBytes);
  }

  #markPrepared(xid: string): void {
    this.#preparedXid = xid;
    for (const duplicateId of this.#duplicateIds) this.#engine.duplicateIds.setReserved(duplicateId, true);
  }

  /** The IDs are checked again, since another session may have used one meanwhile. */
  #clashOfIds(): BrokerError | null {
    const { duplicateIds } = this.#engine;
    if (this.#duplicateIds.some((each) => duplicateIds.has(each))) return duplicateError();
    const isReserved = this.#duplicateIds.some((each) => duplicateIds.isReserved(each));
    return isReserved ? reservedIdError(ErrorCode.transactionRolledBack) : null;
  }

  #checkViable(): void {
    const doom = this.#doom ?? this.#clashOfIds();
    if (!doom) return;
    this.rollBack();
    throw doom;
  }

  #add(placement: Placement): void {
    const { store, memory } = this.#engine;
    this.#aimAt(placement.queues);
    if (this.#spill && this.#placements.length === 0) return appendTo(this.#spill, placement);
    this.#placements.push(this.#hold(placement));
    if (!this.#spill) {
      const limit = memory.overBudget ? HELD_BYTES_LIMIT_OVER_BUDGET : memory.limitBytes * HELD_SHARE_LIMIT;
      if (this.#heldBytes <= limit || !store.persistent) return;
      this.#spill = store.createSpill();
    }
    this.#spillHeld(memory.overBudget ? Infinity : footprintOf(placement.message) * SPILLED_PER_SENT_BYTE);
  }

  #spillHeld(wantedBytes: number): void {
    if (!this.#spill || this.#placements.length === 0) return;
    let bytes = 0;
    while (bytes < wantedBytes && this.#placements.length > 0) {
      const placement = this.#placements.shift()!;
      appendTo(this.#spill, placement);
      this.#letGo(placement);
      bytes += footprintOf(placement.message);
    }
    this.#uncharge(bytes);
  }

  #aimAt(queues: readonly Queue[]): void {
    for (const queue of queues) {
      if (this.#targets.has(queue)) continue;
      this.#targets.add(queue);
      queue.sendingTransactionCount++;
    }
  }

  #hold(placement: Placement): Placement {
    const bytes = footprintOf(placement.message);
    placement.message.large?.retain();
    this.#engine.memory.slabs.add(placement.message);
    this.#heldBytes += bytes;
    this.#engine.memory.usedBytes += bytes;
    return placement;
  }

  #letGo({ message }: Placement): void {
    message.large?.release();
    if (message.holders === 0) this.#engine.memory.slabs.remove(message);
  }

  #commitSpill(spill: Spill): number[] {
    const before = new Map([...this.#targets].map((queue) => [queue, queue.messageCount]));
    const queueIds = spill.commit();
    for (const [queue, count] of before) queue.addedCount += queue.messageCount - count;
    this.#engine.memory.weighBacklogs(queueIds.flatMap((id) => this.#engine.queues.byId(id) ?? []));
    return queueIds;
  }

  #uncharge(bytes: number = this.#heldBytes): void {
    const { memory } = this.#engine;
    memory.usedBytes -= bytes;
    this.#heldBytes -= bytes;
    memory.onRelease?.();
  }

  #dropPlacements(): void {
    for (const placement of this.#placements.takeAll()) this.#letGo(placement);
  }

  #reset(): void {
    if (this.#preparedXid !== null) {
      for (const duplicateId of this.#duplicateIds) this.#engine.duplicateIds.setReserved(duplicateId, false);
    }
    for (const queue of this.#targets) queue.sendingTransactionCount--;
    this.#targets = new Set();
    this.#dropPlacements();
    this.#spill = null;
    this.#largeBodyBytes = 0;
    this.#duplicateIds = [];
    this.#strayIds = [];
    this.#preparedXid = null;
    this.#doom = null;
  }
}

function queueIdsOf({ queues }: Placement): number[] {
  return queues.filter((queue) => !queue.deleted).map((queue) => queue.id);
}

function appendTo(spill: Spill, placement: Placement): void {
  spill.append(placement.message, queueIdsOf(placement));
}

function duplicateError(): BrokerError {
  return new BrokerError(ErrorCode.duplicateIdRejected, 'Duplicate message detected: the transaction is rolled back');
}

/** What a commit without a refused send throws. Spring's JmsTemplate would take an illegal state for success. */
export function failureForLostSend(refusal: unknown): unknown {
  const isIllegalState = refusal instanceof BrokerError && refusal.code === ErrorCode.illegalState;
  return isIllegalState ? new BrokerError(ErrorCode.transactionRolledBack, refusal.message) : refusal;
}
