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

/** Empties the array as it goes, so that what is done with can be collected. */
function* takeEach(references: Reference[]): Generator<Reference> {
  references.reverse();
  for (let reference = references.pop(); reference; reference = references.pop()) yield reference;
}

export function* inMemory(queue: Queue): Generator<Reference> {
  const scheduled = queue.schedule.inOrder();
  yield* takeEach(queue.dispatcher.waiting.toArray());
  yield* scheduled;
}

/** Batches of all that is not with a consumer: waiting in order, then scheduled, then paged. It takes nothing. */
export async function* scanQueue(queue: Queue): AsyncGenerator<QueuedMessage[]> {
  await admitted(queue);
  let batch: Reference[] = [];
  for (const reference of inMemory(queue)) {
    if (batch.push(reference) < MESSAGES_PER_TURN) continue;
    yield batch;
    batch = [];
    await nextTurn();
  }
  if (batch.length > 0) {
    yield batch;
    await nextTurn();
  }
  for (const reader = queue.depager.backlog.reader({ endsHere: true }); !queue.deleted && !reader.atEnd;) {
    const entries = await reader.read();
    yield entries.map(({ message, deliveryCount, redeliverAt }) => {
      return { message, deliveryCount, deliverAt: dueTimeOf(message, redeliverAt) };
    });
  }
}
