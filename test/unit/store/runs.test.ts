import { expect, test } from 'vitest';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import { beginRun, markOf } from '../../../broker/store/runs.ts';

test('a message keeps the mark of the run that gave it its ID, and an older one has none', () => {
  const store = createMemoryStore();
  const older = store.nextId();
  const firstRuns = beginRun(store);
  const id = store.nextId();
  const runs = beginRun(store);
  expect([older, id, store.nextId()].map((each) => markOf(runs, each))).toEqual([
    undefined,
    firstRuns[0]![1],
    runs[1]![1],
  ]);
});

test('only the latest thousand runs are kept', () => {
  const store = createMemoryStore();
  const begun = Array.from({ length: 1005 }, () => beginRun(store).at(-1));
  expect(beginRun(store).slice(0, -1)).toEqual(begun.slice(-999));
});
