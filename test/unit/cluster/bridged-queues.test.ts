import { describe, expect, it, onTestFinished } from 'vitest';
import { takeLabels } from '../../support/core-client.ts';
import { meteredProxy } from '../../support/metered-proxy.ts';
import { freePort } from '../../support/ports.ts';
import { connector, nodeSetup, queuesNamed, startNode } from './nodes.ts';

/** Two nodes with the same bridge. The first has lost its link, and a message that arrived unconfirmed. */
async function oneBridgeDown(filter?: string) {
  const target = await startNode({ configuration: { queues: queuesNamed('in') } });
  const proxy = await meteredProxy(target.port);
  onTestFinished(proxy.shut);
  proxy.open();
  const ports = [await freePort(), await freePort()];
  const start = (index: number, targetPort: number) => {
    const connectors = [...ports.map((port, each) => connector(`node${each}`, port)), connector('target', targetPort)];
    const bridge = { name: 'b', queueName: 'q', forwardingAddress: 'in', staticConnectors: ['target'], filter };
    const bridges = [{ ...bridge, retryInterval: 20 }];
    const configuration = { connectors, bridges, queues: queuesNamed('q', 'later') };
    return startNode(nodeSetup(ports, index, { configuration }));
  };
  const first = await start(0, proxy.port);
  const client = await first.client();
  await expect.poll(() => first.cluster.bridges[0]!.connected).toBe(true);
  void proxy.pass(1);
  await client.send('q', ['doubtful']);
  await expect.poll(() => target.count('in')).toBe(1);
  proxy.shut();
  await expect.poll(() => first.cluster.bridges[0]!.connected).toBe(false);
  const second = await start(1, target.port);
  await expect.poll(() => first.cluster.connections[0]!.remote.named('q')[0]?.news.consumerCount).toBe(1);
  return {
    client,
    first,
    second,
    target,
    other: await second.client(),
    arrivals: async () => {
      proxy.open();
      await expect.poll(() => [first.count('q'), second.count('q')]).toEqual([0, 0]);
      return (await target.client()).labels('in');
    },
  };
}

describe('a bridge that is down on one node of a cluster', () => {
  it('keeps its messages from the bridge of another, which would send them under new IDs', async () => {
    const { client, other, arrivals } = await oneBridgeDown();
    // It follows whatever was going to be redistributed.
    await client.send('later', ['marker']);
    await other.labels('later', 1);
    expect(await arrivals()).toEqual(['doubtful']);
  });

  it('does not hold up new messages, which the bridge of another node sends', async () => {
    const { client, target } = await oneBridgeDown();
    await client.send('q', ['new']);
    await expect.poll(() => target.count('in')).toBe(2);
  });

  it('gives its messages to a client of a node whose bridge is down too', async () => {
    const { first, second, other } = await oneBridgeDown();
    const consumer = await other.session.createConsumer('q');
    for (const node of [first, second]) await node.cluster.bridges[0]!.stop();
    await expect.poll(() => first.count('q')).toBe(0);
    expect(await takeLabels(consumer, 1)).toEqual(['doubtful']);
  });

  it('lets go of those that its filter does not match', async () => {
    const { client, other, arrivals } = await oneBridgeDown("label = 'doubtful'");
    await client.send('q', ['other']);
    expect(await other.labels('q', 1)).toEqual(['other']);
    expect(await arrivals()).toEqual(['doubtful']);
  });
});
