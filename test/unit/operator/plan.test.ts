import { describe, expect, test } from 'vitest';
import { referencesOf } from '../../../operator/api/references.ts';
import { covers } from '../../../operator/reconcile/drift.ts';
import type { BrokerReport, Observation } from '../../../operator/reconcile/observation.ts';
import { plan } from '../../../operator/reconcile/plan.ts';
import { parseReport } from '../../../operator/reconcile/probe.ts';
import { extractFrom } from '../../../operator/reconcile/referenced.ts';
import { statusOf } from '../../../operator/reconcile/status.ts';
import { brokerWith, platform, renderSpec, sources } from './fixtures.ts';

const nowMs = Date.parse('2030-01-01T00:00:00Z');

/** What is seen once a spec has been rolled out. */
function atRest(spec: object = {}): Observation {
  const { children, files } = renderSpec(spec);
  const { metadata, spec: podSpec } = structuredClone(children.statefulSet.spec!.template);
  children.statefulSet.status = { replicas: 1, updateRevision: 'r1' };
  const pod: any = {
    apiVersion: 'v1',
    kind: 'Pod',
    metadata: { ...metadata, name: 'orders-0', labels: { 'controller-revision-hash': 'r1' } },
    spec: podSpec,
    status: {
      conditions: [{ type: 'Ready', status: 'True' }],
      containerStatuses: [{ name: 'broker', state: { running: {} } }],
    },
  };
  const report = {
    ready: true,
    reasons: [],
    warnings: [],
    configuration: { revision: files.revision },
    retainedQueues: [],
  };
  const resource = brokerWith(spec);
  return { resource, children, settled: new Set(), referenced: new Map(), pods: [{ pod, report }], claims: [], nowMs };
}

function planFor(observation: Observation, on = platform) {
  const result = plan(
    observation,
    { broker: observation.resource },
    { platform: on, freshPasswords: sources.generated },
  );
  return { ...result, writes: result.actions.map(({ verb, object }) => `${verb} ${object.kind}`) };
}

function reporting(changes: Partial<BrokerReport>, observation = atRest()) {
  Object.assign(observation.pods[0]!.report!, changes);
  return observation;
}

test('at rest there is nothing to do, and the status stays as it is', () => {
  const observation = atRest();
  const first = planFor(observation);
  expect([first.writes, first.verdict.reason]).toEqual([[], 'Serving']);
  observation.resource.status = statusOf(observation, first, platform);
  expect(statusOf({ ...observation, nowMs: nowMs + 60_000 }, first, platform)).toEqual(observation.resource.status);
});

describe('a newer operator', () => {
  const newer = { ...platform, defaultImage: 'hornetq-operator:2' };

  test('keeps the image, also while the StatefulSet is being replaced', () => {
    const observation = atRest();
    expect(planFor(observation, newer)).toMatchObject({ writes: [], image: 'hornetq-operator:1' });
    observation.resource.status = { observedGeneration: 1, image: 'hornetq-operator:1' };
    delete observation.children.statefulSet;
    expect(planFor(observation, newer)).toMatchObject({ writes: ['apply StatefulSet'], image: 'hornetq-operator:1' });
  });

  test('restarts no running pod for a template of its own', () => {
    const observation = atRest();
    observation.children.statefulSet!.status!.updateRevision = 'r2';
    expect(planFor(observation).writes).toEqual([]);
  });

  test('restarts a broker that asks for it, once the StatefulSet has the image', () => {
    const observation = atRest({ upgradePolicy: 'Automatic' });
    const { writes, actions } = planFor(observation, newer);
    expect(writes).toEqual(['apply StatefulSet']);
    observation.children.statefulSet = actions[0]!.object;
    expect(planFor(observation, newer).actions).toMatchObject([
      { verb: 'delete', notice: { message: 'Restarting orders-0 for a change to spec.image' } },
    ]);
  });
});

test('a pod that is behind is told again, ever more rarely, and then left alone', () => {
  const observation = reporting({ configuration: { revision: 'old' } });
  const times = [];
  for (let elapsedMs = 0; elapsedMs < 80_000; elapsedMs += 1200) {
    const [action] = planFor({ ...observation, nowMs: nowMs + elapsedMs }).actions;
    if (action?.verb !== 'patch') continue;
    Object.assign(observation.pods[0]!.pod.metadata.annotations!, (action.patch as any).metadata.annotations);
    times.push(elapsedMs / 1200);
  }
  expect(times).toEqual([0, 1, 3, 7, 15, 31]);
});

test('a broker that fell back, and now needs a restart for the fix, gets one and no more', () => {
  const { revision } = renderSpec({}).files;
  const observation = reporting({
    configuration: { revision: 'old', rejected: { revision, message: 'm', needsRestart: true } },
  });
  expect(planFor(observation).writes).toEqual([]);
  observation.pods[0]!.pod.metadata.annotations!['hornetq.io/refresh'] = `${revision} 1 2030-01-01T00:00:00Z`;
  expect(planFor(observation).writes).toEqual(['delete Pod']);
});

test('a full volume makes Ready false; a warning does not', () => {
  const full = planFor(reporting({ reasons: ['the paging volume is full'] })).verdict;
  expect(full).toEqual({ reason: 'BrokerImpaired', message: 'Pod orders-0 is impaired: the paging volume is full' });
  const observation = reporting({ warnings: ['bridge b cannot connect'] });
  expect(statusOf(observation, planFor(observation), platform).conditions).toMatchObject([
    { type: 'Ready', status: 'True' },
    { type: 'Degraded', message: 'bridge b cannot connect' },
  ]);
});

test('a pod on a node that has fallen silent is not said to be starting', () => {
  const observation = atRest();
  const { pod } = observation.pods[0]!;
  pod.spec!.nodeName = 'node-7';
  pod.status!.conditions![0]!.status = 'False';
  observation.pods = [{ pod, probeError: 'no answer from port 8080' }];
  expect(planFor(observation).verdict.reason).toBe('Starting');
  pod.status!.containerStatuses![0]!.ready = true;
  expect(planFor(observation).verdict).toMatchObject({
    reason: 'BrokerUnreachable',
    message: expect.stringContaining('node-7'),
  });
});

test("a pod that lost the race for its partner's claim is starting, and one that fits no node is not", () => {
  const observation = atRest();
  const { pod } = observation.pods[0]!;
  observation.pods = [{ pod }];
  const reasonFor = (message: string) => {
    pod.status = { phase: 'Pending', conditions: [{ type: 'PodScheduled', status: 'False', message }] };
    return planFor(observation).verdict.reason;
  };
  const conflict =
    'running PreBind plugin "VolumeBinding": Operation cannot be fulfilled on persistentvolumeclaims ' +
    '"journal-orders-0": the object has been modified; please apply your changes to the latest version and try again';
  expect(reasonFor(conflict)).toBe('Starting');
  expect(reasonFor('0/1 nodes are available: 1 Insufficient memory.')).toBe('Unschedulable');
});

test('a kept claim of another class is pointed out', () => {
  const observation = atRest({ storage: { paging: { storageClassName: 'fast' } } });
  const metadata = { namespace: 'shop', name: 'paging-orders-0' };
  observation.claims = [
    { apiVersion: 'v1', kind: 'PersistentVolumeClaim', metadata, spec: { storageClassName: 'slow' } },
  ];
  const [, degraded] = statusOf(observation, planFor(observation), platform).conditions!;
  expect(degraded?.message).toBe('paging-orders-0 has the class "slow", not "fast"');
});

describe('claims', () => {
  const owner = { apiVersion: 'hornetq.io/v1beta1', kind: 'HornetQBroker', name: 'orders', uid: 'uid-1' };
  const claim = (...ownerReferences: (typeof owner & { controller?: boolean })[]) => ({
    apiVersion: 'v1',
    kind: 'PersistentVolumeClaim',
    metadata: { namespace: 'shop', name: 'journal-orders-0', ownerReferences },
  });

  test('are released with the admin Secret while the resource is paused', () => {
    const observation = {
      ...atRest({ storage: { whenDeleted: 'Delete' } }),
      claims: [claim(owner)],
      resource: brokerWith({}),
    };
    observation.resource.metadata.annotations = { 'hornetq.io/paused': 'true' };
    expect(planFor(observation).writes).toEqual(['patch PersistentVolumeClaim', 'patch Secret']);
  });

  test("are kept from pruning once they are bound, and the user's own sync options stand", () => {
    const own: any = claim();
    const patches = () => planFor({ ...atRest(), claims: [own] }).actions.map((it: any) => it.patch.metadata);
    own.metadata.labels = { 'app.kubernetes.io/managed-by': 'hornetq-operator' };
    own.metadata.annotations = { 'argocd.argoproj.io/sync-options': 'Prune=confirm' };
    expect(patches()).toEqual([]);
    Object.assign(own, { spec: { resources: { requests: { storage: '2Gi' } } }, status: { phase: 'Bound' } });
    expect(patches()).toEqual([{ annotations: { 'argocd.argoproj.io/compare-options': 'IgnoreExtraneous' } }]);
    delete own.metadata.labels;
    expect(patches()).toEqual([]);
  });

  test('that something else controls are a conflict', () => {
    const claims = [claim({ ...owner, kind: 'Database', uid: 'other', controller: true })];
    expect(planFor({ ...atRest(), claims })).toMatchObject({ writes: [], verdict: { reason: 'NameConflict' } });
  });
});

test('of a Secret only the named keys are kept, and a password has a limit', () => {
  const resource = brokerWith({ users: [{ name: 'a', passwordSecretRef: { name: 'login', key: 'password' } }] });
  const secret: any = { kind: 'Secret', stringData: { password: 'x'.repeat(100_000), other: 'y' } };
  const extract = extractFrom(secret, referencesOf(resource.spec));
  expect(JSON.stringify(extract)).toMatch(/^\{"password":"\w{4100}"\}$/);
  const { verdict } = planFor({ ...atRest(), resource, referenced: new Map([['Secret/login', extract]]) });
  expect(verdict.message).toContain('has more than 3072 bytes under password');
});

test("a broker's report is cut to size", () => {
  const reasons = Array(1000).fill('x'.repeat(3000));
  const report = parseReport(JSON.stringify({ ...atRest().pods[0]!.report, reasons }));
  expect(report?.reasons).toEqual(Array(100).fill('x'.repeat(2000)));
});

test('the children of a deleted namesake are waited for, and orphans are adopted', () => {
  const observation = atRest();
  const { metadata } = observation.children.service!;
  metadata.ownerReferences![0]!.uid = 'uid-0';
  expect(planFor(observation)).toMatchObject({ writes: [], verdict: { reason: 'Starting' } });
  delete metadata.ownerReferences;
  expect(planFor(observation).writes).toEqual(['apply Service']);
});

test('losing the admin Secret restarts nothing', () => {
  const observation = atRest();
  delete observation.children.admin;
  const freshPasswords = { password: 'new', clusterPassword: 'new' };
  const { actions, verdict } = plan(observation, { broker: observation.resource }, { platform, freshPasswords });
  expect([...new Set(actions.map(({ object }) => object.kind))].sort()).toEqual(['Pod', 'Secret']);
  expect(verdict.reason).toBe('Reloading');
});

test("the API server's rewriting is no drift", () => {
  expect(
    covers({ resources: { cpu: '500m', memory: '1Gi' } }, { resources: { cpu: '0.5', memory: '1024Mi' }, a: false }),
  ).toBe(true);
  expect(covers({ value: '1Gi' }, { value: '1024Mi' })).toBe(false);
  expect(covers({ list: [1, 2] }, { list: [1] })).toBe(false);
});
