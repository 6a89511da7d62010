import { beforeAll, describe, expect, test } from 'vitest';
import { installOperator, lacksCluster, useNamespace } from '../rig/index.ts';
import { brokerManifest, eventsOf, incarnation, secretManifest, waitForReason } from './brokers.ts';

// All at once under one operator, so that each also shows that the others do not hold it up.
describe.skipIf(lacksCluster()).concurrent('Ready gives the real cause', () => {
  const namespace = useNamespace('faults');
  beforeAll(() => installOperator(namespace));

  async function causeOf(name: string, spec: object, reason: string) {
    await namespace.apply(brokerManifest(name, spec));
    return waitForReason(namespace, name, reason);
  }

  async function expectFixedBy(name: string, spec: object) {
    await namespace.apply(brokerManifest(name, spec));
    await namespace.waitUntilReady(`hq/${name}`);
  }

  test('a missing Secret, then a missing key', async () => {
    const users = [{ name: 'a', passwordSecretRef: { name: 'absent', key: 'password' } }];
    const cause = await causeOf('secret', { replicas: 0, users }, 'SecretMissing');
    expect(cause).toBe('spec.users[a].passwordSecretRef: Secret absent does not exist');
    await namespace.apply(secretManifest('absent', { other: 'x' }));
    await expect.poll(() => waitForReason(namespace, 'secret', 'SecretMissing')).toContain('has no key password');
    await namespace.apply(secretManifest('absent', { password: 'x' }));
    await waitForReason(namespace, 'secret', 'ScaledToZero');
    expect((await eventsOf(namespace, 'secret')).join()).toContain('SecretMissing');
  });

  test('an unbound claim', async () => {
    const storage = { paging: { storageClassName: 'absent' } };
    expect(await causeOf('unbound', { storage }, 'VolumeUnbound')).toContain('paging-unbound-0 (class absent)');
  });

  test('a pod that fits no node', async () => {
    expect(await causeOf('nowhere', { pod: { nodeSelector: { pool: 'absent' } } }, 'Unschedulable')).toMatch(
      /selector/,
    );
  });

  test('a pod that cannot be created', async () => {
    const pod = { serviceAccountName: 'absent' };
    expect(await causeOf('account', { pod }, 'PodNotCreated')).toContain('serviceaccount "absent" not found');
  });

  test('a volume that cannot be mounted', async () => {
    const volumes = [{ name: 'extra', configMap: { name: 'absent' } }];
    const pod = { volumes, volumeMounts: [{ name: 'extra', mountPath: '/extra' }] };
    expect(await causeOf('mount', { pod }, 'ContainerNotStarted')).toContain('configmap "absent" not found');
  });

  test('an image that cannot be had, which does not block its fix; the fixed pod runs under any UID', async () => {
    const spec = { image: 'localhost/absent:1', imagePullPolicy: 'Never' };
    expect(await causeOf('image', spec, 'ImagePullFailed')).toContain('localhost/absent:1');
    await expectFixedBy('image', { pod: { securityContext: { runAsUser: 1000680000, fsGroup: 1000680000 } } });
  });

  test('a kill for memory, which does not block its fix', async () => {
    const resources = { requests: { cpu: '10m' }, limits: { memory: '20Mi' } };
    expect(await causeOf('memory', { resources }, 'OutOfMemory')).toContain('its limit is 20Mi');
    await expectFixedBy('memory', {});
  });

  test('a broker that refuses to start, which does not block a fix that needs no restart', async () => {
    const diverts = [{ name: 'odd', address: 'a', forwardingAddress: 'b', transformerClassName: 'com.example.Absent' }];
    expect(await causeOf('crash', { configuration: { diverts } }, 'BrokerCrashed')).toMatch(
      /transformerClassName|Absent/,
    );
    await expectFixedBy('crash', {});
  });

  test("someone else's object, which stays untouched", async () => {
    await namespace.apply({
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { name: 'taken-config' },
      data: { a: 'b' },
    });
    const before = await namespace.get('configmap/taken-config');
    expect(await causeOf('taken', {}, 'NameConflict')).toContain('ConfigMap taken-config');
    expect(await namespace.get('configmap/taken-config')).toEqual(before);
    expect(
      await namespace.kubectl('get', 'secrets,services', '-l', 'app.kubernetes.io/instance=taken', '-o', 'name'),
    ).toBe('');
  });

  test("the operator's own service account", async () => {
    const pod = { serviceAccountName: `${namespace.name}-hornetq-operator` };
    expect(await causeOf('borrowed', { pod }, 'InvalidSpec')).toContain("the operator's own account");
  });

  test('a pod that is stuck terminating, and a rollout restart by hand', async () => {
    await expectFixedBy('stuck', {});
    const before = await incarnation(namespace, 'stuck');
    const finalize = (finalizers: string[]) =>
      namespace.kubectl('patch', 'pod/stuck-0', '--type=merge', '-p', JSON.stringify({ metadata: { finalizers } }));
    await finalize(['example.com/hold']);
    await namespace.kubectl('rollout', 'restart', 'statefulset/stuck');
    expect(await waitForReason(namespace, 'stuck', 'PodTerminating')).toContain('example.com/hold');
    await finalize([]);
    await waitForReason(namespace, 'stuck', 'Serving');
    expect(await incarnation(namespace, 'stuck')).not.toBe(before);
  });

  test('a growth that is refused, and can be taken back', async () => {
    const hard = { 'requests.storage': '10Ti' };
    await namespace.apply({ apiVersion: 'v1', kind: 'ResourceQuota', metadata: { name: 'storage' }, spec: { hard } });
    await expectFixedBy('quota', {});
    const cause = await causeOf('quota', { storage: { journal: { size: '20Ti' } } }, 'VolumeResizeRefused');
    expect(cause).toContain('exceeded quota');
    const before = await incarnation(namespace, 'quota');
    await expectFixedBy('quota', { storage: { journal: { size: '2Gi' } } });
    expect(await incarnation(namespace, 'quota')).toBe(before);
  });
});
