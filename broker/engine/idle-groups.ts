// A group stays with its consumer until that closes, which may take months, and some applications make a group for each
// order. So the broker forgets those that have been idle longest. A group keeps its order all the same, since it is
// forgotten only while none of its messages is out for delivery.
import type { Queue } from '../queue/queue.ts';
import { groupOf } from '../queue/reference.ts';
import type { Transaction } from '../session/transaction.ts';
import type { Engine } from './engine.ts';

/** Of all queues together. Each takes about 100 bytes. */
export const MOST_GROUPS = 100_000;
export const CLAIMS_PER_CHECK = 10_000;

function openTransactions({ sessions, branches }: Engine): Transaction[] {
  return [
    ...[...sessions.values()].flatMap((session) => session.ownTransactions()),
    ...branches.list().map((branch) => branch.transaction),
  ];
}

function groupsOutForDelivery(queue: Queue, transactions: readonly Transaction[]): Set<string | undefined> {
  return new Set([
    ...[...queue.consumers].flatMap(({ unacknowledged }) =>
      unacknowledged.toArray().map(({ message }) => groupOf(message)),
    ),
    ...transactions.flatMap(({ acknowledgements }) => acknowledgements.groupsIn(queue)),
  ]);
}

function forgetIdleGroups(engine: Engine): void {
  const countOf = (queue: Queue): number => queue.dispatcher.groupCount;
  const queues = engine.queues.list().filter((queue) => countOf(queue) > 0);
  let excess = queues.reduce((sum, queue) => sum + countOf(queue), -MOST_GROUPS);
  if (excess <= 0 || engine.stopped) return;
  const transactions = openTransactions(engine).filter(({ acknowledgements }) => acknowledgements.count > 0);
  // The queues that make the most groups lose theirs, and not those with a steady few.
  for (const queue of queues.sort((left, right) => countOf(right) - countOf(left))) {
    const count = Math.min(excess, Math.ceil(countOf(queue) / 2));
    excess -= queue.forgetGroups(count, groupsOutForDelivery(queue, transactions));
    if (excess <= 0) return;
  }
}

/** Returns what to call whenever a consumer claims a group. */
export function limitGroups(engine: Engine): () => void {
  let claimCount = 0;
  return () => {
    // Not at once: a dispatcher is in the middle of a delivery.
    if (++claimCount % CLAIMS_PER_CHECK === 0) queueMicrotask(() => forgetIdleGroups(engine));
  };
}
