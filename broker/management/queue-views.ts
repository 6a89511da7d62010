import { JMS_TOPIC_PREFIX } from '../address/jms-prefixes.ts';
import type { Queue } from '../queue/queue.ts';
import { describeConsumer } from './connections.ts';
import { inTurns } from './in-turns.ts';
import type { Management } from './management.ts';
import { obstaclesOf } from './obstacles.ts';
import { oldestMessageAgeMs, peekAtPages } from './oldest-message.ts';
import { compareRanks, figureOf, type Rank } from './queue-order.ts';
import type { QueueDetail, QueueList, QueueQuery, QueueSummary } from './shapes.ts';

const MAX_LISTED_CONSUMERS = 1000;

/** The queue that only makes a topic exist. It never holds a message. */
export function isTopicMarker({ name, address }: Queue): boolean {
  return name === address && (address.startsWith(JMS_TOPIC_PREFIX) || address.startsWith('jms.temptopic.'));
}

export function kindOf(queue: Queue): QueueSummary['kind'] {
  if (isTopicMarker(queue) || (queue.name.startsWith('sf.') && queue.name === queue.address)) return 'internal';
  if (queue.address.startsWith(JMS_TOPIC_PREFIX)) return 'subscription';
  return queue.temporary || queue.transient ? 'temporary' : 'queue';
}

/** Gives the function that sums a queue up. For the age of a paged queue, call `peekAtPages` first. */
export function summarizer(management: Management): (queue: Queue) => QueueSummary {
  const { addressSettings } = management.broker.engine.rules;
  const deadLetterAddresses = new Set(addressSettings.map((entry) => entry.deadLetterAddress));
  const expiryAddresses = new Set(addressSettings.map((entry) => entry.expiryAddress));
  return (queue) => {
    const deadLetterQueue = deadLetterAddresses.has(queue.address) && !isTopicMarker(queue);
    const { addedPerSecond, acknowledgedPerSecond } = management.activity.rates(queue);
    return {
      name: queue.name,
      address: queue.address,
      kind: kindOf(queue),
      durable: queue.durable,
      paused: queue.paused,
      deadLetterQueue,
      messages: queue.messageCount,
      delivering: queue.deliveringCount,
      scheduled: queue.scheduledCount,
      consumers: queue.consumers.size,
      oldestMessageAgeMs: oldestMessageAgeMs(queue),
      added: queue.addedCount,
      acknowledged: queue.acknowledgedCount,
      addedPerSecond,
      acknowledgedPerSecond,
      obstacles: obstaclesOf(management, queue, deadLetterQueue || expiryAddresses.has(queue.address)),
    };
  };
}

function isShown(queue: QueueSummary, show: QueueQuery['show']): boolean {
  if (show === 'default') return queue.kind === 'queue' || queue.kind === 'subscription';
  if (show === 'stuck') return queue.obstacles.length > 0;
  if (show === 'deadLetters') return queue.deadLetterQueue;
  return show === 'all' || show === queue.kind;
}

/** Keeps only what the sorting needs, since the console asks every few seconds for fifty of thousands. */
async function rankQueues(management: Management, query: QueueQuery): Promise<Queue[]> {
  const { sort, order, show } = query;
  const search = query.search.toLowerCase();
  const summarize = summarizer(management);
  const all = management.broker.engine.queues.list();
  if (sort === 'oldestMessageAgeMs') await peekAtPages(all);
  const ranks: (Rank & { queue: Queue })[] = [];
  for await (const slice of inTurns(all)) {
    for (const queue of slice) {
      const { name, address } = queue;
      if (search && !name.toLowerCase().includes(search) && !address.toLowerCase().includes(search)) continue;
      const summary = summarize(queue);
      if (isShown(summary, show)) ranks.push({ name, figure: figureOf(summary, sort), queue });
    }
  }
  return ranks.sort(compareRanks(sort, order)).map(({ queue }) => queue);
}

export async function listQueues(management: Management, query: QueueQuery): Promise<QueueList> {
  const ranked = await rankQueues(management, query);
  const page = ranked.slice(query.offset, query.offset + query.limit);
  await peekAtPages(page);
  const summarize = summarizer(management);
  const queues: QueueSummary[] = [];
  for await (const slice of inTurns(page)) queues.push(...slice.map(summarize));
  return { total: ranked.length, queues };
}

export async function describeQueue(management: Management, queue: Queue): Promise<QueueDetail> {
  const { engine } = management.broker;
  const { settings } = queue;
  await peekAtPages([queue]);
  return {
    ...summarizer(management)(queue),
    filter: queue.filter?.text ?? null,
    expired: queue.expiredCount,
    deadLettered: queue.deadLetteredCount,
    paged: queue.depager.onDiskCount,
    deadLetterAddress: settings.deadLetterAddress || null,
    expiryAddress: settings.expiryAddress || null,
    maxDeliveryAttempts: settings.maxDeliveryAttempts,
    addressSizeBytes: engine.addresses.get(queue.address).memoryBytes,
    addressMaxSizeBytes: settings.maxSizeBytes,
    addressFullPolicy: settings.addressFullPolicy,
    consumerList: [...queue.consumers, ...queue.browsers]
      .slice(0, MAX_LISTED_CONSUMERS)
      .map((consumer) => describeConsumer(engine, consumer)),
  };
}
