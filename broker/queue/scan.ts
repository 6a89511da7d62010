import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Message } from '../message/message.ts';
import type { Queue } from './queue.ts';
import { dueTimeOf, type Reference } from './reference.ts';

/** So that a long scan never holds the event loop. */
export const MESSAGES_PER_TURN = 1000;

export interface QueuedMessage {
  message: Message;
  deliveryCount: number;
  /** When it is due, or 0. */
  deliverAt: number;
}

export function admitted(queue: Queue): Promise<void> {
  return new Promise((resolve) => queue.whenAdmitted(resolve));
}

export function inMemory(queue: Queue): Reference[] {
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
