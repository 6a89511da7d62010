import type { Queue } from '../queue/queue.ts';
import type { Management } from './management.ts';
import { countOf } from './readable.ts';
import type { Obstacle } from './shapes.ts';

/** Busy consumers are out of credit most of the time. That is an obstacle only when they have stopped acknowledging. */
const STALLED_AFTER_MS = 30_000;

/** Not with a consumer: what a move or a purge can reach. */
export const queuedCount = (queue: Queue): number => queue.messageCount - queue.deliveringCount;

/** Why a queue is not moving. Dead and expired messages are `parked`: nobody is expected to consume them. */
export function obstaclesOf(management: Management, queue: Queue, parked: boolean): Obstacle[] {
  const obstacles = [deliveryObstacle(management, queue, parked), producerObstacle(management, queue)];
  return obstacles.filter((obstacle) => obstacle !== null);
}

function deliveryObstacle({ activity }: Management, queue: Queue, parked: boolean): Obstacle | null {
  if (queue.paused)
    return { code: 'paused', explanation: 'The queue is paused: it delivers nothing until it is resumed.' };
  const waiting = queuedCount(queue) - queue.scheduledCount;
  if (queue.consumers.size === 0) {
    return waiting > 0 && !parked
      ? { code: 'noConsumer', explanation: 'Messages wait, and no consumer is attached.' }
      : null;
  }
  if (queue.dispatcher.waiting.count + queue.depager.waitingCount === 0) return null;

  const started = [...queue.consumers].filter((consumer) => consumer.started);
  if (started.length === 0) {
    return {
      code: 'notStarted',
      explanation:
        'No consumer is started: the application has not called start() on its connection, or has stopped it.',
    };
  }
  const selective = started.every((consumer) => consumer.ready && consumer.filter);
  if (selective && queue.dispatcher.waiting.count > 0) {
    return { code: 'noMatch', explanation: "Messages wait that match no consumer's filter." };
  }
  if (started.every((consumer) => consumer.ready) || activity.hasDrainedWithin(queue, STALLED_AFTER_MS)) return null;
  const held = countOf(queue.deliveringCount, 'message');
  return {
    code: 'noCredit',
    explanation: `Consumers hold ${held}, take no more and have acknowledged none lately: the application is stuck or very slow.`,
  };
}

function producerObstacle({ broker }: Management, queue: Queue): Obstacle | null {
  const { gate } = broker.engine;
  if (gate.blockedProducerCount(queue.address) === 0) return null;
  const reason =
    gate.reasons[0] ??
    `Producers are blocked: the address has reached its max-size-bytes of ${queue.settings.maxSizeBytes}`;
  return { code: 'blockedProducers', explanation: `${reason}.` };
}
