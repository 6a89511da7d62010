import { MessageType } from '../message/message.ts';
import { plainProperties } from '../message/plain.ts';
import type { Queue } from '../queue/queue.ts';
import { Reference } from '../queue/reference.ts';
import { type QueuedMessage, scanQueue } from '../queue/scan.ts';
import { describeBody } from './body-view.ts';
import { bySelector, originOf } from './queue-actions.ts';
import type { BrowseQuery, MessageList, MessageView } from './shapes.ts';

/** Of decoded bodies in one answer. A page ends early when it has this much. */
const PAGE_BYTES = 8 * 1024 * 1024;

const typeNames = new Map<number, string>(Object.entries(MessageType).map(([name, type]) => [type, name]));

async function* batchesOf(queue: Queue, state: BrowseQuery['state']): AsyncIterable<QueuedMessage[]> {
  if (state === 'queued') yield* scanQueue(queue);
  else for (const consumer of queue.consumers) yield consumer.unacknowledged.inMemory();
}

/** A scan works on a snapshot. A large body is gone once no queue holds its message. */
function hasLeft(queued: QueuedMessage): boolean {
  return queued instanceof Reference && queued.message.holders === 0;
}

async function describeMessage(
  queued: QueuedMessage,
  state: MessageView['state'],
  bodyBytes: number,
): Promise<MessageView> {
  const { message, deliveryCount } = queued;
  const { id, jmsMessageId, address, durable, priority, timestamp, expiration } = message;
  const properties = message.properties();
  return {
    id,
    jmsMessageId,
    address,
    type: (typeNames.get(message.type) ?? 'default') as MessageView['type'],
    state,
    durable,
    priority,
    timestamp,
    expiration,
    deliveryCount,
    bodyBytes: message.large?.size ?? message.body.length,
    origin: originOf(message),
    properties: plainProperties(properties),
    propertyTypes: Object.fromEntries([...properties].map(([name, { type }]) => [name, type])),
    body: await describeBody(message, bodyBytes),
  };
}

export async function browseMessages(queue: Queue, query: BrowseQuery, signal: AbortSignal): Promise<MessageList> {
  const { test } = bySelector(query.filter);
  const page: Promise<MessageView>[] = [];
  let [toSkip, room, more] = [query.offset, PAGE_BYTES, false];
  for await (const batch of batchesOf(queue, query.state)) {
    if (signal.aborted) break;
    for (const queued of batch) {
      const { message } = queued;
      if (hasLeft(queued) || (test && !test(message)) || toSkip-- > 0) continue;
      more = page.length === query.limit || room <= 0;
      if (more) break;
      room -= Math.min(message.large?.size ?? message.bytes.length, query.bodyBytes);
      page.push(describeMessage(queued, stateOf(queue, queued, query.state), query.bodyBytes));
    }
    if (more) break;
  }
  return { messages: await Promise.all(page), more };
}

export async function findMessage(
  queue: Queue,
  id: number,
  bodyBytes: number,
  signal: AbortSignal,
): Promise<MessageView | null> {
  for (const state of ['delivering', 'queued'] as const) {
    for await (const batch of batchesOf(queue, state)) {
      signal.throwIfAborted();
      const found = batch.find((queued) => queued.message.id === id && !hasLeft(queued));
      if (found) return describeMessage(found, stateOf(queue, found, state), bodyBytes);
    }
  }
  return null;
}

function stateOf(queue: Queue, { deliverAt }: QueuedMessage, state: BrowseQuery['state']): MessageView['state'] {
  if (state === 'delivering') return state;
  return deliverAt > queue.services.clock.now() ? 'scheduled' : 'waiting';
}
