// A store that is restored from a backup gives out message IDs a second time, and other brokers remember the first as
// duplicates. So each run draws a mark, which tells its messages from those of a run that the restore has undone.
import { randomInt } from 'node:crypto';
import type { Store } from './store.ts';

/** Stored, and sent to other nodes. */
export type Run = [firstId: number, mark: number];

/** A message from before these loses its mark, and is doubled if it is still in doubt. */
const MOST_RUNS = 1000;

/** Call it before any message gets an ID. Returns the latest runs, oldest first. */
export function beginRun(store: Store): Run[] {
  const table = store.table('runs');
  const earlier = (table.entries.get('latest') ?? []) as Run[];
  const runs: Run[] = [...earlier.slice(1 - MOST_RUNS), [store.nextId(), randomInt(2 ** 31)]];
  table.put('latest', runs);
  return runs;
}

/** Undefined for a message that is older than all the runs. */
export function markOf(runs: readonly Run[], messageId: number): number | undefined {
  for (let index = runs.length - 1; index >= 0; index--) {
    const run = runs[index]!;
    if (run[0] <= messageId) return run[1];
  }
  return undefined;
}
