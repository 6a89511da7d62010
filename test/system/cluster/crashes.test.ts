import { expect, it } from 'vitest';
import { configFiles, prepareBroker, startBroker } from '../../support/broker.ts';
import { labels, openClient } from '../../support/core-client.ts';
import {
  bridgeFiles,
  countOn,
  expectExactly,
  fill,
  killDuringTransfer,
  prepareNodes,
  queuesXml,
} from '../../support/linked-brokers.ts';

const KILLS = Number(process.env.LINK_KILLS ?? 4);
const COUNT = 2500 * KILLS;
const paging = ['--memory-budget', '2Mi'];
const inTurns = <Item>(...items: Item[]) => Array.from({ length: KILLS }, (_, index) => items[index % items.length]!);

it('a bridge loses and doubles nothing when either end is killed', async () => {
  await using target = await prepareBroker({ config: configFiles({ core: queuesXml('in') }), args: paging });
  await using source = await startBroker({ config: bridgeFiles(target.port), args: paging });
  await fill(source, 'out', COUNT);
  await target.start();
  await killDuringTransfer(inTurns(target, source), target, 'in', COUNT);
  await expect.poll(() => countOn(source, 'out')).toBe(0);
  await expectExactly(target, 'in', COUNT);
});

it('a subscription on a node that is down misses nothing, whichever node is killed', async () => {
  const nodes = await prepareNodes(paging);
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
  await first.restart('kill');
  await fill(first, 'jms.topic.news', COUNT);
  await second.start();
  await killDuringTransfer(inTurns(second, first), second, 'sub', COUNT);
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
  await fill(first, 'q', 6000);
  await second.start();
  await expectExactly(second, 'q', 6000);
});
