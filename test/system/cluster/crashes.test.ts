import { expect, it } from 'vitest';
import { configFiles, startBroker } from '../../support/broker.ts';
import { labels, openClient } from '../../support/core-client.ts';
import {
  bridgeFiles,
  countOn,
  expectExactly,
  fill,
  BYTES_PER_KILL,
  MESSAGES_PER_KILL,
  prepareNodes,
  queuesXml,
} from '../../support/linked-brokers.ts';
import { meteredProxy } from '../../support/metered-proxy.ts';
import { freePort } from '../../support/ports.ts';
import type { ServerProcess } from '../../support/server-process.ts';

const KILLS = Number(process.env.LINK_KILLS ?? 4);
const COUNT = MESSAGES_PER_KILL * KILLS;
const paging = ['--memory-budget', '2Mi'];
const inTurns = <Item>(...items: Item[]) => Array.from({ length: KILLS }, (_, index) => items[index % items.length]!);

async function askToDrain({ ports }: ServerProcess) {
  const headers = { authorization: `Basic ${btoa('guest:guest')}` };
  return (await fetch(`http://127.0.0.1:${ports.http}/api/cluster/drain`, { method: 'PUT', headers })).json();
}

it('a bridge loses and doubles nothing when either end is killed', async () => {
  await using target = await startBroker({ config: configFiles({ core: queuesXml('in') }), args: paging });
  using proxy = await meteredProxy(target.port);
  await using source = await startBroker({ config: bridgeFiles(proxy.port), args: paging });
  await fill(source, 'out', COUNT);
  await proxy.killInTurn(inTurns(target, source), BYTES_PER_KILL);
  await expect.poll(() => countOn(source, 'out')).toBe(0);
  await expectExactly(target, 'in', COUNT);
});

it("nor when another of the bridge's targets lacks the destination", async () => {
  const address = 'jms.queue.in';
  await using target = await startBroker({ config: configFiles({ core: queuesXml(address) }) });
  await using lacking = await startBroker({ config: configFiles() });
  using proxy = await meteredProxy(target.port);
  await using source = await startBroker({ config: bridgeFiles([proxy.port, lacking.port], '', address) });
  await fill(source, 'out', MESSAGES_PER_KILL);
  await proxy.pass(BYTES_PER_KILL);
  await source.kill();
  proxy.shut();
  const before = source.output.length;
  await source.start();
  await expect.poll(() => source.output.slice(before)).toContain('it has no destination');
  proxy.open();
  await expect.poll(() => countOn(source, 'out')).toBe(0);
  await expectExactly(target, address, MESSAGES_PER_KILL);
});

it('a restarted bridge goes back to the target that has its messages in doubt', async () => {
  await using first = await startBroker({ config: configFiles({ core: queuesXml('in') }) });
  await using second = await startBroker({ config: configFiles({ core: queuesXml('in') }) });
  using toFirst = await meteredProxy(first.port);
  using toSecond = await meteredProxy(second.port);
  await using source = await startBroker({ config: bridgeFiles([toFirst.port, toSecond.port]) });
  await fill(source, 'out', MESSAGES_PER_KILL);
  await toSecond.pass(BYTES_PER_KILL);
  await source.kill();
  toSecond.shut();
  for (const proxy of [toFirst, toSecond]) proxy.open();
  await source.start();
  await expect.poll(() => countOn(source, 'out')).toBe(0);
  expect(await countOn(first, 'in')).toBe(0);
  await expectExactly(second, 'in', MESSAGES_PER_KILL);
});

it.for(['stop', 'kill'] as const)('a bridge sends first what was in doubt before a %s', async (ending) => {
  const core = `<id-cache-size>1000</id-cache-size>${queuesXml('in')}`;
  await using target = await startBroker({ config: configFiles({ core }) });
  using proxy = await meteredProxy(target.port);
  proxy.open();
  await using source = await startBroker({ config: bridgeFiles(proxy.port) });
  const urgent = labels(1100, 'urgent');
  {
    using client = await openClient(source.port);
    await expect.poll(() => source.output).toContain('A bridge has connected');
    void proxy.pass(1);
    await client.send('out', ['doubtful'], { priority: 1 });
    await expect.poll(() => countOn(target, 'in')).toBe(1);
    proxy.shut();
    await expect.poll(() => source.output).toContain('A bridge is not connected');
    await client.send('out', urgent, { priority: 9 });
  }
  await source[ending]();
  proxy.open();
  await source.start();
  await expect.poll(() => countOn(source, 'out')).toBe(0);
  expect(await countOn(target, 'in')).toBe(urgent.length + 1);
});

it('a subscription on a node that is down misses nothing, whichever node is killed', async () => {
  const port = await freePort();
  using proxy = await meteredProxy(port);
  proxy.open();
  const nodes = await prepareNodes(paging, { port, reachedAt: proxy.port });
  await using first = nodes[0];
  await using second = nodes[1];
  await first.start();
  await second.start();
  {
    using subscriber = await openClient(second.port);
    using publisher = await openClient(first.port);
    await subscriber.session.createQueue({ address: 'jms.topic.news', name: 'sub', durable: true });
    await publisher.session.createQueue({ address: 'jms.topic.news', name: 'local', durable: true });
    await expect.poll(() => first.output).toMatch(/A node has joined/);
    // A durable send is answered after a sync, which takes in what the node has just learnt.
    await publisher.send('q', labels(1));
  }
  await second.kill();
  proxy.shut();
  await first.restart('kill');
  await fill(first, 'jms.topic.news', COUNT);
  await second.start();
  await proxy.killInTurn(inTurns(second, first), BYTES_PER_KILL);
  const forwarding = `sf.c.${second.logs.find(({ msg }) => msg === 'Broker started')!.nodeId}`;
  await expect.poll(() => countOn(first, forwarding)).toBe(0);
  await expectExactly(second, 'sub', COUNT);
  await expectExactly(first, 'local', COUNT);
});

it('a paged backlog follows its consumer to another node', async () => {
  const nodes = await prepareNodes(paging);
  await using first = nodes[0];
  await using second = nodes[1];
  await first.start();
  await fill(first, 'q', 4000);
  await second.start();
  await expectExactly(second, 'q', 4000);
});

it('a drain that is killed half way, and asked for again, moves a paged backlog whole', async () => {
  const port = await freePort();
  using proxy = await meteredProxy(port);
  const nodes = await prepareNodes(paging, { port, reachedAt: proxy.port });
  await using leaving = nodes[0];
  await using staying = nodes[1];
  await leaving.start();
  await fill(leaving, 'q', 3000);
  await staying.start();
  const drain = () => askToDrain(leaving);
  expect(await drain()).toMatchObject({ state: 'draining', messages: 3000 });
  await proxy.killInTurn([leaving], BYTES_PER_KILL);
  await expect.poll(drain).toEqual({ state: 'drained', messages: 0, preparedTransactions: 0, obstacle: null });
  expect((await fetch(`http://127.0.0.1:${leaving.ports.http}/readyz`)).status).toBe(503);
  await leaving.stop();
  await expectExactly(staying, 'q', 3000);
});

it('what a killed drain had yet to send is not dropped at a full address', async () => {
  const port = await freePort();
  using proxy = await meteredProxy(port);
  const dropping = '<max-size-bytes>600000</max-size-bytes><address-full-policy>DROP</address-full-policy>';
  const nodes = await prepareNodes([], { port, reachedAt: proxy.port }, dropping);
  await using leaving = nodes[0];
  await using staying = nodes[1];
  for (const node of nodes) {
    await node.start();
    using client = await openClient(node.port);
    await client.send('q', labels(900));
  }
  await askToDrain(leaving);
  await proxy.killInTurn([leaving], 10_000);
  const forwarding = `sf.c.${staying.logs.find(({ msg }) => msg === 'Broker started')!.nodeId}`;
  await expect.poll(() => countOn(leaving, forwarding)).toBe(0);
  expect((await countOn(leaving, 'q')) + (await countOn(staying, 'q'))).toBe(1800);
});
