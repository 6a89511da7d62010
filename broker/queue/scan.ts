import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Message } from '../message/message.ts';
import type { Queue } from './queue.ts';
import { dueTimeOf, NO_LANE, type Reference } from './reference.ts';

/** So that a long scan never holds the event loop. */
const MESSAGES_PER_TURN = 1000;
/** A sweep may copy each message. With larger slices their garbage also outlives the young generation. */
const SWEPT_BYTES_PER_TURN = 32 * 1024;
/** Then a sweep waits for the disk, so that it never runs ahead of it or of the checks for a full volume. */
const SWEPT_BYTES_PER_SYNC = 512 * 1024;

export interface QueuedMessage {
  message: Message;
  deliveryCount: number;
  /** When it is due, or 0. */
  deliverAt: number;
}

function admitted(queue: Queue): Promise<void> {
  return new Promise((resolve) => queue.whenAdmitted(resolve));
}

const isHeld = (reference: Reference): boolean => reference.lane !== NO_LANE || reference.scheduled;

function inMemory(queue: Queue): Reference[] {
  return queue.dispatcher.waiting.toArray().concat(queue.schedule.toArray());
}

/** Batches of all that is not with a consumer: waiting in order, then scheduled, then paged. It takes nothing. */
export async function* scanQueue(queue: Queue): AsyncGenerator<QueuedMessage[]> {
  await admitted(queue);
  const references = inMemory(queue);
  for (let start = 0; start < references.length; start += MESSAGES_PER_TURN) {
    yield references.slice(start, start + MESSAGES_PER_TURN);
    await nextTurn();
  }
  // Counted, so that the scan ends even while producers go on.
  let left = queue.depager.onDiskCount;
  for (const reader = queue.depager.backlog.reader(); left > 0 && !queue.deleted && !reader.atEnd;) {
    const entries = await reader.read();
    left -= entries.length;
    yield entries.map(({ message, deliveryCount, redeliverAt }) => {
      return { message, deliveryCount, deliverAt: dueTimeOf(message, redeliverAt) };
    });
  }
}

export interface Sweep {
  select(message: Message): boolean;
  /** Owns the reference, and must end it: `queue.acknowledge`, or one of the mover's methods. */
  dispose(reference: Reference): void;
  limit?: number;
  /** Lets the sweep skip what cannot have expired by this time. */
  expiringBy?: number;
}

/**
 * Takes the selected messages out of a queue, paged ones included, and none sent later. Resolves with their number once
 * that is durable.
 */
export async function sweepQueue(queue: Queue, sweep: Sweep): Promise<number> {
  const { limit = Infinity, expiringBy } = sweep;
  const { depager } = queue;
  const { store } = queue.services;
  const firstNewId = store.nextId();
  const arrivals: Reference[] = [];
  const isUnswept = (reference: Reference): boolean => isHeld(reference) && reference.message.id < firstNewId;
  let [count, turnBytes, unsyncedBytes] = [0, 0, 0];
  const dispose = (reference: Reference): void => {
    count++;
    turnBytes += reference.message.bytes.length;
    sweep.dispose(reference);
  };
  const durable = (): Promise<void> => new Promise((resolve) => store.whenDurable(store.ticket, resolve));
  const rest = async (): Promise<void> => {
    unsyncedBytes += turnBytes;
    turnBytes = 0;
    if (unsyncedBytes >= SWEPT_BYTES_PER_SYNC) {
      unsyncedBytes = 0;
      await durable();
    }
    await nextTurn();
    // What consumers have taken meanwhile must not pile up.
    for (const reference of arrivals.splice(0)) if (isUnswept(reference)) arrivals.push(reference);
  };

  const sweepMemory = async (references: Reference[]): Promise<void> => {
    // Taken from the end, so that what is done with can be collected.
    references.reverse();
    for (let seen = 1; references.length > 0 && count < limit; seen++) {
      const reference = references.pop()!;
      if (sweep.select(reference.message) && queue.withdraw(reference)) dispose(reference);
      // After the last one too, since the caller may go on to thousands of other queues.
      if (seen % MESSAGES_PER_TURN === 0 || turnBytes >= SWEPT_BYTES_PER_TURN || references.length === 0) await rest();
    }
  };

  const sweepArrivals = async (): Promise<void> => {
    while (arrivals.some(isUnswept) && count < limit) await sweepMemory(arrivals.splice(0).filter(isUnswept));
  };

  await admitted(queue);
  let left = depager.onDiskCount;
  if (left > 0) depager.arrivalLists = [...depager.arrivalLists, arrivals];
  try {
    if (expiringBy === undefined || queue.expiringCount > 0) await sweepMemory(inMemory(queue));
    const reader = depager.backlog.reader(expiringBy === undefined ? {} : { expiringBy });
    while (left > 0 && count < limit && !queue.deleted && !reader.atEnd) {
      const entries = await reader.read(SWEPT_BYTES_PER_TURN);
      // They are older, and a move keeps the order.
      await sweepArrivals();
      for (const entry of entries) {
        if (left-- <= 0 || count >= limit || queue.deleted) break;
        const reference = entry.message.id < firstNewId && sweep.select(entry.message) ? depager.load(entry) : null;
        if (reference) dispose(reference);
      }
      await rest();
    }
    await sweepArrivals();
  } finally {
    depager.arrivalLists = depager.arrivalLists.filter((list) => list !== arrivals);
  }
  if (count > 0) await durable();
  return count;
}
