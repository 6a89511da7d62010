import { beforeAll, describe, test } from 'vitest';
import { brokerManifest, client, eventsOf, incarnation } from '../operator/brokers.ts';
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

  test.concurrent('keeps its data when replication is turned on, and cannot turn it off', async ({ expect }) => {
    await deploy('grown', {});
    await client(namespace, 'grown', ['send', 'q', 'kept']);
    const { status } = await deploy('grown', { highAvailability: { mode: 'Replicated' } });
    expect(status).toMatchObject({ replicas: 1, readyReplicas: 1 });
    await namespace.kubectl('delete', 'pod/grown-0');
    await namespace.waitUntilReady('pod/grown-0-backup-0');
    expect(await receiveAll('grown')).toEqual(['kept']);

    for (const mode of ['None', 'SharedStore']) {
      const change = namespace.apply(brokerManifest('grown', { jms, highAvailability: { mode } }));
      await expect(change).rejects.toThrow(/only from None to Replicated/);
    }
    await expect(namespace.apply(brokerManifest('grown', { jms }))).rejects.toThrow(/only from None to Replicated/);
  });
});
