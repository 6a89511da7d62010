import { describe, expect, it, onTestFinished } from 'vitest';
import { DUPLICATE_TABLE_PREFIX } from '../../../broker/store/duplicate-keys.ts';
import { labels } from '../../support/core-client.ts';
import { meteredProxy } from '../../support/metered-proxy.ts';
import { formCluster } from './formed.ts';
import { connector, queuesNamed, startNode } from './nodes.ts';

const ID_CACHE_SIZE = 1000;
const URGENT = labels(ID_CACHE_SIZE + 100, 'urgent');

const login = { user: 'bridge', password: 'secret' };
const targetSetup = (sendingRole: string) => ({
  users: [{ name: login.user, password: login.password, roles: ['app'] }],
  configuration: {
    queues: queuesNamed('in'),
    idCacheSize: ID_CACHE_SIZE,
    securityEnabled: true,
    securitySettings: [{ match: '#', permissions: { send: [sendingRole], consume: ['app'] } }],
  },
});

/** A broken link, a message that arrived unconfirmed, and more urgent ones behind it than the target has IDs for. */
async function overtaken() {
  const target = await startNode(targetSetup('app'));
  const proxy = await meteredProxy(target.port);
  onTestFinished(proxy.shut);
  proxy.open();
  const setup = (retryInterval: number) => ({
    configuration: {
      queues: queuesNamed('out'),
      connectors: [connector('target', proxy.port)],
      bridges: [
        { name: 'b', queueName: 'out', forwardingAddress: 'in', staticConnectors: ['target'], retryInterval, ...login },
      ],
    },
  });
  const source = await startNode(setup(20));
  const connected = () => source.cluster.bridges[0]!.connected;
  const client = await source.client();
  await expect.poll(connected).toBe(true);
  void proxy.pass(1);
  await client.send('out', ['doubtful'], { priority: 1 });
  await expect.poll(() => target.count('in')).toBe(1);
  proxy.shut();
  await expect.poll(connected).toBe(false);
  await client.send('out', URGENT, { priority: 9 });
  return {
    proxy,
    source,
    target,
    client,
    connected,
    replaceBridge: () => source.reload(setup(21)),
    arrivals: async () => {
      proxy.open();
      await expect.poll(() => source.count('out')).toBe(0);
      return (await target.client(login)).labels('in');
    },
  };
}

describe('a message in doubt, with more of a higher priority waiting than the target remembers', () => {
  it('arrives once after a lost connection', async () => {
    const { arrivals } = await overtaken();
    expect(await arrivals()).toEqual([...URGENT, 'doubtful']);
  });

  it('arrives once when the next link breaks too', async () => {
    const { proxy, connected, arrivals } = await overtaken();
    await proxy.pass(5000);
    proxy.shut();
    await expect.poll(connected).toBe(false);
    expect(await arrivals()).toEqual([...URGENT, 'doubtful']);
  });

  it('arrives once when the next link refuses it', async () => {
    const { proxy, source, target, arrivals } = await overtaken();
    target.reload(targetSetup('other'));
    proxy.open();
    await expect.poll(() => JSON.stringify(source.logs)).toContain('refused');
    target.reload(targetSetup('app'));
    expect((await arrivals()).filter((label) => label === 'doubtful')).toHaveLength(1);
  });

  it('arrives once when a reload replaces the bridge', async () => {
    const { replaceBridge, arrivals } = await overtaken();
    replaceBridge();
    expect(await arrivals()).toEqual([...URGENT, 'doubtful']);
  });

  it('can be taken by another consumer meanwhile', async () => {
    const { client } = await overtaken();
    expect((await client.labels('out')).toSorted()).toEqual([...URGENT, 'doubtful'].toSorted());
  });
});

it('a node knows a message again that it remembered by its bare ID, as older releases do', async () => {
  const [source, target] = await formCluster(2);
  const [publisher, subscriber] = [await source.client(), await target.client()];
  await subscriber.session.createQueue({ address: 'topic', name: 'sub', durable: true });
  const { queue } = source.cluster.connections[0]!.nodes[0]!;
  queue.setPaused(true);
  await publisher.send('topic', ['in doubt', 'new']);
  const { id } = queue.dispatcher.waiting.toArray()[0]!.message;
  const cache = `${DUPLICATE_TABLE_PREFIX}cluster:c:${source.engine.store.identity}`;
  target.engine.store.table(cache).put(String(id), null);
  queue.setPaused(false);
  expect(await subscriber.labels('sub', 1)).toEqual(['new']);
});
