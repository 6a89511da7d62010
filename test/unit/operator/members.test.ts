import { describe, expect, test } from 'vitest';
import { childLabels } from '../../../operator/api/names.ts';
import { plan } from '../../../operator/reconcile/plan.ts';
import { brokerWith, platform, renderSpec, sources } from './fixtures.ts';

const replicated = { highAvailability: { mode: 'Replicated' } };

/** What is seen once `spec` has been rolled out, with each first pod live, when the resource says `next`. */
function rolledOut(spec: object, next: object = spec): any {
  const { children, files, layout } = renderSpec(spec);
  const sets = Object.values<any>(children).filter((child) => child?.kind === 'StatefulSet');
  const pods = sets.flatMap((set) =>
    Array.from({ length: set.spec.replicas }, (_, ordinal) => {
      const live = set === children.statefulSet;
      const failover = layout.backups.length > 0 ? { role: live ? 'live' : 'standby', protected: true } : undefined;
      const status = {
        phase: 'Running',
        conditions: [{ type: 'Ready', status: live ? 'True' : 'False' }],
        containerStatuses: [{ name: 'broker', state: { running: {} } }],
      };
      const metadata = { ...structuredClone(set.spec.template.metadata), name: `${set.metadata.name}-${ordinal}` };
      const configuration = { revision: files.revision };
      return {
        pod: { kind: 'Pod', metadata, status },
        report: { ready: live, reasons: [], warnings: [], configuration, retainedQueues: [], failover },
        drain: live && ordinal > 0 ? { state: 'serving', messages: 7, obstacle: null } : undefined,
      };
    }),
  );
  const claims = Array.from({ length: layout.brokers }, (_, ordinal) => claim(`journal-orders-${ordinal}`));
  return { resource: brokerWith(next), children, settled: new Set(), referenced: new Map(), pods, claims, nowMs: 0 };
}

function claim(name: string) {
  const spec = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '2Gi' } } };
  return { kind: 'PersistentVolumeClaim', metadata: { name }, spec, status: { phase: 'Bound' } };
}

const podNamed = (seen: any, name: string) => seen.pods.find(({ pod }: any) => pod.metadata.name === name);
const outdate = (seen: any, name: string) =>
  (podNamed(seen, name).pod.metadata.annotations['hornetq.io/restart-inputs'] = '{}');

function planFor(seen: any) {
  const { actions, verdict } = plan(seen, { broker: seen.resource }, { platform, freshPasswords: sources.generated });
  const writes = actions.filter(({ verb }) => verb !== 'dry-run');
  return {
    verdict,
    actions,
    writes: writes.map(({ verb, object }) => `${verb} ${object.kind} ${object.metadata.name}`),
  };
}

describe('a pair', () => {
  test('at rest needs nothing', () => {
    expect(planFor(rolledOut({ ...replicated, replicas: 2 }))).toMatchObject({
      writes: [],
      verdict: { reason: 'Serving' },
    });
  });

  test('restarts its standby first', () => {
    const seen = rolledOut(replicated);
    for (const name of ['orders-0', 'orders-0-backup-0']) outdate(seen, name);
    expect(planFor(seen).writes).toEqual(['delete Pod orders-0-backup-0']);
  });

  test('hands over, and lets a drain take its live pod, only when it is protected', () => {
    const seen = rolledOut(replicated);
    outdate(seen, 'orders-0');
    expect(planFor(seen).writes).toEqual(['delete Pod orders-0']);
    podNamed(seen, 'orders-0').report.failover.protected = false;
    expect(planFor(seen).actions).toMatchObject([
      { object: { kind: 'PodDisruptionBudget', spec: { minAvailable: 1 } } },
    ]);
  });

  test('restarts a live pod that refuses its partner, as after a new cluster password', () => {
    const seen = rolledOut(replicated);
    outdate(seen, 'orders-0');
    const refused = { protected: false, obstacle: 'The other broker is refused: its cluster password is not the same' };
    Object.assign(podNamed(seen, 'orders-0-backup-0').report.failover, refused);
    expect(planFor(seen).writes).toContain('delete Pod orders-0');
  });

  test.for([
    [{}, 'journal-orders-0-backup-0', /may hold the newest data/],
    [{ highAvailability: { mode: 'SharedStore' } }, 'journal-orders-0', /ReadWriteMany/],
  ] as const)('does not start on the volumes of another mode: %j', ([spec, name, message]) => {
    const { writes, verdict } = planFor({ ...rolledOut(spec), claims: [claim(name)] });
    expect([writes, verdict.message]).toEqual([[], expect.stringMatching(message)]);
  });
});

describe('a broker that leaves', () => {
  test('stays until it is empty', () => {
    const seen = rolledOut({ replicas: 2 }, { replicas: 1 });
    expect(planFor(seen)).toMatchObject({ writes: ['drain Pod orders-1'], verdict: { reason: 'ScalingDown' } });
    podNamed(seen, 'orders-1').drain.state = 'drained';
    expect(planFor(seen).writes).toEqual(['patch PersistentVolumeClaim journal-orders-1', 'apply StatefulSet orders']);
  });

  test('holds up no restart of the others while it drains, but does while it is down', () => {
    const seen = rolledOut({ replicas: 2 }, { replicas: 1 });
    outdate(seen, 'orders-0');
    const leaving = podNamed(seen, 'orders-1');
    leaving.pod.status.conditions[0].status = 'False';
    leaving.drain.state = 'draining';
    expect(planFor(seen).writes).toEqual(['delete Pod orders-0']);
    Object.assign(leaving, { report: undefined, drain: undefined });
    expect(planFor(seen).writes).toEqual([]);
  });

  test.for([
    { clustered: false },
    { acceptors: [{ name: 'tls', params: { 'ssl-enabled': true, 'key-store-path': '/k' } }] },
  ])('keeps the cluster that it needs to be drained: %j', (configuration) => {
    const seen = rolledOut({ replicas: 2 }, { replicas: 1, configuration });
    expect(planFor(seen)).toMatchObject({
      writes: [],
      verdict: { reason: 'InvalidSpec', message: expect.stringContaining('Scale down first') },
    });
    podNamed(seen, 'orders-1').drain.state = 'drained';
    expect(planFor(seen).writes).toContain('apply StatefulSet orders');
  });

  test('stays when it cannot be asked', () => {
    const seen = rolledOut({ replicas: 2 }, { replicas: 1 });
    Object.assign(podNamed(seen, 'orders-1'), { report: undefined, drain: undefined });
    expect(planFor(seen).writes).toEqual([]);
  });

  test.for([
    ['goes at once if its claim is as new as its pod', childLabels('orders'), { volumeName: 'v' }, 'Bound', true],
    ['goes at once if its claim has no volume', {}, {}, 'Pending', true],
    ['stays if its claim was made by hand for a volume', {}, { volumeName: 'v' }, 'Bound', false],
    ['stays if its claim waits to be filled from a snapshot', {}, { dataSource: { name: 's' } }, 'Pending', false],
  ] as const)('before it has started, %s', ([, labels, spec, phase, goes]) => {
    const seen = rolledOut({ replicas: 2 }, { replicas: 1 });
    const creationTimestamp = '2030-01-01T00:00:00Z';
    const { pod } = Object.assign(podNamed(seen, 'orders-1'), { report: undefined, drain: undefined });
    Object.assign(pod, { metadata: { ...pod.metadata, creationTimestamp }, status: { phase: 'Pending' } });
    const { metadata, spec: request } = seen.claims[1];
    Object.assign(seen.claims[1], {
      metadata: { ...metadata, labels, creationTimestamp },
      spec: { ...request, ...spec },
      status: { phase },
    });
    expect(planFor(seen).writes.includes('apply StatefulSet orders')).toBe(goes);
  });

  test('serves again when the scale-down is taken back', () => {
    const seen = rolledOut({ replicas: 2 });
    podNamed(seen, 'orders-1').drain.state = 'draining';
    expect(planFor(seen).writes).toEqual(['cancel-drain Pod orders-1']);
  });

  test('loses its second pod before its first', () => {
    const seen = rolledOut({ ...replicated, replicas: 2 }, replicated);
    podNamed(seen, 'orders-1').drain.state = 'drained';
    const { writes } = planFor(seen);
    expect(writes).toContain('delete StatefulSet orders-1-backup');
    expect(writes).not.toContain('apply StatefulSet orders');
  });

  test('does not get its second pod back while that one hands over', () => {
    const seen = rolledOut({ ...replicated, replicas: 2 }, replicated);
    delete seen.children['backup-1'];
    const second = podNamed(seen, 'orders-1-backup-0');
    second.pod.metadata.ownerReferences = [{ kind: 'StatefulSet', name: 'orders-1-backup' }];
    delete second.report;
    const first = podNamed(seen, 'orders-1');
    delete first.drain;
    first.report.failover = { role: 'standby', protected: false };
    expect(planFor(seen).writes).not.toContain('apply StatefulSet orders-1-backup');
  });

  test('adopts a second pod that a resize has orphaned, or nothing would remove it', () => {
    const seen = rolledOut({ ...replicated, replicas: 2 }, replicated);
    delete seen.children['backup-1'];
    expect(planFor(seen).writes).toContain('apply StatefulSet orders-1-backup');
  });
});

describe('a node that the brokers cannot reach', () => {
  const lost = { nodeId: 'lost', address: 'orders-2.orders-pods.shop.svc:5445' };
  function missing(node: object, spec: object = {}) {
    const seen = rolledOut({ ...spec, replicas: 2 });
    for (const { pod, report } of seen.pods) {
      if (report.ready) report.cluster = { nodeId: pod.metadata.name, unreachable: [node] };
    }
    return seen;
  }

  test.for([
    ['was beyond the last pod', lost, {}],
    ['was live in a backup pod', { ...lost, address: 'orders-1-backup-0.orders-pods.shop.svc:5445' }, replicated],
  ] as const)('is forgotten if it %s and no claim has it', ([, node, spec]) => {
    expect(planFor(missing(node, spec)).writes).toEqual(['forget-node Pod orders-0', 'forget-node Pod orders-1']);
  });

  test.for<[string, object, (seen: any) => unknown]>([
    ['is another pod', { ...lost, nodeId: 'orders-1' }, () => {}],
    ['is of another resource', { ...lost, address: 'orders-2.orders-pods.other.svc:5445' }, () => {}],
    ['may be on a claim', lost, (seen) => seen.claims.push(claim('journal-orders-2'))],
    ['may be in a pod that has gone', lost, (seen) => seen.pods.pop()],
    ['may be in a pod that is silent', lost, (seen) => (seen.pods[1].probeError = 'no answer')],
    ['may be in a pod of an older release', lost, (seen) => delete seen.pods[1].report.cluster],
  ])('is kept if it %s', ([, node, change]) => {
    const seen = missing(node);
    change(seen);
    expect(planFor(seen).writes.join()).not.toContain('forget-node');
  });
});
