import { beforeAll, describe, test } from 'vitest';
import { brokerManifest, client, conditionOf, eventsOf, incarnation, secretManifest } from '../operator/brokers.ts';
import { installOperator, lacksCluster, useNamespace } from '../rig/index.ts';

const jms = { queues: [{ name: 'q' }] };

describe.skipIf(lacksCluster())('a resource with several pods', () => {
  const namespace = useNamespace('topology');
  beforeAll(() => installOperator(namespace));

  async function deploy(name: string, spec: object) {
    await namespace.apply(brokerManifest(name, { jms, ...spec }));
    return await namespace.waitUntilReady(`hq/${name}`);
  }
  async function podsOf(name: string): Promise<string[]> {
    const { items } = await namespace.get('pods', `--selector=app.kubernetes.io/instance=${name}`);
    return items.map(({ metadata }: any) => metadata.name);
  }
  async function receiveAll(name: string) {
    const { stdout } = await client(namespace, name, ['receive', 'q', '--all']);
    return stdout.split('\n').filter(Boolean).sort();
  }

  /** Runs `hornetq-broker send` or `receive` in one pod, which the Service would not let a test choose. */
  async function inPod(name: string, pod: string, ...args: string[]) {
    const { user, password } = await namespace.adminLogin(name);
    const login = [`--user=${user}`, `--password=${password}`];
    return await namespace.kubectl('exec', `${name}-${pod}`, '--', 'hornetq-broker', ...args, ...login);
  }

  test.concurrent('scales down without stranding a message, also by way of zero', async ({ expect }) => {
    await deploy('scaled', {});
    const first = await incarnation(namespace, 'scaled');
    expect((await deploy('scaled', { replicas: 3 })).status).toMatchObject({ replicas: 3, readyReplicas: 3 });
    expect(await incarnation(namespace, 'scaled')).toBe(first);
    const bodies = ['a', 'b', 'c', 'd', 'e', 'f'];
    for (const body of bodies)
      expect(await client(namespace, 'scaled', ['send', 'q', body])).toMatchObject({ status: 0 });
    await deploy('scaled', { replicas: 0 });
    await deploy('scaled', { replicas: 1 });
    expect(await podsOf('scaled')).toEqual(['scaled-0']);
    expect(await eventsOf(namespace, 'scaled')).toContain('ScalingDown: Moving everything off scaled-2');
    expect(await receiveAll('scaled')).toEqual(bodies);
  });

  test.concurrent('stops waiting for a pod whose claims were given up', async ({ expect }) => {
    await deploy('bereft', { replicas: 2 });
    await expect.poll(() => namespace.kubectl('logs', 'bereft-0')).toContain('A node has joined');
    await deploy('bereft', { replicas: 0 });
    await namespace.kubectl('delete', 'pvc', ...['journal', 'paging', 'large-messages'].map((it) => `${it}-bereft-1`));
    await deploy('bereft', { replicas: 1 });
    await expect.poll(async () => (await eventsOf(namespace, 'bereft')).join()).toContain('NodeLost: bereft-0 forgot');
    await namespace.waitUntil('hq/bereft', (it) => conditionOf(it, 'Degraded')?.status !== 'True');
  });

  test.concurrent('drains and retains claims that were made by hand, as from snapshots', async ({ expect }) => {
    const names = ['journal', 'paging', 'large-messages'].flatMap((it) => [`${it}-restored-0`, `${it}-restored-1`]);
    const spec = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '10Gi' } } };
    await namespace.apply(
      ...names.map((name) => ({ apiVersion: 'v1', kind: 'PersistentVolumeClaim', metadata: { name }, spec })),
    );
    const owners = async () =>
      (await namespace.get('pvc', ...names)).items.flatMap(({ metadata }: any) => metadata.ownerReferences ?? []);
    await deploy('restored', { replicas: 2, storage: { whenDeleted: 'Delete' } });
    await inPod('restored', '1', 'send', 'q', 'kept');
    expect(await owners()).toHaveLength(names.length);
    await deploy('restored', { replicas: 0 });
    expect.soft(await owners()).toEqual([]);
    await deploy('restored', { replicas: 1 });
    expect(await receiveAll('restored')).toEqual(['kept']);
  });

  test.concurrent('leaves alone a claim that was made for later growth', async ({ expect }) => {
    const alone = { configuration: { clustered: false }, storage: { whenDeleted: 'Delete' } };
    const spec = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } }, volumeName: 'later' };
    const metadata = { name: 'journal-spare-1' };
    await namespace.apply({ apiVersion: 'v1', kind: 'PersistentVolumeClaim', metadata, spec });
    await namespace.apply(brokerManifest('spare', alone));
    const { status } = await namespace.waitUntil('hq/spare', (it) => it.status?.conditions);
    expect(status.conditions.map(({ reason }: any) => reason)).not.toContain('InvalidSpec');
    await deploy('spare', { ...alone, configuration: {} });
    expect(await podsOf('spare')).toEqual(['spare-0']);
    expect((await namespace.get('pvc/journal-spare-1')).metadata.ownerReferences).toBeUndefined();
  });

  test.concurrent('keeps groups over a handover, and cancels a scale-down that is held up', async ({ expect }) => {
    const configuration = {
      groupingHandler: { name: 'groups', type: 'LOCAL', address: 'jms' },
      clusterConnections: [{ name: 'pods', address: 'jms' }],
      queues: [{ name: 'local', address: 'local' }],
    };
    const spec = { highAvailability: { mode: 'Replicated' }, configuration };
    await deploy('pairs', { ...spec, replicas: 2 });
    const liveOf = async (ordinal: number) =>
      (await namespace.get(`lease/pairs-${ordinal}`)).spec.holderIdentity.replace('pairs-', '');
    const [deciding, other] = [await liveOf(0), await liveOf(1)];
    const send = (pod: string, group: string, body: string) =>
      inPod('pairs', pod, 'send', 'q', body, `--property=_HQ_GROUP_ID=${group}`);
    await send(other, 'old', 'first');
    expect(await inPod('pairs', other, 'receive', 'q', '--wait=60s')).toBe('first');
    await namespace.kubectl('delete', `pod/pairs-${deciding}`);
    await namespace.waitUntilReady('hq/pairs');
    const successor = await liveOf(0);
    expect(successor).not.toBe(deciding);
    // The first needs the successor to remember a decision, and the second needs it to make one.
    await send(successor, 'old', 'second');
    await send(other, 'new', 'third');
    const received = await inPod('pairs', other, 'receive', 'q', '--count=2', '--wait=60s');
    expect(received.split('\n').sort()).toEqual(['second', 'third']);

    await inPod('pairs', other, 'send', 'local', 'stays');
    await namespace.kubectl('scale', 'hq/pairs', '--replicas=1');
    await namespace.waitUntil('hq/pairs', (it) =>
      /1 messages left.*Queue local/.test(conditionOf(it, 'Ready').message),
    );
    await namespace.kubectl('scale', 'hq/pairs', '--replicas=2');
    expect((await namespace.waitUntilReady('hq/pairs')).status).toMatchObject({ readyReplicas: 2 });
    expect(await eventsOf(namespace, 'pairs')).toContain(`ScalingDown: pairs-${other} stays after all`);
    expect(await inPod('pairs', other, 'receive', 'local')).toBe('stays');
  });

  test.concurrent('keeps its data when it is replicated, and hands over to a node drain', async ({ expect }) => {
    await deploy('grown', {});
    await client(namespace, 'grown', ['send', 'q', 'kept']);
    const { status } = await deploy('grown', { highAvailability: { mode: 'Replicated' } });
    expect(status).toMatchObject({ replicas: 1, readyReplicas: 1 });
    const node = (await namespace.get('pod/grown-0')).spec.nodeName;
    // The node holds everything else too, so only one pod is drained from it.
    const drain = (pod: string, ...flags: string[]) => {
      const selector = `--pod-selector=statefulset.kubernetes.io/pod-name=${pod}`;
      return namespace.tryKubectl(['drain', node, selector, '--delete-emptydir-data', ...flags]);
    };
    try {
      expect(await drain('grown-0')).toMatchObject({ status: 0 });
      const { stdout } = await namespace.tryKubectl(['logs', 'grown-0-backup-0']);
      expect(stdout).toContain('The live broker is about to hand over');
      expect(await receiveAll('grown')).toEqual(['kept']);
      // Its partner has no node to return to, so the pod that is live now must stay.
      await namespace.waitUntil('pdb/grown', ({ spec }) => spec.minAvailable === 1);
      expect((await drain('grown-0-backup-0', '--timeout=1s')).stderr).toMatch(/disruption budget/);
    } finally {
      await namespace.kubectl('uncordon', node);
    }

    for (const mode of ['None', 'SharedStore']) {
      const change = namespace.apply(brokerManifest('grown', { jms, highAvailability: { mode } }));
      await expect(change).rejects.toThrow(/only from None to Replicated/);
    }
    await expect(namespace.apply(brokerManifest('grown', { jms }))).rejects.toThrow(/only from None to Replicated/);
  });

  test.concurrent('shows a bridge that is down, and reloads it with a login from a Secret', async ({ expect }) => {
    await namespace.apply(secretManifest('login', { password: 'secret' }));
    const passwordSecretRef = { name: 'login', key: 'password' };
    const bridge = { name: 'b', queueName: 'out', forwardingAddress: 'jms.queue.q', staticConnectors: ['target'] };
    const bridgeTo = (port: number) => ({
      users: [{ name: 'bridge', roles: ['bridge'], passwordSecretRef }],
      configuration: {
        queues: [{ name: 'out', address: 'out' }],
        connectors: [{ name: 'target', params: { host: '127.0.0.1', port } }],
        bridges: [{ ...bridge, user: 'bridge', passwordSecretRef }],
        securitySettings: [{ match: '#', permissions: { send: ['bridge'] } }],
      },
    });
    await deploy('bridged', bridgeTo(5446));
    const first = await incarnation(namespace, 'bridged');
    await client(namespace, 'bridged', ['send', 'out', 'waiting']);
    await namespace.waitUntil('hq/bridged', (it) =>
      /"b" is not connected.*:5446/.test(conditionOf(it, 'Degraded')?.message),
    );
    const metrics = await namespace.kubectl(
      'get',
      '--raw',
      `/api/v1/namespaces/${namespace.name}/pods/bridged-0:8080/proxy/metrics`,
    );
    expect(metrics).toMatch(/^hornetq_bridge_connected{.*} 0$/m);
    expect(metrics).toMatch(/^hornetq_bridge_waiting_messages{.*} 1$/m);
    await deploy('bridged', bridgeTo(5445));
    expect((await client(namespace, 'bridged', ['receive', 'q', '--wait=60s'])).stdout).toContain('waiting');
    expect(await incarnation(namespace, 'bridged')).toBe(first);
  });
});
