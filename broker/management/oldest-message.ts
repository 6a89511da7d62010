import type { LinkedList } from '../linked-list.ts';
import type { Queue } from '../queue/queue.ts';
import type { Reference } from '../queue/reference.ts';
import type { Delivery } from '../queue/unloaded-delivery.ts';
import { Cursor } from '../queue/waiting-list.ts';

const PEEK_BYTES = 4096;
/** So that one request never reads from thousands of page files. The rest are read by later requests. */
const PEEKS_PER_REFRESH = 200;

/** The timestamp of the first message on disk, good until one leaves the queue or the disk. */
const pagedHeads = new WeakMap<Queue, { timestamp: number; departures: number; readAt: number }>();

const departuresOf = (queue: Queue): number => queue.addedCount - queue.depager.onDiskCount;

/** Visits the front of every lane of a waiting list, and stops at none. */
class LaneFronts extends Cursor {
  oldest = Infinity;

  see(first: Delivery | null): void {
    this.oldest = Math.min(this.oldest, (first?.message ? first.message.timestamp : first?.timestamp) || Infinity);
  }

  override nextIn(_lane: number, list: LinkedList<Reference>): null {
    this.see(list.first);
    return null;
  }
}

/** Call it before `oldestMessageAgeMs`, which reads nothing. */
export async function peekAtPages(queues: readonly Queue[]): Promise<void> {
  const readAt = (queue: Queue): number => pagedHeads.get(queue)?.readAt ?? 0;
  const stale = queues.filter(
    (queue) => queue.depager.waitingCount > 0 && pagedHeads.get(queue)?.departures !== departuresOf(queue),
  );
  for (const queue of stale.sort((a, b) => readAt(a) - readAt(b)).slice(0, PEEKS_PER_REFRESH)) {
    const departures = departuresOf(queue);
    let timestamp: number | undefined;
    for (const reader = queue.depager.backlog.reader(); timestamp === undefined && !queue.deleted && !reader.atEnd;) {
      timestamp = (await reader.read(PEEK_BYTES))[0]?.message.timestamp;
    }
    pagedHeads.set(queue, { timestamp: timestamp ?? 0, departures, readAt: queue.services.clock.now() });
  }
}

/** By the senders' timestamps, of what waits or is with a consumer. Null if there is none, or they set none. */
export function oldestMessageAgeMs(queue: Queue): number | null {
  if (queue.messageCount === 0) return null;
  const fronts = new LaneFronts();
  queue.dispatcher.waiting.next(fronts);
  for (const consumer of queue.consumers) fronts.see(consumer.unacknowledged.first);
  const oldest = Math.min(
    fronts.oldest,
    (queue.depager.waitingCount > 0 && pagedHeads.get(queue)?.timestamp) || Infinity,
  );
  return oldest === Infinity
    ? null
    : Math.min(Math.max(queue.services.clock.now() - oldest, 0), Number.MAX_SAFE_INTEGER);
}
