import { describe, expect, it } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import {
  bridgeFiles,
  BYTES_PER_KILL,
  countOn,
  expectExactly,
  fill,
  isLarge,
  MESSAGES_PER_KILL,
  queuesXml,
} from '../../support/linked-brokers.ts';
import { labels, openClient } from '../../support/core-client.ts';
import { meteredProxy } from '../../support/metered-proxy.ts';
import { lacksJava, startHornetQ } from '../rig/index.ts';

type Start = (options: { config: Record<string, string> }) => Promise<ServerProcess>;

const COUNT = 2 * MESSAGES_PER_KILL;

describe.skipIf(lacksJava()).each(['2.2', '2.4'] as const)('with HornetQ %s', (version) => {
  const startReal: Start = (options) => startHornetQ({ ...options, version });

  it.each<[string, Start, Start]>([
    ['to', startBroker, startReal],
    ['from', startReal, startBroker],
  ])('killing either end of a bridge %s it loses and doubles nothing', async (_, startSource, startTarget) => {
    await using target = await startTarget({ config: configFiles({ core: queuesXml('in') }) });
    using proxy = await meteredProxy(target.port);
    await using source = await startSource({ config: bridgeFiles(proxy.port) });
    await fill(source, 'out', COUNT);
    // HornetQ's bridge can stall after a link fails in the middle of a send, so it is restarted with its target.
    await proxy.killInTurn([source, startSource === startReal ? [target, source] : target], BYTES_PER_KILL);
    if (startSource === startReal) {
      // Killed as it acknowledges a large message, HornetQ can come back with the message and without its body.
      // Its bridge then stays one confirmation behind for each until it is restarted, whichever broker the target is.
      await expect.poll(() => countOn(source, 'out')).toBeLessThanOrEqual(labels(COUNT).filter(isLarge).length);
      await source.restart();
    }
    await expect.poll(() => countOn(source, 'out')).toBe(0);
    await expectExactly(target, 'in', COUNT);
  });

  it('a bridge loses nothing while its destination is gone, though HornetQ confirms what it drops', async () => {
    const name = 'jms.queue.in';
    await using target = await startReal({ config: configFiles({ core: queuesXml(name) }) });
    await using source = await startBroker({ config: bridgeFiles(target.port, '', name) });
    using owner = await openClient(target.port);
    using sender = await openClient(source.port);
    await expect.poll(() => source.output).toContain('A bridge has connected');
    await owner.session.deleteQueue(name);
    await sender.send('out', labels(50));
    await expect.poll(() => source.output).toContain('it has no destination');
    await source.restart();
    await owner.session.createQueue({ address: name, name, durable: true });
    await expect.poll(() => countOn(source, 'out')).toBe(0);
    expect(await owner.labels(name)).toEqual(labels(50));
  });

  it('nor when it is killed before it learns that HornetQ has dropped a message', async () => {
    const name = 'jms.queue.in';
    await using target = await startReal({ config: configFiles({ core: queuesXml(name) }) });
    using proxy = await meteredProxy(target.port);
    proxy.open();
    await using source = await startBroker({ config: bridgeFiles(proxy.port, '', name) });
    using owner = await openClient(target.port);
    using sender = await openClient(source.port);
    await sender.send('out', ['first']);
    await expect.poll(() => countOn(source, 'out')).toBe(0);
    await owner.session.deleteQueue(name);
    const spent = proxy.pass(1);
    await sender.send('out', ['dropped']);
    await spent;
    await source.kill();
    proxy.open();
    await source.start();
    await expect.poll(() => source.output).toContain('it has no destination');
    await owner.session.createQueue({ address: name, name, durable: true });
    await expect.poll(() => countOn(source, 'out')).toBe(0);
    expect(await owner.labels(name)).toEqual(['dropped']);
  });
});
