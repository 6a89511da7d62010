import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { configFiles, prepareBroker } from '../../support/broker.ts';
import { prepareNodes } from '../../support/linked-brokers.ts';
import { jmsQueues, Managed } from './fixture.ts';

const readiness = async (broker: Managed): Promise<any> => (await broker.fetch('/readyz')).json();
const changesOf = ({ process }: Managed) =>
  process.logs.filter(({ msg }) => msg === 'Changed by hand').map(({ user, operation }) => `${user} ${operation}`);

test('forceFailover answers, ends the live broker and makes its backup take over', async () => {
  const data = mkdtempSync(join(tmpdir(), 'force-failover-'));
  onTestFinished(() => rmSync(data, { recursive: true }));
  const prepare = async (core: string) =>
    Managed.of(await prepareBroker({ config: configFiles({ core, jms: jmsQueues('q') }), data, http: true }));
  await using live = await prepare('');
  await using backup = await prepare('<backup>true</backup>');
  await live.process.start();
  const takenOver = backup.process.start();
  await live.fill('jms.queue.q', 3);
  await expect.poll(async () => (await readiness(live)).failover?.protected).toBe(true);

  await live.exec('module=Core,type=Server', 'forceFailover');
  expect(await live.process.exited).toEqual({ code: 0, signal: null });
  await takenOver;
  expect((await backup.api('queues/q')).messages).toBe(3);
  expect(changesOf(live)).toEqual(['guest forceFailover']);
});

test('a drain is started and cancelled, and a node that is gone is forgotten', async () => {
  const nodes = await prepareNodes([]);
  await using first = Managed.of(nodes[0]);
  await using second = Managed.of(nodes[1]);
  const drain = (method: string) => first.api('cluster/drain', undefined, method);
  await first.process.start();
  await first.fill('q', 2);
  expect(await drain('PUT')).toMatchObject({ state: 'draining', messages: 2, obstacle: 'No other node is serving' });
  await second.process.start();
  await expect.poll(() => drain('GET')).toMatchObject({ state: 'drained', messages: 0 });
  expect([(await readiness(first)).ready, (await second.api('queues/q')).messages]).toEqual([false, 2]);
  expect(await drain('DELETE')).toMatchObject({ state: 'serving', obstacle: null });
  expect((await readiness(first)).ready).toBe(true);

  const { nodeId } = await second.api('broker');
  const links = async () => (await first.api('cluster')).clusterConnections[0].nodes;
  const forget = () => first.exec('module=Core,type=ClusterConnection,name="c"', 'forgetNode', nodeId);
  await (await second.session()).createQueue({ address: 'news', name: 'only', durable: true });
  expect(await forget()).toBe(false);
  await second.process.kill();
  await expect.poll(links).toMatchObject([{ nodeId, connected: false }]);
  await first.fill('news', 4);
  expect(await links()).toMatchObject([{ waiting: 4 }]);
  expect((await readiness(first)).cluster.unreachable).toMatchObject([{ nodeId }]);
  expect(await first.api(`cluster/nodes/${nodeId}`, undefined, 'DELETE')).toEqual({ forgotten: true });
  await expect.poll(async () => (await first.api('queues/only')).messages).toBe(4);
  expect(await links()).toEqual([]);
  await expect
    .poll(() => changesOf(first))
    .toEqual(['guest startDrain', 'guest cancelDrain', 'guest forgetNode', 'guest forgetNode']);
});
