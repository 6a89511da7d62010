import { expect, test } from 'vitest';
import { annotations } from '../../../operator/api/names.ts';
import { ClaimFinder } from '../../../operator/reconcile/find-claims.ts';
import { brokerWith } from './fixtures.ts';

const bound = { spec: { volumeName: 'v' } };
const owned = { ...bound, metadata: { ownerReferences: [{ uid: 'uid-1' }] } };
const drained = { ...bound, metadata: { annotations: { [annotations.drained]: 'true' } } };
const unclustered = { configuration: { clustered: false } };

/** The second broker has a journal claim that was made by hand, and the StatefulSet, if any, has `running` replicas. */
function finderFor(spec: object, running: number | null, claim: any, pods: object[] = []) {
  const name = 'journal-orders-1';
  const asked: string[] = [];
  const get = async (target: { name: string }) => {
    asked.push(target.name);
    return target.name === name ? { ...claim, metadata: { ...claim.metadata, name } } : undefined;
  };
  const view = {
    labelledFor: (kind: string) => (kind === 'Pod' ? pods.map((metadata) => ({ metadata })) : []),
    get: () => (running === null ? undefined : { spec: { replicas: running } }),
  };
  const finder = new ClaimFinder({ get } as any, view as any);
  const resource = brokerWith(spec);
  return { asked, find: () => finder.find(resource, resource) };
}

test.for([
  ['counts at a start', {}, 0, bound, 1, 0],
  ['counts while its broker leaves', {}, 2, bound, 1, 0],
  ['is left alone by a resource that runs', {}, 1, bound, 0, 0],
  ['is left alone by one that is stopped', { replicas: 0 }, 0, bound, 0, 0],
  ['is left alone by one that has no cluster', unclustered, 0, bound, 0, 0],
  ['is left alone if it has no volume', {}, 0, {}, 0, 0],
  ['is left alone if it was drained', {}, 0, drained, 0, 0],
  ['is idle if it would still be deleted with the resource', {}, 1, owned, 0, 1],
] as const)('a hand-made claim beyond the replicas %s', async ([, spec, running, claim, inUse, idle]) => {
  const { find } = finderFor(spec, running, claim);
  for (let pass = 0; pass < 2; pass++) {
    const { claims, idleClaims = [] } = await find();
    expect([claims.length, idleClaims.length]).toEqual([inUse, idle]);
  }
});

test('a resource that runs asks for such claims only once', async () => {
  const { find, asked } = finderFor({}, 1, bound);
  await find();
  await find();
  expect(asked.filter((name) => name === 'journal-orders-1')).toHaveLength(1);
});

test.for([
  ['is left alone while a resize replaces the StatefulSet', [{ name: 'orders-0' }], 0],
  ['counts if its broker is leaving then', [{ name: 'orders-0' }, { name: 'orders-1' }], 1],
  ['counts for a new resource', [], 1],
  ['counts while the pods of a deleted namesake end', [{ name: 'orders-0', deletionTimestamp: 'now' }], 1],
] as const)('without a StatefulSet, such a claim %s', async ([, pods, inUse]) => {
  const { claims } = await finderFor({}, null, bound, [...pods]).find();
  expect(claims).toHaveLength(inUse);
});
