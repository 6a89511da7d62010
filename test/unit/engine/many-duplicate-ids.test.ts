// The duplicate IDs of all addresses together, in a container too small for `id-cache-size` on each.
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { duplicateIdBytesFor } from '../../../broker/memory-limit.ts';
import { ID_OVERHEAD_BYTES } from '../../../broker/routing/duplicate-ids.ts';
import { DUPLICATE_TABLE_PREFIX } from '../../../broker/store/duplicate-keys.ts';
import { log, range, start, startBroker } from './harness.ts';

const LIMIT_BYTES = 128 * 1024 * 1024;
const ID_BYTES = 256;
const MOST_IDS = Math.floor(duplicateIdBytesFor(LIMIT_BYTES) / (ID_BYTES + ID_OVERHEAD_BYTES));

type Running = ReturnType<typeof start>;
const idOf = (label: string) => label.padEnd(ID_BYTES);
const keptBy = ({ store }: Running, cache: string) => [...store.table(DUPLICATE_TABLE_PREFIX + cache).entries.keys()];

function add({ engine }: Running, cache: string, count: number) {
  for (const label of range(count)) engine.duplicateIds.add({ cache, id: idOf(label) });
}

beforeEach(() => void vi.spyOn(process, 'constrainedMemory').mockReturnValue(LIMIT_BYTES));
afterEach(() => void vi.restoreAllMocks());

test('are all kept, and the first that does not fit is logged', () => {
  const warn = vi.spyOn(log, 'warn');
  const running = start({});
  add(running, 'a', 15_000);
  add(running, 'b', MOST_IDS - 15_000);
  expect(warn).not.toHaveBeenCalled();
  add(running, 'c', 10);
  expect(warn).toHaveBeenCalledOnce();
  expect(['a', 'b', 'c'].flatMap((cache) => keptBy(running, cache))).toHaveLength(MOST_IDS + 10);
});

test('count after a restart, though their addresses are not used again', () => {
  const before = start({});
  for (const cache of ['a', 'b']) add(before, cache, 15_000);
  const warn = vi.spyOn(log, 'warn');
  startBroker({ configuration: {}, store: before.store });
  expect(warn).toHaveBeenCalledOnce();
});

test('do not count once they are forgotten', () => {
  const warn = vi.spyOn(log, 'warn');
  const running = start({});
  add(running, 'gone', 20_000);
  running.engine.duplicateIds.forget('gone');
  add(running, 'new', 30_000);
  expect(warn).not.toHaveBeenCalled();
});
