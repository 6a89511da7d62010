import { beforeAll, describe, expect, test } from 'vitest';
import { maxNameLength } from '../../../operator/api/names.ts';
import { chooseCluster } from '../rig/choose-cluster.ts';
import { installOperator, lacksCluster, useNamespace } from '../rig/index.ts';
import {
  brokerManifest,
  client,
  conditionOf,
  eventsOf,
  incarnation,
  metricOf,
  secretManifest,
  waitForReason,
} from './brokers.ts';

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

  test('a missing ConfigMap, which does not hold up the deletion of the resource', async () => {
    const cause = await causeOf('plugin', { plugins: [{ configMapName: 'absent' }] }, 'ConfigMapMissing');
    expect(cause).toBe('spec.plugins[absent]: ConfigMap absent does not exist');
    expect(await namespace.kubectl('delete', 'hq/plugin')).toContain('deleted');
  });

  test('a claim of a class that does not exist', async () => {
    const storage = { paging: { storageClassName: 'absent' } };
    await expect
      .poll(() => causeOf('unbound', { storage }, 'VolumeUnbound'))
      .toMatch(/paging-unbound-0 \(class absent\).*"absent" not found/);
  });

  test('a claim that its provisioner does not serve', async ({ onTestFinished }) => {
    const { name } = namespace;
    const type = { apiVersion: 'storage.k8s.io/v1', kind: 'StorageClass' };
    const settings = { provisioner: 'example.com/absent', volumeBindingMode: 'WaitForFirstConsumer' };
    await namespace.apply({ ...type, metadata: { name }, ...settings });
    onTestFinished(async () => {
      await namespace.kubectl('delete', `storageclass/${name}`);
    });
    const storage = { journal: { storageClassName: name } };
    expect(await causeOf('unserved', { storage }, 'VolumeUnbound')).toContain(`journal-unserved-0 (class ${name})`);
  });

  test('a full volume, until it is drained or grown', async ({ skip }) => {
    skip(!(await chooseCluster()).enforcesSmallVolumes, 'its volumes cannot be filled');
    const sized = (size: string) => ({
      storage: { paging: { size } },
      configuration: { addressSettings: [{ match: '#', maxSizeBytes: '64Ki', pageSizeBytes: '32Ki' }] },
      jms: { queues: [{ name: 'backlog' }] },
    });
    const full = (...args: string[]) => client(namespace, 'full', args);
    const receive = async (...args: string[]) =>
      (await full('receive', 'backlog', '--json', ...args)).stdout.trim().split('\n').length;
    /** Sends 6 MB, which is more than the volume holds. */
    async function overfill(cure: () => Promise<unknown>) {
      const sending = full('send', 'backlog', 'x'.repeat(5000), '--count=600');
      const cause = await waitForReason(namespace, 'full', 'BrokerImpaired');
      expect(cause).toBe('Pod full-0 is impaired: Producers are blocked: the paging volume is nearly full');
      await cure();
      expect(await sending).toMatchObject({ status: 0 });
      await waitForReason(namespace, 'full', 'Serving');
    }
    await expectFixedBy('full', sized('4Mi'));
    const pod = await incarnation(namespace, 'full');
    await overfill(async () => expect(await receive('--count=600', '--wait=4m')).toBe(600));
    await overfill(() => namespace.apply(brokerManifest('full', sized('16Mi'))));
    expect([await receive('--all'), await incarnation(namespace, 'full')]).toEqual([600, pod]);
  });

  test('a pod that passes its probes and gives the operator no report', async () => {
    const impostor = `import { createServer } from 'node:http';
      await new Promise(() => createServer((_, answer) => answer.end('{}')).listen(8080));`;
    const env = [{ name: 'NODE_OPTIONS', value: `--import=data:text/javascript;base64,${btoa(impostor)}` }];
    const pod = { env, terminationGracePeriodSeconds: 1 };
    await expect.poll(() => causeOf('silent', { pod }, 'BrokerUnreachable')).toContain('not that of a broker');
  });

  test('a write that a quota refuses', async () => {
    const spec = { hard: { 'count/networkpolicies.networking.k8s.io': '0' } };
    await namespace.apply({ apiVersion: 'v1', kind: 'ResourceQuota', metadata: { name: 'policies' }, spec });
    await namespace.waitUntil('resourcequota/policies', (it) => it.status.used);
    const cause = await causeOf('refused', { replicas: 0, networkPolicy: { enabled: true } }, 'WriteRefused');
    expect(cause).toMatch(/NetworkPolicy refused.*exceeded quota/);
    await expectFixedBy('refused', { replicas: 0 });
  });

  test('a pod that fits no node', async () => {
    expect(await causeOf('nowhere', { pod: { nodeSelector: { pool: 'absent' } } }, 'Unschedulable')).toMatch(
      /selector/,
    );
  });

  test('a pod that cannot be created, until its service account is taken out', async () => {
    const pod = { serviceAccountName: 'absent' };
    expect(await causeOf('account', { pod }, 'PodNotCreated')).toContain('serviceaccount "absent" not found');
    // The pod is only to be created, not to run.
    await causeOf('account', { pod: { nodeSelector: { pool: 'absent' } } }, 'Unschedulable');
  });

  test('a volume that cannot be mounted', async () => {
    const volumes = [{ name: 'extra', configMap: { name: 'absent' } }];
    const pod = { volumes, volumeMounts: [{ name: 'extra', mountPath: '/extra' }] };
    expect(await causeOf('mount', { pod }, 'ContainerNotStarted')).toContain('configmap "absent" not found');
  });

  test('an image that cannot be had, which does not block its fix; the fix runs under any UID and the longest name', async () => {
    const name = 'image'.padEnd(maxNameLength, 'x');
    const spec = { image: 'localhost/absent:1', imagePullPolicy: 'Never' };
    expect(await causeOf(name, spec, 'ImagePullFailed')).toContain('localhost/absent:1');
    await expectFixedBy(name, { pod: { securityContext: { runAsUser: 1000680000, fsGroup: 1000680000 } } });
  });

  test('a kill for memory, which does not block its fix; the broker sizes itself by the new limit', async () => {
    const resources = { requests: { cpu: '10m' }, limits: { memory: '20Mi' } };
    expect(await causeOf('memory', { resources }, 'OutOfMemory')).toContain('its limit is 20Mi');
    await expectFixedBy('memory', {});
    expect(await metricOf(namespace, 'memory', 'hornetq_message_memory_budget_bytes')).toBe(28 * 2 ** 20);
  });

  test('a broker that refuses to start, which does not block a fix that needs no restart', async () => {
    const diverts = [{ name: 'odd', address: 'a', forwardingAddress: 'b', transformerClassName: 'com.example.Absent' }];
    expect(await causeOf('crash', { configuration: { diverts } }, 'BrokerCrashed')).toContain(
      'configuration.diverts[odd].transformerClassName',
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

  test('a pod that has lost a label, until it gets it back', async () => {
    const label = 'app.kubernetes.io/managed-by';
    await causeOf('unlabelled', { pod: { nodeSelector: { pool: 'absent' } } }, 'Unschedulable');
    await namespace.kubectl('label', 'pod/unlabelled-0', `${label}-`);
    expect(await waitForReason(namespace, 'unlabelled', 'NameConflict')).toContain(`lacks ${label}=hornetq-operator.`);
    await namespace.kubectl('label', 'pod/unlabelled-0', `${label}=hornetq-operator`);
    await waitForReason(namespace, 'unlabelled', 'Unschedulable');
  });

  test("the operator's own service account", async () => {
    const pod = { serviceAccountName: `${namespace.name}-hornetq-operator` };
    expect(await causeOf('borrowed', { pod }, 'InvalidSpec')).toContain("the operator's own account");
  });

  test('a pod that is stuck terminating after a rollout restart, although its broker has stopped by itself', async () => {
    await expectFixedBy('stuck', {});
    const before = await incarnation(namespace, 'stuck');
    const finalize = (finalizers: string[]) =>
      namespace.kubectl('patch', 'pod/stuck-0', '--type=merge', '-p', JSON.stringify({ metadata: { finalizers } }));
    await finalize(['example.com/hold']);
    await namespace.kubectl('rollout', 'restart', 'statefulset/stuck');
    expect(await waitForReason(namespace, 'stuck', 'PodTerminating')).toContain('example.com/hold');
    const stopped = await namespace.waitUntil('pod/stuck-0', (it) => it.status.containerStatuses[0].state.terminated);
    expect(stopped.status.containerStatuses[0].state.terminated.exitCode).toBe(0);
    await finalize([]);
    await waitForReason(namespace, 'stuck', 'Serving');
    expect(await incarnation(namespace, 'stuck')).not.toBe(before);
  });

  test('a growth that is refused, and can be taken back; a claim that is deleted under its pod', async () => {
    const hard = { 'requests.storage': '10Ti' };
    await namespace.apply({ apiVersion: 'v1', kind: 'ResourceQuota', metadata: { name: 'storage' }, spec: { hard } });
    await expectFixedBy('quota', {});
    const cause = await causeOf('quota', { storage: { journal: { size: '20Ti' } } }, 'VolumeResizeRefused');
    expect(cause).toContain('exceeded quota');
    const before = await incarnation(namespace, 'quota');
    await expectFixedBy('quota', { storage: { journal: { size: '2Gi' } } });
    expect(await incarnation(namespace, 'quota')).toBe(before);

    await namespace.kubectl('delete', 'pvc/paging-quota-0', '--wait=false');
    const warned = await namespace.waitUntil('hq/quota', (it) => conditionOf(it, 'Degraded'));
    expect(conditionOf(warned, 'Degraded').message).toContain('paging-quota-0 has been deleted');
  });
});
