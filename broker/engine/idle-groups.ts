// A group stays with its consumer until that closes, which may take months, and some applications make a group for each
// order. So the broker forgets those that have been idle longest. A group keeps its order all the same, since it is
// forgotten only while none of its messages is out for delivery.
import type { Queue } from '../queue/queue.ts';
import { groupOfDelivery } from '../queue/unloaded-delivery.ts';
import type { Transaction } from '../session/transaction.ts';
import type { Engine } from './engine.ts';

const SMALLEST_LIMIT = 100_000;
/** A group takes about 100 bytes, which the budget is not charged. */
const BUDGET_BYTES_PER_GROUP = 256;
/** A check looks at every group, so it comes only after this share of their number has been claimed. */
const CHECKED_SHARE = 0.1;

/** For all queues together. */
function groupLimitOf({ memory }: Engine): number {
  return Math.max(Math.floor(memory.limitBytes / BUDGET_BYTES_PER_GROUP), SMALLEST_LIMIT);
}

function openTransactions({ sessions, branches }: Engine): Transaction[] {
  return [
    ...[...sessions.values()].flatMap((session) => session.ownTransactions()),
    ...branches.list().map((branch) => branch.transaction),
  ];
}

function groupsOutForDelivery(queue: Queue, transactions: readonly Transaction[]): Set<string | undefined> {
  return new Set([
    ...[...queue.consumers].flatMap(({ unacknowledged }) => unacknowledged.toArray().map(groupOfDelivery)),
    ...transactions.flatMap(({ acknowledgements }) => acknowledgements.groupsIn(queue)),
  ]);
}

/** Returns by how many the groups are still over the limit. */
function forgetIdleGroups(engine: Engine): number {
  const countOf = (queue: Queue): number => queue.dispatcher.groupCount;
  const queues = engine.queues.list().filter((queue) => countOf(queue) > 0);
  let excess = queues.reduce((sum, queue) => sum + countOf(queue), -groupLimitOf(engine));
  if (excess <= 0 || engine.stopped) return 0;
  const transactions = openTransactions(engine).filter(({ acknowledgements }) => acknowledgements.count > 0);
  // The queues that make the most groups lose theirs, and not those with a steady few.
  for (const queue of queues.sort((left, right) => countOf(right) - countOf(left))) {
    const count = Math.min(excess, Math.ceil(countOf(queue) / 2));
    excess -= queue.forgetGroups(count, groupsOutForDelivery(queue, transactions));
    if (excess <= 0) break;
  }
  return excess;
}

/** Returns what to call whenever a consumer claims a group. */
export function limitGroups(engine: Engine): () => void {
  let claimCount = 0;
  let excess = 0;
  return () => {
    if (++claimCount < (groupLimitOf(engine) + excess) * CHECKED_SHARE) return;
    claimCount = 0;
    // Not at once: a dispatcher is in the middle of a delivery.
    queueMicrotask(() => (excess = forgetIdleGroups(engine)));
  };
}
