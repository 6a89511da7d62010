import { cpSync, renameSync, rmSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { configFiles, startBroker } from '../../support/broker.ts';
import { labels, openClient } from '../../support/core-client.ts';
import { bridgeFiles, prepareNodes, queuesXml } from '../../support/linked-brokers.ts';
import type { ServerProcess } from '../../support/server-process.ts';

/** Returns the restore. Both leave the broker running. */
async function backUp(broker: ServerProcess) {
  const copy = `${broker.data}.copy`;
  onTestFinished(() => rmSync(copy, { recursive: true, force: true }));
  await broker.stop();
  cpSync(broker.data, copy, { recursive: true });
  await broker.start();
  return async () => {
    await broker.stop();
    rmSync(broker.data, { recursive: true });
    renameSync(copy, broker.data);
    await broker.start();
  };
}

async function send(broker: ServerProcess, address: string, sent: string[]) {
  using client = await openClient(broker.port);
  await client.send(address, sent);
}

/** More follow the restore than it undid, so that a loss shows as a gap. */
async function expectNoLossAfterRestore(source: ServerProcess, address: string, target: ServerProcess, queue: string) {
  using receiver = await openClient(target.port);
  const restore = await backUp(source);
  await send(source, address, labels(20, 'undone'));
  expect(await receiver.labels(queue, 20)).toEqual(labels(20, 'undone'));
  await restore();
  await send(source, address, labels(100, 'new'));
  expect(await receiver.labels(queue, 50)).toEqual(labels(50, 'new'));
}

it('what a bridge sends after a restore is not taken for what it sent before', async () => {
  await using target = await startBroker({ config: configFiles({ core: queuesXml('in') }) });
  await using source = await startBroker({ config: bridgeFiles(target.port) });
  await expectNoLossAfterRestore(source, 'out', target, 'in');
});

it('nor what a node of a cluster sends', async () => {
  const nodes = await prepareNodes([]);
  await using source = nodes[0];
  await using target = nodes[1];
  await source.start();
  await target.start();
  await expect.poll(() => target.output).toContain('has joined');
  await expect.poll(() => source.output).toContain('has joined');
  using subscriber = await openClient(target.port);
  await subscriber.session.createQueue({ address: 'jms.topic.news', name: 'sub', durable: true });
  await expectNoLossAfterRestore(source, 'jms.topic.news', target, 'sub');
});
