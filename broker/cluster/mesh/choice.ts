import { createHash } from 'node:crypto';
import type { Filter } from '../../filter/filter.ts';
import type { Message } from '../../message/message.ts';
import { Queue } from '../../queue/queue.ts';
import type { RemoteQueue } from './remote-queues.ts';

/** One of the queues of one name, on this node or another. */
export type Candidate = Queue | RemoteQueue;

export function hasConsumerFor(candidate: Candidate, message: Message): boolean {
  if (candidate instanceof Queue) {
    for (const { filter } of candidate.consumers) if (filter === null || filter.matches(message)) return true;
    return false;
  }
  return anyMatches(candidate.consumerFilters, message);
}

export function anyMatches(filters: (Filter | null)[], message: Message): boolean {
  return filters.some((filter) => filter === null || filter.matches(message));
}

/** Whether it would welcome a message now. */
export function isOpen({ via, news }: RemoteQueue): boolean {
  return via.connected && !news.full && !news.draining;
}

/** A full address may empty only if its consumers get their backlog. */
export function takesBacklog({ via, news }: RemoteQueue): boolean {
  return via.connected && (!news.full || news.starved === true) && !news.overflowing && !news.draining;
}

/** Every node picks the same for a group, and a node that comes or goes moves only its own share of the groups. */
export function pickForGroup(candidates: Candidate[], group: string, nodeIdOf: (each: Candidate) => string): Candidate {
  const weigh = (each: Candidate): number =>
    createHash('sha1').update(nodeIdOf(each)).update(group).digest().readUInt32BE();
  const weights = candidates.map(weigh);
  return candidates[weights.indexOf(Math.max(...weights))]!;
}
