import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { reviseMessage } from '../../../broker/message/compose.ts';
import { retryDelayMs } from '../../../broker/cluster/link/retry.ts';
import { labelOf, labels } from '../../support/core-client.ts';
import { freePort } from '../../support/ports.ts';
import { connector, queuesNamed, startNode, type Declared, type NodeSetup } from './nodes.ts';

type BridgeSpec = Partial<NonNullable<Declared['bridges']>[number]>;

function bridged(ports: number[], bridge: BridgeSpec = {}, extra: Declared = {}) {
  const connectors = ports.map((port, index) => connector(`target${index}`, port));
  const staticConnectors = connectors.map(({ name }) => name);
  const base = { name: 'b', queueName: 'out', forwardingAddress: 'in', retryInterval: 20, staticConnectors };
  return { configuration: { queues: queuesNamed('out'), connectors, bridges: [{ ...base, ...bridge }], ...extra } };
}

const startTarget = (setup: NodeSetup = {}) =>
  startNode({ ...setup, configuration: { queues: queuesNamed('in'), ...setup.configuration } });

describe('a bridge', () => {
  it('forwards what its filter matches, in order, with large bodies and without its own properties', async () => {
    const target = await startTarget();
    const source = await startNode(bridged([target.port], { filter: "label <> '3'", minLargeMessageSize: 4096 }));
    const body = randomBytes(700_000);
    await (await source.client()).send('out', labels(2500), (label) => (label === '7' ? { body, type: 4 } : {}));
    const taken = await (await target.client()).take('in', 2499);
    expect(taken.map(({ label }) => label)).toEqual(labels(2500).filter((label) => label !== '3'));
    expect(taken[6]!.body.equals(body)).toBe(true);
    expect([...taken[0]!.message.properties().keys()]).toEqual(['label']);
    await expect.poll(() => source.count('out')).toBe(1);
    expect(source.cluster.bridges[0]).toMatchObject({ connected: true, messagesForwarded: 2499, lastError: null });
  });

  it('applies its transformer, and dead-letters a message that cannot be transformed', async () => {
    const target = await startTarget();
    const settings = { addressSettings: [{ match: 'out', deadLetterAddress: 'dead', maxDeliveryAttempts: 2 }] };
    const source = await startNode({
      ...bridged([target.port], { transformerClassName: 'a.B' }, { ...settings, queues: queuesNamed('out', 'dead') }),
      transformer(message) {
        if (labelOf(message) === '1') throw new Error('no');
        return reviseMessage(message, { priority: 7 });
      },
    });
    await (await source.client()).send('out', labels(3));
    const taken = await (await target.client()).take('in', 2);
    expect(taken.map(({ label, message }) => [label, message.priority])).toEqual([
      ['0', 7],
      ['2', 7],
    ]);
    expect(source.count('dead')).toBe(1);
  });

  it('shows an unreachable target while its messages wait, and delivers them when it comes', async () => {
    const port = await freePort();
    const source = await startNode(bridged([port]));
    await (await source.client()).send('out', labels(5));
    await expect.poll(source.warnings).toEqual([expect.stringMatching(`"b" is not connected, and its .*:${port}`)]);
    const target = await startTarget({ port });
    expect(await (await target.client()).labels('in', 5)).toEqual(labels(5));
    expect(source.warnings()).toEqual([]);
    expect(source.logs.filter(({ level }) => level >= 40)).toHaveLength(1);
  });

  it.each([
    ['a wrong password', { user: 'eu', password: 'wrong' }, /Unable to validate user: eu/],
    ['a user who may not send', { user: 'eu', password: 'right' }, /refused: .*permission='SEND'/],
    [
      'a JMS destination that is missing',
      { user: 'eu', password: 'right', forwardingAddress: 'jms.queue.x' },
      /no dest/,
    ],
  ])('keeps its messages with %s', async (_, bridge, reason) => {
    const users = [{ name: 'eu', password: 'right', roles: [] }];
    const target = await startTarget({ users, configuration: { securityEnabled: true } });
    const source = await startNode(bridged([target.port], bridge));
    await (await source.client()).send('out', labels(30));
    await expect.poll(() => source.logs.find((entry) => entry.bridge && entry.reason)?.reason).toMatch(reason);
    expect([source.count('out'), target.count('in')]).toEqual([30, 0]);
    expect(JSON.stringify(source.logs)).not.toMatch(/wrong|right/);
  });

  it.each(['BLOCK', 'FAIL'] as const)(
    'loses nothing to a full address with the policy %s',
    async (addressFullPolicy) => {
      const addressSettings = [{ match: 'in', maxSizeBytes: 100_000, addressFullPolicy }];
      const target = await startTarget({ configuration: { addressSettings } });
      const source = await startNode(bridged([target.port], { useDuplicateDetection: false }));
      await (await source.client()).send('out', labels(300), { body: Buffer.alloc(4000), type: 4 });
      await expect.poll(() => target.count('in')).toBeGreaterThan(20);
      expect(target.count('in')).toBeLessThan(150);
      const consumer = await (await target.client()).session.createConsumer('in');
      const received: string[] = [];
      while (received.length < 300) {
        const { message } = (await consumer.receive())!;
        await consumer.acknowledge(message);
        received.push(labelOf(message));
      }
      expect(received.toSorted()).toEqual(labels(300).toSorted());
      await expect.poll(() => [source.count('out'), target.count('in')]).toEqual([0, 0]);
    },
  );

  it.each([true, false])(
    'keeps its messages once the destination has gone, duplicate detection: %s',
    async (useDuplicateDetection) => {
      const jms = { queues: [{ name: 'in', entries: [] }] };
      const target = await startTarget({ jms });
      const source = await startNode(
        bridged([target.port], { forwardingAddress: 'jms.queue.in', useDuplicateDetection }),
      );
      const bridge = source.cluster.bridges[0]!;
      const client = await source.client();
      await expect.poll(() => bridge.connected).toBe(true);
      target.reload({ configuration: { queues: queuesNamed('in') } });
      await client.send('out', labels(5));
      await expect.poll(() => bridge.lastError).toMatch(/no destination/);
      target.reload({ configuration: { queues: queuesNamed('in') }, jms });
      expect(await (await target.client()).labels('jms.queue.in', 5)).toEqual(labels(5));
    },
  );

  it('on a wildcard warns once of each destination that the target lacks', async () => {
    const target = await startTarget({ jms: { queues: [{ name: 'in', entries: [] }] } });
    const queues = [{ name: 'out', address: 'jms.queue.#' }];
    const bridge = { forwardingAddress: undefined, useDuplicateDetection: false };
    const source = await startNode(bridged([target.port], bridge, { queues }));
    const client = await source.client();
    for (const address of ['jms.queue.missing', 'jms.queue.in']) await client.send(address, labels(3));
    await expect.poll(() => source.count('out')).toBe(0);
    expect(target.count('jms.queue.in')).toBe(3);
    const warned = () => source.logs.filter(({ level }) => level >= 40).map(({ address }) => address);
    expect(warned()).toEqual(['jms.queue.missing']);
  });

  it('stops when its attempts are spent, and can be started again', async () => {
    const port = await freePort();
    const source = await startNode(bridged([port], { initialConnectAttempts: 2 }));
    const bridge = source.cluster.bridges[0]!;
    await expect.poll(() => bridge.started).toBe(false);
    expect(bridge.lastError).toMatch(/used up its attempts/);
    await startTarget({ port });
    bridge.start();
    await expect.poll(() => bridge.connected).toBe(true);
  });

  it('moves on to another connector after its attempts at the same node', async () => {
    const [first, second] = [await startTarget(), await startTarget()];
    const source = await startNode(bridged([first.port, second.port], { reconnectAttemptsSameNode: 2 }));
    await expect.poll(() => source.cluster.bridges[0]!.target).toBe(`127.0.0.1:${first.port}`);
    await first.stop();
    await (await source.client()).send('out', ['late']);
    expect(await (await second.client()).labels('in', 1)).toEqual(['late']);
  });

  it('follows an announced backup with ha', async () => {
    const [live, backup] = [await startTarget(), await startTarget()];
    const announced = (port: number) => ({
      name: 'n',
      factoryClass: 'org.hornetq.core.remoting.impl.netty.NettyConnectorFactory',
      params: { host: '127.0.0.1', port: String(port) },
    });
    live.broker.parts.announceBackup!(announced(live.port), announced(backup.port));
    const source = await startNode(bridged([live.port], { ha: true }));
    const client = await source.client();
    await client.send('out', ['early']);
    await expect.poll(() => source.count('out')).toBe(0);
    await live.stop();
    await client.send('out', ['late']);
    expect(await (await backup.client()).labels('in', 1)).toEqual(['late']);
  });

  it('is added, changed and removed by a reload, and left alone otherwise', async () => {
    const target = await startTarget({ configuration: { queues: queuesNamed('in', 'other') } });
    const without = bridged([target.port], {}, { bridges: [] });
    const source = await startNode(without);
    const client = await source.client();
    await client.send('out', labels(3000));
    source.reload(bridged([target.port], { useDuplicateDetection: false }));
    const [bridge] = source.cluster.bridges;
    source.reload(bridged([target.port], { useDuplicateDetection: false }, { queues: queuesNamed('out', 'more') }));
    expect(source.cluster.bridges[0]).toBe(bridge);
    await expect.poll(() => target.count('in'), { interval: 1 }).toBeGreaterThan(0);
    source.reload(bridged([target.port], { forwardingAddress: 'other' }));
    await expect.poll(() => source.count('out')).toBe(0);
    const reader = await target.client();
    expect([...(await reader.labels('in')), ...(await reader.labels('other'))]).toEqual(labels(3000));

    expect(() => source.reload(bridged([target.port], { filter: '((' }))).toThrow(/Bridge "b": Invalid filter/);
    source.reload(without);
    await expect.poll(() => source.engine.queues.get('out').consumers.size).toBe(0);
  });

  it('waits longer with each failure, up to the limit', () => {
    const settings = { retryInterval: 100, retryIntervalMultiplier: 2, maxRetryInterval: 500 } as any;
    expect([1, 2, 3, 4].map((failures) => retryDelayMs(settings, failures))).toEqual([100, 200, 400, 500]);
    expect(retryDelayMs({ ...settings, retryInterval: 5000 }, 3)).toBe(5000);
  });
});
