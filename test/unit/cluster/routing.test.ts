import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import { labels, take, takeLabels } from '../../support/core-client.ts';
import { freePort } from '../../support/ports.ts';
import { formCluster } from './formed.ts';
import { nodeSetup, queuesNamed, startNode, startNodes, type TestNode } from './nodes.ts';

const TOPIC = 'jms.topic.news';
const consume = async (node: TestNode, queue = 'q', filter?: string) =>
  (await node.client()).session.createConsumer(queue, { filter });
const counts = (nodes: TestNode[], queue = 'q') => nodes.map((node) => node.count(queue));

describe('a cluster', () => {
  it('shares a queue among the nodes that have a consumer', async () => {
    const nodes = await formCluster(3);
    const [first, second] = [await consume(nodes[1]), await consume(nodes[2])];
    await (await nodes[0].client()).send('q', labels(100));
    const shares = [await takeLabels(first, 50), await takeLabels(second, 50)];
    expect(shares.map((share) => share.map(Number))).toEqual(
      shares.map((share) => share.map(Number).toSorted((a, b) => a - b)),
    );
    expect(shares.flat().toSorted()).toEqual(labels(100).toSorted());
  });

  it('keeps messages where they were sent without a consumer, unless told to forward them', async () => {
    const keeping = await formCluster(2);
    await (await keeping[0].client()).send('q', labels(10));
    expect(counts(keeping)).toEqual([10, 0]);
    const forwarding = await formCluster(2, { connection: { forwardWhenNoConsumers: true } });
    await (await forwarding[0].client()).send('q', labels(10));
    await expect.poll(() => counts(forwarding)).toEqual([5, 5]);
  });

  it('delivers a message as it was sent: headers, schedule and a large body', async () => {
    const nodes = await formCluster(2);
    const consumer = await consume(nodes[1]);
    const body = randomBytes(500_000);
    const [due, expiration] = [Date.now() + 300, Date.now() + 600_000];
    const properties = { _HQ_GROUP_ID: 'g', _HQ_SCHED_DELIVERY: due };
    await (await nodes[0].client()).send('q', ['big'], { body, type: 4, priority: 8, expiration, with: properties });
    const [{ message, body: received }] = (await take(consumer, 1)) as [Awaited<ReturnType<typeof take>>[number]];
    expect(Date.now()).toBeGreaterThanOrEqual(due);
    expect([message.priority, message.expiration, message.address, received.equals(body)]).toEqual([
      8,
      expiration,
      'q',
      true,
    ]);
    expect([...message.properties().keys()].sort()).toEqual([
      '_HQ_GROUP_ID',
      '_HQ_LARGE_SIZE',
      '_HQ_SCHED_DELIVERY',
      'label',
    ]);
  });

  it('redistributes a backlog in order, ahead of what is sent later', async () => {
    const nodes = await formCluster(2);
    const producer = await nodes[0].client();
    await producer.send('q', labels(3000));
    const consumer = await consume(nodes[1]);
    await producer.send('q', labels(200, 'later'));
    expect(await takeLabels(consumer, 3200)).toEqual([...labels(3000), ...labels(200, 'later')]);
  });

  it('redistributes after the delay, and never with -1', async () => {
    const addressSettings = [{ match: 'q', redistributionDelay: 300 }];
    const nodes = await formCluster(2, { configuration: { addressSettings, queues: queuesNamed('q', 'stays') } });
    const leaving = await consume(nodes[0]);
    const producer = await nodes[0].client();
    for (const queue of ['q', 'stays']) await producer.send(queue, labels(3));
    const [consumer] = [await consume(nodes[1]), await consume(nodes[1], 'stays')];
    const leftAt = Date.now();
    await leaving.close();
    expect(await takeLabels(consumer, 3)).toEqual(labels(3));
    expect(Date.now() - leftAt).toBeGreaterThanOrEqual(300);
    expect(counts(nodes, 'stays')).toEqual([3, 0]);
  });

  it('follows selectors, for new messages and for waiting ones', async () => {
    const nodes = await formCluster(3);
    const colour = (label: string) => ({ with: { colour: ['red', 'green', 'blue'][Number(label) % 3]! } });
    const red = await consume(nodes[0], 'q', "colour = 'red'");
    const green = await consume(nodes[1], 'q', "colour = 'green'");
    await (await nodes[0].client()).send('q', labels(9), colour);
    expect([await takeLabels(red, 3), await takeLabels(green, 3)]).toEqual([
      ['0', '3', '6'],
      ['1', '4', '7'],
    ]);
    expect(await takeLabels(await consume(nodes[2], 'q', "colour = 'blue'"), 3)).toEqual(['2', '5', '8']);
  });

  it('knows a subscription or a reply queue on every node as soon as it is made', async () => {
    const nodes = await formCluster(3);
    const [a, b, c] = await Promise.all([nodes[0].client(), nodes[1].client(), nodes[2].client()]);
    for (const round of labels(30)) {
      const reply = `jms.tempqueue.${round}`;
      await a.session.createQueue({ address: reply, name: reply, temporary: true });
      expect(await b.session.isBound(reply)).toBe(true);
      await b.send(reply, [round]);
      expect(await a.labels(reply, 1)).toEqual([round]);
    }
    await a.session.createQueue({ address: TOPIC, name: 'all', temporary: true });
    await a.session.createQueue({ address: 'jms.topic.#', name: 'wild', temporary: true });
    await b.session.createQueue({ address: TOPIC, name: 'odd', filter: "label = '1'", durable: true });
    await c.send(TOPIC, labels(3));
    expect([await a.labels('all', 3), await a.labels('wild', 3), await b.labels('odd', 1)]).toEqual([
      labels(3),
      labels(3),
      ['1'],
    ]);
    await a.session.close();
    a.connection.close();
    await expect.poll(() => b.session.isBound('jms.tempqueue.0')).toBe(false);
  });

  it('forwards what a transaction sent only when it commits', async () => {
    const nodes = await formCluster(2);
    const consumer = await consume(nodes[1]);
    const [dropped, kept] = [await nodes[0].client({ transacted: true }), await nodes[0].client({ transacted: true })];
    await dropped.send('q', ['dropped']);
    await dropped.session.close();
    await kept.send('q', ['kept']);
    await kept.session.commit();
    expect(await takeLabels(consumer, 1)).toEqual(['kept']);
  });

  it('covers only its addresses, and with no hops nothing', async () => {
    const configuration = { queues: queuesNamed('jms.a', 'jms.private', 'other') };
    const nodes = await formCluster(2, { configuration, connection: { address: 'jms,!jms.private' } });
    for (const { name } of configuration.queues) {
      await consume(nodes[1], name);
      await (await nodes[0].client()).send(name, ['x']);
    }
    await expect.poll(() => configuration.queues.map(({ name }) => nodes[1].count(name))).toEqual([1, 0, 0]);
    const apart = await formCluster(2, { connection: { maxHops: 0 } });
    await consume(apart[1]);
    await (await apart[0].client()).send('q', ['x']);
    expect(counts(apart)).toEqual([1, 0]);
  });

  it.each([
    [2, [0, 0, 4]],
    [1, [4, 0, 0]],
  ])('crosses a chain with max-hops %i', async (maxHops, expected) => {
    const connection = { maxHops, allowDirectConnectionsOnly: true };
    const nodes = await startNodes(3, { connection, seeds: (index) => (index < 2 ? [index + 1] : []) });
    await expect.poll(() => nodes.map((node) => node.linked())).toEqual([1, 1, 0]);
    await consume(nodes[2]);
    await nodes[1].cluster.hooks!.whenHeard();
    await (await nodes[0].client()).send('q', labels(4));
    await expect.poll(() => counts(nodes)).toEqual(expected);
  });

  it('stops sending to a node whose address is full', async () => {
    const addressSettings = [{ match: 'q', maxSizeBytes: 10_000, addressFullPolicy: 'FAIL' as const }];
    const nodes = await formCluster(2, { configuration: { addressSettings } });
    await consume(nodes[1]);
    const producer = await nodes[0].client();
    await expect.poll(() => producer.send('q', labels(5)).catch(String)).toMatch(/is full/);
    await expect.poll(() => nodes[0].cluster.connections[0]!.remote.named('q')[0]!.news.full).toBe(true);
  });

  it('does not forward what a client puts in a forwarding queue', async () => {
    const nodes = await formCluster(2, {
      configuration: { addressSettings: [{ match: '#', maxDeliveryAttempts: 1 }] },
    });
    const { queueName } = nodes[0].cluster.connections[0]!.nodes[0]!;
    await (await nodes[0].client()).send(queueName, ['forged'], { with: { _HQ_CLUSTER_ENVELOPE: 'x' } });
    await expect.poll(() => nodes[0].count(queueName)).toBe(0);
    expect(nodes[0].cluster.connections[0]!.nodes[0]!.messagesForwarded).toBe(0);
  });

  it('routes again what waited for a node that is forgotten', async () => {
    const nodes = await formCluster(2);
    const producer = await nodes[0].client();
    await (await nodes[1].client()).session.createQueue({ address: 'a', name: 'only', durable: true });
    await nodes[1].stop();
    await expect.poll(() => nodes[0].linked()).toBe(0);
    await producer.send('a', labels(4));
    expect(nodes[0].warnings()).toEqual([
      expect.stringMatching(`cannot reach 127.0.0.1:${nodes[1].port} .*messages wait`),
    ]);
    expect(nodes[0].cluster.connections[0]!.forgetNode(nodes[1].broker.nodeId)).toBe(true);
    expect(await producer.labels('only', 4)).toEqual(labels(4));
    await expect.poll(() => nodes[0].engine.queues.list().filter(({ name }) => name.startsWith('sf.'))).toEqual([]);
  });

  it.each([
    ['dead-letters it', 'q', false, [3, undefined]],
    ['makes the queue again without a dead-letter queue', '', false, [0, 3]],
    ['drops it if a client deleted the queue', 'q', true, [0, undefined]],
  ])(
    'when a message arrives for a durable queue that has gone, %s',
    async (_, deadLetterAddress, byClient, expected) => {
      const nodes = await formCluster(2, { configuration: { addressSettings: [{ match: 'a', deadLetterAddress }] } });
      const { session } = await nodes[1].client();
      await session.createQueue({ address: 'a', name: 'only', durable: true });
      const { queue } = nodes[0].cluster.connections[0]!.nodes[0]!;
      queue.setPaused(true);
      await (await nodes[0].client()).send('a', labels(3));
      if (byClient) await session.deleteQueue('only');
      else nodes[1].engine.queues.delete(nodes[1].engine.queues.get('only'));
      queue.setPaused(false);
      await expect.poll(() => queue.messageCount).toBe(0);
      expect([nodes[1].count('q'), nodes[1].count('only')]).toEqual(expected);
    },
  );

  it('still knows the queues of a node that it gave up on, when that node is forgotten', async () => {
    const nodes = await formCluster(2, { connection: { reconnectAttempts: 1 } });
    await (await nodes[1].client()).session.createQueue({ address: 'a', name: 'only', filter: 'x = 1', durable: true });
    await nodes[1].stop();
    const cluster = nodes[0].cluster.connections[0]!;
    await expect.poll(() => cluster.remote.isEmpty).toBe(true);
    cluster.forgetNode(nodes[1].broker.nodeId);
    expect(nodes[0].engine.queues.get('only').filter?.text).toBe('x = 1');
  });

  it('gives up on a node after its attempts, until that node calls', async () => {
    const setup = { connection: { reconnectAttempts: 1 } };
    const nodes = await formCluster(2, setup);
    await nodes[1].cluster.connections[0]!.stop();
    await expect.poll(() => nodes[0].cluster.connections[0]!.remote.isEmpty).toBe(true);
    await nodes[1].cluster.connections[0]!.start();
    await expect.poll(() => nodes.map((node) => node.linked())).toEqual([1, 1]);
  });

  it('tells clients of its nodes, but not behind a single address', async () => {
    for (const singleAddress of [false, true]) {
      const nodes = await formCluster(2, { singleAddress });
      const ports: unknown[] = [];
      const { connection } = await nodes[0].client();
      await new Promise((listed) =>
        connection.subscribeToTopology(({ live, last }) => ports.push(live?.params.port) && last && listed(null)),
      );
      expect(ports).toEqual(singleAddress ? [undefined] : nodes.map(({ port }) => String(port)));
    }
  });
});

describe('behind a single address', () => {
  it('a durable subscription follows its subscriber, and ends everywhere', async () => {
    const nodes = await formCluster(3, { singleAddress: true });
    const [a, b, c] = await Promise.all([nodes[0].client(), nodes[1].client(), nodes[2].client()]);
    await a.session.createQueue({ address: TOPIC, name: 'app.sub', durable: true });
    await c.send(TOPIC, labels(5));
    const consumer = await b.session.createConsumer('app.sub');
    expect(await takeLabels(consumer, 5)).toEqual(labels(5));
    await a.send(TOPIC, ['once']);
    expect(await takeLabels(consumer, 1)).toEqual(['once']);
    expect(await c.session.queryQueue('app.sub')).toEqual({ consumerCount: 1, messageCount: 0 });
    await consumer.close();
    await c.session.deleteQueue('app.sub');
    expect(counts(nodes, 'app.sub')).toEqual([undefined, undefined, undefined]);
    expect(await a.session.queryQueue('app.sub')).toBeUndefined();
  });
});

describe('a node is refused and named in the log', () => {
  it.each([true, false])('with the wrong password, security enabled: %s', async (securityEnabled) => {
    const nodes = await startNodes(2, {
      configuration: (index) => ({ securityEnabled, clusterPassword: `p${index}` }),
    });
    const refusal = { remoteAddress: expect.stringMatching(/^127/), reason: 'the cluster password is wrong' };
    await expect.poll(() => nodes[0].logs.filter(({ msg }) => msg === 'Refused a node')).toMatchObject([refusal]);
    await expect.poll(nodes[1].warnings).toEqual([expect.stringMatching(`is refused by 127.0.0.1:${nodes[0].port}`)]);
    expect(nodes.map((node) => node.linked())).toEqual([0, 0]);
  });

  it("with HornetQ's well-known password", async () => {
    const nodes = await startNodes(2, { configuration: { securityEnabled: true, clusterPassword: 'CHANGE ME!!' } });
    await expect
      .poll(nodes[1].warnings)
      .toEqual([expect.stringMatching(/set cluster-password/), expect.stringMatching(/refused/)]);
  });

  it("with another node's identity", async () => {
    const ports = [await freePort(), await freePort()];
    const original = await startNode(nodeSetup(ports, 0, {}));
    const store = Object.assign(createMemoryStore(), { identity: original.broker.nodeId });
    await startNode({ ...nodeSetup(ports, 1, {}), store });
    await expect
      .poll(() => original.logs.find(({ msg }) => msg === 'Refused a node')?.reason)
      .toMatch(/copy of the other's data/);
  });
});
