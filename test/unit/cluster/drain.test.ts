import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { BrokerError, ErrorCode } from '../../../broker/errors.ts';
import { ByteWriter } from '../../../broker/message/byte-writer.ts';
import { labelled, labels } from '../../support/core-client.ts';
import { freePort } from '../../support/ports.ts';
import { formCluster } from './formed.ts';
import { nodeSetup, queuesNamed, startNode, startNodes, type TestNode } from './nodes.ts';

const TOPIC = 'jms.topic.news';

describe('draining', () => {
  it('moves everything off two nodes at once, while producers go on', async () => {
    const [stays, ...leaving] = await formCluster(3, { singleAddress: true });
    const body = randomBytes(300_000);
    const [producer, first, second] = await Promise.all([stays.client(), leaving[0].client(), leaving[1].client()]);
    await first.session.createQueue({ address: TOPIC, name: 'app.sub', durable: true });
    await first.send('q', labels(2500));
    await second.send('q', ['big'], { body, type: 4 });
    await second.send('q', ['tomorrow'], { with: { _HQ_SCHED_DELIVERY: Date.now() + 86_400_000 } });
    await second.session.createConsumer('q');

    const published: string[] = [];
    for (const node of leaving) node.cluster.drain.start();
    while (leaving.some((node) => node.cluster.drain.status().state !== 'drained')) {
      published.push(String(published.length));
      await producer.send(TOPIC, published.slice(-1));
    }
    expect(leaving[0].cluster.drain.acceptsClients).toBe(false);
    expect((await second.connection.closed).message).toMatch(/closed/);
    for (const node of leaving) await node.stop();

    expect((await producer.labels('app.sub')).toSorted()).toEqual(published.toSorted());
    const taken = await producer.take('q');
    expect(taken.map(({ label }) => label).toSorted()).toEqual([...labels(2500), 'big'].toSorted());
    expect(taken.find(({ label }) => label === 'big')!.body.equals(body)).toBe(true);
    expect(taken.every(({ deliveryCount }) => deliveryCount === 1)).toBe(true);
    expect(stays.engine.queues.get('q').schedule.toArray()).toHaveLength(1);
    await expect.poll(() => stays.cluster.connections[0]!.nodes).toEqual([]);
    expect(stays.warnings()).toEqual([]);
  });

  it('waits for a prepared transaction, stays reachable meanwhile, and can be cancelled', async () => {
    const [stays, leaving] = await formCluster(2);
    const xid = new ByteWriter()
      .int32(1)
      .sizedBytes(Buffer.from('b'))
      .sizedBytes(Buffer.from('g'))
      .finish()
      .toString('base64');
    leaving.engine.branches.begin(xid, 0).transaction.send(labelled('q', 'in doubt'));
    leaving.engine.branches.prepare(xid);
    await (await leaving.client()).send('q', ['plain']);
    const { drain } = leaving.cluster;
    drain.start();
    await expect.poll(() => stays.count('q')).toBe(1);
    expect(drain.status()).toMatchObject({
      state: 'draining',
      preparedTransactions: 1,
      obstacle: expect.stringMatching(/prepared/),
    });
    expect(drain.acceptsClients).toBe(true);

    leaving.engine.branches.commit(xid, false);
    await expect.poll(() => drain.status().state).toBe('drained');
    expect(await (await stays.client()).labels('q')).toEqual(['plain', 'in doubt']);

    expect(drain.cancel()).toMatchObject({ state: 'serving' });
    const back = await leaving.client();
    await (await stays.client()).send('q', ['again']);
    expect(await back.labels('q', 1)).toEqual(['again']);
  });

  it('keeps a subscription known to a node that cannot reach its heir', async () => {
    // A broken link then stays down until the other node calls.
    const connection = { retryInterval: 3_600_000, notificationAttempts: 1 };
    const [heir, leaving, cutOff] = await formCluster(3, { connection, seeds: (index) => [0, 1].slice(0, index) });
    const subscriber = await leaving.client();
    await subscriber.session.createQueue({ address: TOPIC, name: 'app.sub', durable: true });
    subscriber.connection.close();
    const viewOf = (node: TestNode) => cutOff.cluster.connections[0]!.nodesById.get(node.broker.nodeId)!;
    viewOf(heir).link!.connection.fail(new Error('cut'));
    await expect.poll(cutOff.linked).toBe(1);

    const { drain } = leaving.cluster;
    await expect.poll(() => drain.start().obstacle ?? drain.status().state).not.toBe('draining');
    await expect.poll(() => heir.count('app.sub')).toBe(0);
    await (await cutOff.client()).send(TOPIC, ['meanwhile']);
    await expect.poll(() => heir.count('app.sub')).toBe(1);
    expect(drain.status().obstacle).toMatch(new RegExp(`:${cutOff.port} cannot reach .*:${heir.port}`));

    await cutOff.cluster.connections[0]!.stop();
    await cutOff.cluster.connections[0]!.start();
    await expect.poll(() => drain.status().state).toBe('drained');
  });

  it('waits for no link between nodes that are told to dial only this one', async () => {
    const ports = [await freePort(), await freePort(), await freePort()];
    const hub = await startNode(nodeSetup(ports, 0, {}));
    const connection = { allowDirectConnectionsOnly: true };
    for (const index of [1, 2]) await startNode(nodeSetup(ports, index, { connection }));
    await expect.poll(hub.linked).toBe(2);
    await expect.poll(() => hub.cluster.drain.start().state).toBe('drained');
  });

  it('drops nothing that it moves to an address with the policy DROP', async () => {
    const addressSettings = [{ match: 'q', maxSizeBytes: 60_000, addressFullPolicy: 'DROP' as const }];
    const [stays, leaving] = await formCluster(2, { configuration: { addressSettings } });
    for (const node of [stays, leaving]) {
      using client = await node.client();
      await client.send('q', labels(90));
    }
    await expect.poll(() => leaving.cluster.drain.start().state).toBe('drained');
    expect(stays.count('q')).toBe(180);
  });

  it('names a node that refuses a message, and keeps the message', async () => {
    const [stays, leaving] = await formCluster(2);
    stays.engine.store.createLargeBody = () => {
      throw new BrokerError(ErrorCode.ioError, 'no room');
    };
    await (await leaving.client()).send('q', ['big'], { body: Buffer.alloc(200_000), type: 4 });
    await expect
      .poll(() => leaving.cluster.drain.start())
      .toMatchObject({ messages: 1, obstacle: expect.stringMatching(/refuses a message: no room/) });
  });

  it('names what is in its way', async () => {
    const [alone] = await startNodes(1);
    expect(alone.cluster.drain.start().obstacle).toBe('No other node is serving');

    const nodes = await formCluster(3, {
      connection: { address: 'q' },
      configuration: { queues: queuesNamed('q', 'local') },
    });
    await (await nodes[0].client()).send('local', ['x']);
    expect(nodes[0].cluster.drain.start().obstacle).toMatch(/^Queue local holds messages/);
    await nodes[2].stop();
    await expect
      .poll(() => nodes[0].cluster.drain.status().obstacle)
      .toMatch(new RegExp(`:${nodes[2].port} .* is unreachable`));
  });
});
