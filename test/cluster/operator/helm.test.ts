import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { lacksJava } from '../../java/rig/index.ts';
import { codeBlocks } from '../../support/documented.ts';
import { chartDirectory, image, imageValues, lacksCluster, useNamespace, type Namespace } from '../rig/index.ts';
import { brokerManifest, conditionOf, incarnation, waitForReason } from './brokers.ts';
import { startTraffic, type Traffic } from './traffic.ts';

describe.skipIf(lacksCluster() || lacksJava())('a release of the chart, with a broker at work', () => {
  const namespace = useNamespace('helm');
  const other = useNamespace('helm-other');
  const unwatched = useNamespace('helm-unwatched');
  const chart = mkdtempSync(join(tmpdir(), 'chart-'));
  const crdFile = join(chart, 'files/hornetqbrokers.yaml');
  // The real CRD is shared with the other tests, so the release gets a copy in a group of its own.
  const group = `${namespace.name}.example.com`;
  const crd = `customresourcedefinition/samples.${group}`;
  const spec = { jms: { queues: [{ name: 'traffic' }] } };
  let traffic: Traffic;
  let pod: string;

  function install() {
    const watched = `--set=watchNamespaces={${namespace.name},${other.name}}`;
    return namespace.helm('install', 'hornetq-operator', chart, ...imageValues(image), watched, '--wait');
  }

  /** With the runbook's flags, which must keep the values of the installation. */
  function upgrade(...values: string[]) {
    const [command] = codeBlocks('operations.md', 'Upgrade', 'sh');
    const flags = command!.replace('NEW_TAG', image.split(':')[1]!).split('\\\n')[1]!.match(/\S+/g)!;
    return namespace.helm('upgrade', 'hornetq-operator', chart, ...flags, ...values.map((it) => `--set=${it}`));
  }

  async function expectUndisturbed() {
    expect([await incarnation(namespace, 'shop'), await traffic.connections()]).toEqual([pod, 1]);
  }

  beforeAll(async () => {
    cpSync(chartDirectory, chart, { recursive: true });
    const copy = readFileSync(crdFile, 'utf8')
      .replaceAll('hornetq.io', group)
      .replace(/ +shortNames:\n.*\n/, '')
      .replaceAll('hornetqbroker', 'sample')
      .replaceAll('HornetQBroker', 'Sample');
    writeFileSync(crdFile, copy);
    await install();
    await namespace.apply(brokerManifest('shop', spec));
    await namespace.kubectl('wait', 'hq/shop', '--for=condition=Ready', '--timeout=4m');
    [pod, traffic] = [await incarnation(namespace, 'shop'), await startTraffic(namespace, 'shop')];
  });

  afterAll(async () => {
    traffic?.stop();
    await namespace.helm('uninstall', 'hornetq-operator', '--ignore-not-found');
    await namespace.kubectl('delete', crd, '--ignore-not-found');
    rmSync(chart, { recursive: true });
  });

  test('watches the namespaces that it is given, and has no rights in others', async () => {
    await unwatched.apply(brokerManifest('idle', { replicas: 0 }));
    await other.apply(brokerManifest('idle', { replicas: 0 }));
    await other.waitUntilReady('hq/idle');
    expect((await unwatched.get('hq/idle')).status).toEqual({ observedGeneration: -1 });
    const account = `--as=system:serviceaccount:${namespace.name}:hornetq-operator`;
    expect((await unwatched.tryKubectl(['auth', 'can-i', 'get', 'secrets', account])).stdout).toMatch(/^no/);
  });

  test("lets a namespace's editors make brokers there, and neither elsewhere nor their status", async () => {
    await other.kubectl('create', 'rolebinding', 'tenant', '--clusterrole=edit', '--user=tenant');
    const may = async (where: Namespace, ...action: string[]) =>
      (await where.tryKubectl(['auth', 'can-i', ...action, '--as=tenant'])).status === 0;
    await expect.poll(() => may(other, 'create', 'hornetqbrokers')).toBe(true);
    expect(await may(namespace, 'create', 'hornetqbrokers')).toBe(false);
    expect(await may(other, 'patch', 'hornetqbrokers', '--subresource=status')).toBe(false);
  });

  test('makes helm --wait on a chart of brokers wait for them', async () => {
    const brokers = mkdtempSync(join(tmpdir(), 'brokers-'));
    onTestFinished(() => rmSync(brokers, { recursive: true }));
    mkdirSync(join(brokers, 'templates'));
    writeFileSync(join(brokers, 'Chart.yaml'), JSON.stringify({ apiVersion: 'v2', name: 'brokers', version: '1.0.0' }));
    writeFileSync(join(brokers, 'templates/broker.yaml'), JSON.stringify(brokerManifest('waited')));
    await other.helm('install', 'brokers', brokers, '--wait');
    expect(conditionOf(await other.get('hq/waited'), 'Ready')).toMatchObject({ status: 'True', reason: 'Serving' });
  });

  test('upgrades its CRD, and offers a new image without restarting the broker', async () => {
    writeFileSync(crdFile, readFileSync(crdFile, 'utf8').replace('A message broker for', 'A newer broker for'));
    await upgrade('brokerImage=localhost/hornetq-operator:next', 'replicas=2');
    expect(JSON.stringify(await namespace.get(crd))).toContain('A newer broker for');
    expect(await namespace.helm('get', 'values', 'hornetq-operator')).toContain(other.name);
    const broker = await namespace.waitUntil('hq/shop', (it) => conditionOf(it, 'UpgradeAvailable'));
    expect([broker.status.image, conditionOf(broker, 'Ready').status]).toEqual([image, 'True']);
    await expectUndisturbed();
  });

  test('has one leader, whose successor takes over, and gives the new image to a broker that asks', async () => {
    const holder = async () => (await namespace.get('lease/hornetq-operator')).spec.holderIdentity;
    const metricsOf = (name: string) =>
      namespace.kubectl('get', '--raw', `/api/v1/namespaces/${namespace.name}/pods/${name}:8080/proxy/metrics`);
    const leader = await holder();
    const { items } = await namespace.get('pods', '--selector=app.kubernetes.io/name=hornetq-operator');
    const standby = items.find(({ metadata }: any) => metadata.name !== leader && !metadata.deletionTimestamp);
    expect(await metricsOf(leader)).toMatch(/^hornetq_operator_broker_ready\{.*name="shop".*\} 1$/m);
    expect(await metricsOf(standby.metadata.name)).toMatch(/^hornetq_operator_leader 0$/m);

    await namespace.kubectl('delete', `pod/${leader}`);
    await other.apply(brokerManifest('idle', { replicas: 0, upgradePolicy: 'Automatic' }));
    await waitForReason(other, 'idle', 'ScaledToZero');
    expect((await other.get('hq/idle')).status.image).toBe('localhost/hornetq-operator:next');
    expect(await holder()).not.toBe(leader);
  });

  test('rolls back', async () => {
    await namespace.helm('rollback', 'hornetq-operator', '1', '--wait');
    await namespace.waitUntil('hq/shop', (it) => !conditionOf(it, 'UpgradeAvailable'));
    await expectUndisturbed();
  });

  test('uninstalls, and leaves the CRD and the broker', async () => {
    await namespace.helm('uninstall', 'hornetq-operator', '--wait');
    expect((await namespace.get(crd)).metadata.deletionTimestamp).toBeUndefined();
    await expectUndisturbed();
    await traffic.expectNothingLost();
  });

  test('is not needed to delete a broker, whose volumes stay', async () => {
    await namespace.kubectl('delete', 'hq/shop');
    await namespace.kubectl('wait', '--for=delete', 'pod/shop-0', '--timeout=4m');
    const { items } = await namespace.get('persistentvolumeclaims');
    expect(items.filter(({ metadata }: any) => !metadata.deletionTimestamp)).toHaveLength(3);
  });
});
