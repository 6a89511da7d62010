import { describe, expect, it } from 'vitest';
import { labels, takeLabels } from '../../support/core-client.ts';
import { formCluster } from './formed.ts';
import { nodeSetup } from './nodes.ts';

const TOPIC = 'jms.topic.news';

describe('a subscription that is made again', () => {
  const changes = [
    ['another selector', { address: TOPIC, filter: "label = 'new'" }],
    ['another topic', { address: 'jms.topic.other' }],
  ] as const;

  it.each(changes)('with %s gets nothing that was on its way to the old one', async (_, change) => {
    const nodes = await formCluster(2);
    const [publisher, subscriber] = [await nodes[0].client(), await nodes[1].client()];
    await subscriber.session.createQueue({ address: TOPIC, name: 'sub', durable: true });
    const { queue } = nodes[0].cluster.connections[0]!.nodes[0]!;
    queue.setPaused(true);
    await publisher.send(TOPIC, ['old']);
    await subscriber.session.deleteQueue('sub');
    await subscriber.session.createQueue({ ...change, name: 'sub', durable: true });
    await publisher.send(change.address, ['new']);
    queue.setPaused(false);
    expect(await subscriber.labels('sub', 1)).toEqual(['new']);
  });

  it.each(changes)('with %s on another node does not get the backlog of the old one', async (_, change) => {
    const nodes = await formCluster(2);
    const [before, after] = [await nodes[0].client(), await nodes[1].client()];
    await before.session.createQueue({ address: TOPIC, name: 'sub', durable: true });
    await before.send(TOPIC, ['old']);
    await after.session.createQueue({ ...change, name: 'sub', durable: true });
    const consumer = await after.session.createConsumer('sub');
    await before.send(change.address, ['new']);
    expect(await takeLabels(consumer, 1)).toEqual(['new']);
    expect(await before.labels('sub')).toEqual(['old']);
  });
});

describe('a configured queue that is changed on one node after another', () => {
  it.each([
    ['filter', { address: 'q', filter: "label <> 'old'" }],
    ['address', { address: 'elsewhere' }],
  ])('sends its backlog to a consumer once the %s is the same again', async (_, change) => {
    const nodes = await formCluster(2);
    const ports = nodes.map(({ port }) => port);
    const configuration = { queues: [{ name: 'q', ...change }] };
    const reload = (index: number) => nodes[index]!.reload(nodeSetup(ports, index, { configuration }));
    const [producer, client] = [await nodes[0].client(), await nodes[1].client()];
    await producer.send('q', ['old']);
    reload(1);
    const consumer = await client.session.createConsumer('q');
    // A round trip, by which the first node has searched its backlog.
    await producer.count('q');
    reload(0);
    await expect.poll(() => nodes[0].count('q')).toBe(0);
    expect(await takeLabels(consumer, 1)).toEqual(['old']);
  });
});

describe('on a topic that is full on every node', () => {
  it.each(['BLOCK', 'FAIL'] as const)('a backlog still follows its subscriber, under %s', async (addressFullPolicy) => {
    const addressSettings = [{ match: '#', redistributionDelay: 0, maxSizeBytes: 10_000, addressFullPolicy }];
    const nodes = await formCluster(2, { singleAddress: true, configuration: { addressSettings } });
    const [a, b] = [await nodes[0].client(), await nodes[1].client()];
    await a.session.createQueue({ address: TOPIC, name: 'first', durable: true });
    await b.session.createQueue({ address: TOPIC, name: 'second', durable: true });
    const publisher = await nodes[0].client({ transacted: true });
    await publisher.send(TOPIC, labels(50));
    await publisher.session.commit();
    const isFull = (index: number, name: string) =>
      nodes[index]!.cluster.connections[0]!.remote.named(name)[0]!.news.full;
    await expect.poll(() => [isFull(0, 'second'), isFull(1, 'first')]).toEqual([true, true]);
    await b.session.queryQueue('first');
    await expect.poll(() => isFull(0, 'first')).toBe(true);

    const consumer = await b.session.createConsumer('first');
    await expect.poll(() => nodes[0].count('first')).toBe(0);
    expect(await takeLabels(consumer, 50)).toEqual(labels(50));
  });
});
