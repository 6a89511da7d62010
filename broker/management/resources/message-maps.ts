import { UsageError } from '../../errors.ts';
import type { Message } from '../../message/message.ts';
import { plainValue } from '../../message/plain.ts';
import type { Queue } from '../../queue/queue.ts';
import { type QueuedMessage, scanQueue } from '../../queue/scan.ts';
import type { Choice } from '../queue-actions.ts';

export type MessageMap = Record<string, unknown>;

/** A list is one reply, built in memory. HornetQ has no limit, and runs out of memory. */
const MAX_LISTED_MESSAGES = 50_000;

function propertiesOf(message: Message): MessageMap {
  const entries = [...message.properties()].map(([name, typed]): [string, unknown] => {
    if (typed.type === 'bytes') return [name, [...Int8Array.from(typed.value)]];
    return [name, typed.type === 'long' ? typed.value : plainValue(typed)];
  });
  return Object.fromEntries(entries);
}

export function coreMap(message: Message): MessageMap {
  const { id, jmsMessageId, address, type, durable, expiration, timestamp, priority } = message;
  const headers = {
    messageID: id,
    userID: jmsMessageId ?? undefined,
    address,
    type,
    durable,
    expiration,
    timestamp,
    priority,
  };
  return { ...propertiesOf(message), ...headers };
}

export function jmsMap(message: Message): MessageMap {
  return {
    ...propertiesOf(message),
    messageID: message.id,
    address: message.address,
    JMSMessageID: message.jmsMessageId ?? undefined,
    JMSDeliveryMode: message.durable ? 'PERSISTENT' : 'NON_PERSISTENT',
    JMSPriority: message.priority,
    JMSTimestamp: message.timestamp,
    JMSExpiration: message.expiration,
  };
}

/** HornetQ lists and counts scheduled messages apart from the others. */
export async function* matching(queue: Queue, { test }: Choice, scheduled: boolean = false): AsyncGenerator<Message[]> {
  const now = queue.services.clock.now();
  const wanted = ({ message, deliverAt }: QueuedMessage): boolean =>
    deliverAt > now === scheduled && (test?.(message) ?? true);
  for await (const batch of scanQueue(queue)) yield batch.filter(wanted).map(({ message }) => message);
}

export async function countAll(batches: AsyncIterable<Message[]>): Promise<number> {
  let count = 0;
  for await (const batch of batches) count += batch.length;
  return count;
}

export async function mapAll(
  batches: AsyncIterable<Message[]>,
  toMap: (message: Message) => MessageMap,
): Promise<MessageMap[]> {
  const maps: MessageMap[] = [];
  for await (const batch of batches) {
    for (const message of batch) maps.push(toMap(message));
    if (maps.length <= MAX_LISTED_MESSAGES) continue;
    throw new UsageError(`More than ${MAX_LISTED_MESSAGES} messages match: narrow the filter, or use a browser`);
  }
  return maps;
}
