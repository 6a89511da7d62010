import { UsageError } from '../../errors.ts';
import type { Message } from '../../message/message.ts';
import { plainValue } from '../../message/plain.ts';
import type { Queue } from '../../queue/queue.ts';
import { type QueuedMessage, scanQueue } from '../../queue/scan.ts';
import type { Choice } from '../queue-actions.ts';

export type MessageMap = Record<string, unknown>;

/** A list is one reply, built in memory. HornetQ has no limit, and runs out of memory. */
const MAX_LISTED_MESSAGES = 50_000;
/** Of the budget. On its way into a reply a message takes about four times its headers, properties and overhead. */
const LISTED_SHARE = 0.75;
const LISTED_OVERHEAD_BYTES = 400;
const SMALLEST_LISTED_BYTES = 4 * 1024 * 1024;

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
  { services }: Queue,
  batches: AsyncIterable<Message[]>,
  toMap: (message: Message) => MessageMap,
): Promise<MessageMap[]> {
  const maps: MessageMap[] = [];
  let roomBytes = Math.max(services.memory.limitBytes * LISTED_SHARE, SMALLEST_LISTED_BYTES);
  for await (const batch of batches) {
    for (const message of batch) {
      roomBytes -= message.headers.length + LISTED_OVERHEAD_BYTES;
      if (maps.length === MAX_LISTED_MESSAGES || roomBytes < 0) {
        throw new UsageError(`More than ${maps.length} messages match: narrow the filter, or use a browser`);
      }
      maps.push(toMap(message));
    }
  }
  return maps;
}
