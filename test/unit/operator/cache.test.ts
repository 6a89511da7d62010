import { expect, test } from 'vitest';
import { Cache } from '../../../operator/kube/cache.ts';
import { changesIntent } from '../../../operator/reconcile/cluster-view.ts';

const name = { namespace: 'n', name: 'a' };
const version = (resourceVersion: number) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { ...name, resourceVersion: String(resourceVersion) },
});

function listedCache() {
  const changes: unknown[] = [];
  const cache = new Cache({ kind: 'Pod', groupOf: () => 'g', trim() {}, onChange: (it) => changes.push(it) });
  cache.listed([version(1)], '1');
  return { cache, changes };
}

test('a late event does not undo our own write', () => {
  const { cache } = listedCache();
  cache.written(version(10));
  cache.changed(version(9), false);
  expect(cache.inGroup('g')).toEqual([version(10)]);
});

test('a late answer does not bring back what was deleted', () => {
  const { cache } = listedCache();
  cache.changed(version(3), true);
  cache.written(version(2));
  expect(cache.get(name)).toBeUndefined();
});

test("a resource's status is no change, but a generation is, also when it comes with the answer to a write", () => {
  const changes: unknown[] = [];
  const options = {
    groupOf: () => 'g',
    trim() {},
    matters: changesIntent,
    onChange: (it: unknown) => changes.push(it),
  };
  const cache = new Cache({ kind: 'HornetQBroker', ...options });
  cache.listed([version(1)], '1');
  cache.changed(version(2), false);
  expect(changes).toHaveLength(1);
  cache.written({ ...version(4), metadata: { ...version(4).metadata, generation: 2 } });
  expect(changes).toHaveLength(2);
});

test('a new list reports what went while the watch was lost', () => {
  const { cache, changes } = listedCache();
  cache.listed([], '5');
  expect([cache.all(), changes.length]).toEqual([[], 2]);
});
