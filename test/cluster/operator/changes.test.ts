import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { lacksJava } from '../../java/rig/index.ts';
import { installOperator, lacksCluster, useNamespace } from '../rig/index.ts';
import {
  brokerManifest,
  client,
  conditionOf,
  eventsOf,
  incarnation,
  secretManifest,
  waitForReason,
} from './brokers.ts';
import { startTraffic, type Traffic } from './traffic.ts';

// The tests build on each other, as a broker's life does.
describe.skipIf(lacksCluster() || lacksJava())('changes while a Java client sends and receives', () => {
  const namespace = useNamespace('changes');
  const manifest = brokerManifest('shop', { configuration: {}, jms: { queues: [{ name: 'traffic' }] } });
  const { spec } = manifest;
  let traffic: Traffic;

  const shop = (args: string[], login?: Record<string, string>) => client(namespace, 'shop', args, login);
  const receiveAll = async (queue: string) =>
    (await shop(['receive', queue, '--all'])).stdout.split('\n').filter(Boolean);

  async function apply() {
    await namespace.apply(manifest);
    return namespace.waitUntilReady('hornetqbroker/shop');
  }

  async function expectUndisturbed(change: () => Promise<unknown>) {
    const state = async () => [await incarnation(namespace, 'shop'), await traffic.connections()];
    const before = await state();
    await change();
    expect(await state()).toEqual(before);
  }

  beforeAll(async () => {
    await installOperator(namespace);
    await apply();
    traffic = await startTraffic(namespace, 'shop');
  });
  afterAll(() => traffic?.stop());

  test('destinations, settings, diverts and users reload live', () =>
    expectUndisturbed(async () => {
      await namespace.apply(secretManifest('clerk-login', { password: 'first <&> ${secret}' }));
      spec.users = [{ name: 'clerk', roles: ['clerks'], passwordSecretRef: { name: 'clerk-login', key: 'password' } }];
      spec.jms.queues.push({ name: 'orders' }, { name: 'audit' }, { name: 'spare' });
      spec.jms.topics = [{ name: 'prices' }];
      spec.jms.connectionFactories = [{ name: 'Batch', consumerWindowSize: 0 }];
      spec.configuration.addressSettings = [{ match: '#', redeliveryDelay: '1s' }];
      spec.configuration.securitySettings = [{ match: 'jms.queue.orders', permissions: { send: ['clerks'] } }];
      spec.configuration.diverts = [
        { name: 'copy', address: 'jms.queue.orders', forwardingAddress: 'jms.queue.audit' },
      ];
      await apply();
      const sent = await shop(['send', 'orders', 'one'], { user: 'clerk', password: 'first <&> ${secret}' });
      expect(sent.status, sent.stderr).toBe(0);
      expect(await receiveAll('audit')).toEqual(['one']);
    }));

  test('a changed Secret is a change, and its value shows nowhere', () =>
    expectUndisturbed(async () => {
      await namespace.apply(secretManifest('clerk-login', { password: 'second-password' }));
      const send = async (password: string) =>
        (await shop(['send', 'orders', 'two'], { user: 'clerk', password })).status;
      await expect.poll(() => send('second-password')).toBe(0);
      expect(await send('first <&> ${secret}')).not.toBe(0);
      const { password } = await namespace.adminLogin('shop');
      const visible = await namespace.kubectl('get', 'hq,configmaps,events,pods,statefulsets', '--output=json');
      const logs = await namespace.kubectl('logs', '--selector=app.kubernetes.io/name', '--tail=-1');
      for (const secret of ['second-password', password]) expect(visible + logs).not.toContain(secret);
    }));

  test("changing a queue's selector keeps its messages", () =>
    expectUndisturbed(async () => {
      spec.jms.queues[1].selector = "region = 'eu'";
      await apply();
      await shop(['send', 'orders', 'elsewhere']);
      const { stdout } = await shop(['receive', 'orders', '--all', '--browse']);
      expect(stdout.trim().split('\n')).toEqual(['one', 'two']);
    }));

  test('a removed queue goes if it is empty, and else stays until it is drained or the user opts in', () =>
    expectUndisturbed(async () => {
      spec.jms.queues = [{ name: 'traffic' }];
      delete spec.configuration.diverts;
      const { status } = await apply();
      expect(status.retainedQueues).toEqual([
        { name: 'jms.queue.audit', messages: 2 },
        { name: 'jms.queue.orders', messages: 2 },
      ]);
      expect((await shop(['receive', 'spare', '--all'])).status).not.toBe(0);
      expect(await receiveAll('orders')).toEqual(['one', 'two']);
      await namespace.waitUntil('hq/shop', (it) => it.status.retainedQueues.length === 1);
      spec.queueRemoval = 'Always';
      expect((await apply()).status.retainedQueues).toBeUndefined();
    }));

  test('an invalid spec names its field and changes nothing', () =>
    expectUndisturbed(async () => {
      const before = await namespace.get('configmap/shop-config');
      const queues = [{ name: 'traffic' }, { name: 'broken', selector: 'region = ' }];
      await namespace.apply({ ...manifest, spec: { ...spec, jms: { queues } } });
      expect(await waitForReason(namespace, 'shop', 'InvalidSpec')).toContain('spec.jms.queues[broken].selector');
      expect(conditionOf(await namespace.get('hq/shop'), 'Stalled').status).toBe('True');

      const pod = { tolerations: [{ key: 'pool', efect: 'NoSchedule' }] };
      await namespace.apply({ ...manifest, spec: { ...spec, pod, users: [] } });
      expect(await waitForReason(namespace, 'shop', 'InvalidSpec')).toContain('efect');
      expect(await namespace.get('configmap/shop-config')).toEqual(before);
      await apply();
    }));

  test('volumes grow, and the Service and policies change, with no pod killed', () =>
    expectUndisturbed(async () => {
      spec.storage = { paging: { size: '12Gi' } };
      spec.service = { type: 'NodePort', annotations: { 'example.com/team': 'shop' } };
      spec.podDisruptionBudget = { enabled: false };
      spec.networkPolicy = { enabled: true, clients: [{ ipBlock: { cidr: '0.0.0.0/0' } }] };
      await apply();
      const sizeIn = (set: any) => set.spec.volumeClaimTemplates[1].spec.resources.requests.storage;
      const set = await namespace.waitUntil('statefulset/shop', (it) => sizeIn(it) === '12Gi');
      await namespace.waitUntil('pod/shop-0', (it) => it.metadata.ownerReferences?.[0].uid === set.metadata.uid);
      await namespace.waitUntil('hq/shop', (it) => it.status.storage.paging === '12Gi');
      expect((await namespace.get('service/shop')).spec.type).toBe('NodePort');
      expect((await namespace.get('networkpolicy/shop')).spec.ingress[2].from).toEqual(spec.networkPolicy.clients);
      expect((await namespace.get('poddisruptionbudgets')).items).toEqual([]);
    }));

  test('a pause holds back changes until it is lifted', () =>
    expectUndisturbed(async () => {
      await namespace.kubectl('annotate', 'hq/shop', 'hornetq.io/paused=true');
      spec.jms.queues.push({ name: 'late' });
      await namespace.apply(manifest);
      expect(await waitForReason(namespace, 'shop', 'Paused')).toContain('ConfigMap shop-config');
      expect(JSON.stringify(await namespace.get('configmap/shop-config'))).not.toContain('/queue/late');
      await namespace.kubectl('annotate', 'hq/shop', 'hornetq.io/paused-');
      await namespace.waitUntilReady('hq/shop');
    }));

  test('a configuration that the broker rejects leaves the old one serving, also after a restart', async () => {
    const divert = { name: 'odd', address: 'a', forwardingAddress: 'b', transformerClassName: 'com.example.Absent' };
    await expectUndisturbed(async () => {
      // The users go too, whose passwords the old configuration still needs.
      await namespace.apply({ ...manifest, spec: { ...spec, users: [], configuration: { diverts: [divert] } } });
      expect(await waitForReason(namespace, 'shop', 'ConfigurationRejected')).toMatch(/transformerClassName|Absent/);
    });
    await namespace.kubectl('delete', 'pod/shop-0');
    await namespace.waitUntilReady('pod/shop-0');
    await waitForReason(namespace, 'shop', 'ConfigurationRejected');
    await expectUndisturbed(apply);
  });

  test('an option that needs a restart gets one, named in an event, and so does its rollback', async () => {
    const restarts = async () => (await eventsOf(namespace, 'shop')).filter((it) => it.startsWith('Restarting'));
    const expected = 'Restarting: Restarting shop-0 for a change to spec.configuration.idCacheSize';
    expect(await restarts()).toEqual([]);
    await namespace.apply({
      ...manifest,
      spec: { ...spec, configuration: { ...spec.configuration, idCacheSize: 5000 } },
    });
    await namespace.waitUntilReady('hq/shop');
    await traffic.connections();
    await apply();
    expect(await restarts()).toEqual([expected, expected]);
  });

  test('deleting the resource keeps data and credentials for the next one', async () => {
    const login = await namespace.adminLogin('shop');
    await traffic.connections();
    await shop(['send', 'late', 'kept']);
    await traffic.expectNothingLost();
    await namespace.kubectl('delete', 'hq/shop');
    await apply();
    expect((await shop(['receive', 'late'], login)).stdout.trim()).toBe('kept');
  });

  test('going back to Retain takes effect even while the spec is invalid', async () => {
    const owners = async () =>
      (await namespace.get('secret/shop-admin', 'pvc/journal-shop-0')).items.flatMap(
        (it: any) => it.metadata.ownerReferences ?? [],
      );
    spec.storage.whenDeleted = 'Delete';
    await apply();
    expect(await owners()).toHaveLength(2);
    const jms = { queues: [{ name: 'broken', selector: 'region = ' }] };
    await namespace.apply({ ...manifest, spec: { ...spec, jms, storage: { ...spec.storage, whenDeleted: 'Retain' } } });
    await waitForReason(namespace, 'shop', 'InvalidSpec');
    expect(await owners()).toEqual([]);
  });

  test('with whenDeleted: Delete, nothing is left but a copy of a claim', async () => {
    const { metadata, spec: claim } = await namespace.get('pvc/journal-shop-0');
    const copy = { name: 'journal-shop-0-copy', labels: metadata.labels };
    const request = { accessModes: claim.accessModes, resources: claim.resources };
    await namespace.apply({ apiVersion: 'v1', kind: 'PersistentVolumeClaim', metadata: copy, spec: request });
    spec.storage.whenDeleted = 'Delete';
    await apply();
    await namespace.kubectl('delete', 'hq/shop');
    const kinds = 'secrets,configmaps,services,statefulsets,pods,persistentvolumeclaims,networkpolicies';
    await expect
      .poll(() => namespace.kubectl('get', kinds, '-l', 'app.kubernetes.io/instance=shop', '-o', 'name'))
      .toBe('persistentvolumeclaim/journal-shop-0-copy');
  });
});
