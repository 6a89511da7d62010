import { describe, expect, test } from 'vitest';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { startCluster } from '../../../broker/server/features/cluster.ts';
import { labels } from '../../support/core-client.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { freePort } from '../../support/ports.ts';
import { formCluster } from '../cluster/formed.ts';
import { connector, startNode } from '../cluster/nodes.ts';
import { message, queues } from '../engine/harness.ts';
import { startWith } from './features.ts';
import { startTap } from './tap.ts';

type Kind = 'bridge' | 'cluster connection';

/** A broker on a manual clock whose messages go through a tap to the queue `in` of another. */
async function link(kind: Kind, options: object, { refused = false, bridgeOnly = {} } = {}) {
  const [port, unusedPort, clock] = [await freePort(), await freePort(), new ManualClock()];
  const member = { name: 'c', address: '', connectorRef: 'self', allowDirectConnectionsOnly: true, ...options };
  const target = await startNode({
    port,
    configuration: { queues: queues('in'), connectors: [connector('self', port)], clusterConnections: [member] },
  });
  const tap = Object.assign(await startTap(port, clock), { refuses: refused });
  const staticConnectors = ['tap'];
  const bridge = { name: 'b', queueName: 'out', forwardingAddress: 'in', staticConnectors, ...options, ...bridgeOnly };
  const own =
    kind === 'bridge'
      ? { queues: queues('out'), bridges: [bridge] }
      : { clusterConnections: [{ ...member, staticConnectors, forwardWhenNoConsumers: true }] };
  const connectors = [connector('self', unusedPort), connector('tap', tap.port), connector('direct', port)];
  const source = await startWith([startCluster], { clock, configuration: { connectors, ...own } });
  const { bridges, connections } = source.broker.parts.cluster!;
  const isUp = () => bridges[0]?.connected ?? connections[0]!.remote.named('in').length > 0;
  if (!refused) await expect.poll(isUp).toBe(true);
  const session = source.open();
  return {
    ...source,
    tap,
    target,
    send: (bytes: number) =>
      session.send(message(kind === 'bridge' ? 'out' : 'in', 'm', { body: Buffer.alloc(bytes) })),
    waiting: () => source.engine.queues.list().reduce((sum, queue) => sum + queue.messageCount, 0),
    runUntil: (done: () => boolean, stepMs = 1000) =>
      expect.poll(() => done() || clock.advance(stepMs), { interval: 1 }).toBe(true),
  };
}

describe.each<Kind>(['bridge', 'cluster connection'])('a %s', (kind) => {
  test('pings once in each check period', async () => {
    const { clock, tap } = await link(kind, { checkPeriod: 1000 });
    clock.advance(5500);
    await expect.poll(() => tap.count(Packet.PING)).toBe(6);
  });

  test('gives up a connection that is silent for its time to live', async () => {
    const { clock, tap, logged } = await link(kind, { connectionTtl: 2000 });
    tap.dropsAnswers = true;
    clock.advance(2500);
    await expect.poll(logged).toContainEqual(expect.stringContaining('silent for 2000 ms'));
  });

  test('streams a message from the large size on', async () => {
    const { send, tap, target } = await link(kind, { minLargeMessageSize: 4096 });
    for (const bytes of [3000, 5000]) send(bytes);
    await expect.poll(() => target.count('in')).toBe(2);
    expect([tap.count(Packet.SEND), tap.count(Packet.SEND_LARGE)]).toEqual([1, 1]);
  });

  test('sends no more than its window ahead of the answers', async () => {
    const { send, tap, clock } = await link(kind, { confirmationWindowSize: 25_000, checkPeriod: 1000 });
    tap.dropsAnswers = true;
    for (let left = 6; left > 0; left--) send(10_000);
    await expect.poll(() => tap.count(Packet.SEND)).toBeGreaterThanOrEqual(3);
    // Whatever else it had sent would come before this ping.
    clock.advance(1000);
    await expect.poll(() => tap.count(Packet.PING)).toBe(2);
    expect(tap.count(Packet.SEND)).toBe(3);
    tap.cut();
  });

  test.each([
    [true, 1],
    [false, 2],
  ])('with duplicate detection %s, delivers an unanswered message %i times', async (useDuplicateDetection, copies) => {
    const { send, tap, target, waiting, runUntil } = await link(kind, { useDuplicateDetection, retryInterval: 100 });
    tap.dropsAnswers = true;
    send(10);
    await expect.poll(() => target.count('in')).toBe(1);
    tap.cut();
    tap.dropsAnswers = false;
    await runUntil(() => waiting() === 0, 100);
    expect([tap.count(Packet.SEND), target.count('in')]).toEqual([2, copies]);
  });

  test('waits its retry interval, then longer, up to the limit', async () => {
    const retries = { retryInterval: 10_000, retryIntervalMultiplier: 1e9, maxRetryInterval: 30_000 };
    const { tap, runUntil } = await link(kind, retries, { refused: true });
    await runUntil(() => tap.dialledAt.length >= 3);
    const [first, second, third] = tap.dialledAt as [number, number, number];
    expect(second - first).toBeGreaterThanOrEqual(10_000);
    expect(third - second).toBeGreaterThanOrEqual(30_000);
  });

  test.each(['initialConnectAttempts', 'reconnectAttempts'])('dials as often as %s says', async (option) => {
    const refused = option === 'initialConnectAttempts';
    const { tap, clock, runUntil } = await link(kind, { [option]: 3, retryInterval: 100 }, { refused });
    const expected = refused ? 3 : 4;
    tap.refuses = true;
    tap.cut();
    await runUntil(() => tap.dialledAt.length >= expected);
    const end = clock.now() + 30_000;
    await runUntil(() => clock.now() >= end);
    expect(tap.dialledAt).toHaveLength(expected);
  });
});

test('a bridge dials the same node as often as it is told, and then all its connectors', async () => {
  const bridgeOnly = { reconnectAttemptsSameNode: 3, staticConnectors: ['tap', 'direct'] };
  const { tap, broker, target, runUntil } = await link('bridge', { retryInterval: 100 }, { bridgeOnly });
  tap.dialledAt.length = 0;
  tap.refuses = true;
  tap.cut();
  await runUntil(() => broker.parts.cluster!.bridges[0]!.target === `127.0.0.1:${target.port}`, 100);
  expect(tap.dialledAt).toHaveLength(3 + 1);
});

test('a cluster connection gives up a request after its call timeout', async () => {
  const { send, tap, clock, logged } = await link('cluster connection', { callTimeout: 800 });
  tap.dropsAnswers = true;
  send(10);
  await expect.poll(() => tap.count(Packet.SEND)).toBe(1);
  clock.advance(1000);
  await expect.poll(logged).toContainEqual(expect.stringContaining('did not answer within 800 ms'));
});

test('a node announces itself as often, and as far apart, as it is told', async () => {
  const options = { notificationAttempts: 3, notificationInterval: 2400, checkPeriod: 1000 };
  const { tap, clock } = await link('cluster connection', options);
  clock.advance(8000);
  await expect.poll(() => tap.count(Packet.PING)).toBe(9);
  // Each dot is a ping, and so a second.
  const marks = tap.frames.map(({ type, text }) => (type === Packet.PING ? '.' : text.includes('"hello"') ? 'H' : ''));
  expect(marks.join('')).toBe('.H..H..H....');
});

test('a node is known to the others by the connector that it names', async () => {
  const nodes = await formCluster(2);
  expect(nodes[0].cluster.connections[0]!.nodes[0]!.address).toBe(`127.0.0.1:${nodes[1].port}`);
});

test('a grouping handler holds back only the groups of its addresses', async () => {
  const groupingHandler = { name: 'h', type: 'REMOTE' as const, address: 'covered' };
  const [node] = await formCluster(2, { configuration: { groupingHandler, queues: queues('covered', 'free') } });
  const client = await node.client();
  for (const address of ['covered', 'free']) {
    await client.session.createConsumer(address);
    await client.send(address, labels(2), { with: { _HQ_GROUP_ID: 'g' } });
  }
  await expect.poll(() => [node.count('covered'), node.count('free')]).toEqual([0, 2]);
});

/** A node on its own, which has been sent one message of a group. */
async function startGrouping(type: 'LOCAL' | 'REMOTE', options: object) {
  const started = await startWith([startCluster], {
    configuration: {
      queues: queues('q'),
      connectors: [connector('self', await freePort())],
      clusterConnections: [{ name: 'c', address: '' }],
      groupingHandler: { name: 'h', type, address: '', ...options },
    },
  });
  started.open().send(message('q', 'm', { with: { _HQ_GROUP_ID: 'g' } }));
  return started;
}

test('an idle group is forgotten by the first search after its timeout', async () => {
  const { engine, clock } = await startGrouping('LOCAL', { groupTimeout: 1000, reaperPeriod: 700 });
  const groupsAfter = (ms: number) => (clock.advance(ms), engine.store.table('cluster-groups:c').entries.size);
  expect([1399, 1].map(groupsAfter)).toEqual([1, 0]);
});

test('a node that gets no decision on a group says so after its timeout', async () => {
  const { clock, logged } = await startGrouping('REMOTE', { timeout: 20_000 });
  const sentAt = clock.now();
  const hasSaidSo = () => logged().some((line) => line.includes('Grouped messages wait'));
  await expect.poll(() => hasSaidSo() || clock.advance(1000), { interval: 1 }).toBe(true);
  expect(clock.now() - sentAt).toBeGreaterThanOrEqual(20_000);
});
