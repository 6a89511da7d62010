// Queues are matched by name, but a subscription keeps its name when its topic or selector changes.
import { isWildcard, matchesAddress } from '../../address/wildcard.ts';
import type { Filter } from '../../filter/filter.ts';
import type { Message } from '../../message/message.ts';
import { Queue } from '../../queue/queue.ts';
import type { Candidate } from './choice.ts';

export interface Binding {
  address: string;
  filter: Filter | null;
}

export function bindingOf(candidate: Candidate): Binding {
  return { address: (candidate instanceof Queue ? candidate : candidate.news).address, filter: candidate.filter };
}

/** Whether the message would be routed to it, if it were sent now. */
export function takes({ address, filter }: Binding, message: Message): boolean {
  const isOnAddress = address === message.address || (isWildcard(address) && matchesAddress(address, message.address));
  return isOnAddress && (filter === null || filter.matches(message));
}

export function haveSameFilter(left: Candidate, right: Candidate): boolean {
  return left.filter?.text === right.filter?.text;
}
