import { expect, it } from 'vitest';
import { labels } from '../../support/core-client.ts';
import { freePort } from '../../support/ports.ts';
import { formCluster } from './formed.ts';
import { nodeSetup, queuesNamed, startNode, type TestNode } from './nodes.ts';

const TOPIC = 'jms.topic.news';
const retainedOn = ({ broker }: TestNode) => broker.destinations.retained;

/** The queue `q` and the topic have left the configuration, and only the node that is to leave held messages. */
async function retainedOnOneNode() {
  const ports = [await freePort(), await freePort()];
  const without = (index: number) => ({ ...nodeSetup(ports, index, { configuration: { queues: [] } }), jms: {} });
  const stays = await startNode(without(0));
  const leaving = await startNode(nodeSetup(ports, 1, {}));
  await expect.poll(() => [stays.linked(), leaving.linked()]).toEqual([1, 1]);
  using client = await leaving.client();
  await client.session.createQueue({ address: TOPIC, name: 'app.sub', durable: true });
  await client.send('q', labels(3));
  await client.send(TOPIC, labels(2));
  leaving.reload(without(1));
  return { stays, leaving };
}

const ALL = [
  { name: 'q', messages: 3 },
  { name: TOPIC, messages: 2 },
];

it('a retained queue or topic that a drain moves is still listed, and goes once it is empty', async () => {
  const { stays, leaving } = await retainedOnOneNode();
  expect(retainedOn(leaving)).toEqual(ALL);
  await expect.poll(() => leaving.cluster.drain.start().state).toBe('drained');
  await leaving.stop();
  expect(retainedOn(stays)).toEqual(ALL);

  const client = await stays.client();
  expect([await client.labels('q', 3), await client.labels('app.sub', 2)]).toEqual([labels(3), labels(2)]);
  await expect.poll(() => ['q', TOPIC, 'app.sub'].map(stays.count)).toEqual([undefined, undefined, undefined]);
  expect(retainedOn(stays)).toEqual([]);
});

it('the copy stays while it is empty and its messages are on their way', async () => {
  const { stays, leaving } = await retainedOnOneNode();
  const { queue } = leaving.cluster.connections[0]!.nodes[0]!;
  queue.setPaused(true);
  leaving.cluster.drain.start();
  await expect.poll(() => queue.messageCount).toBe(5);
  for (const { broker } of [leaving, stays]) broker.destinations.removeDrained();
  expect(retainedOn(stays)).toEqual(ALL.map(({ name }) => ({ name, messages: 0 })));
  queue.setPaused(false);
  await expect.poll(() => retainedOn(stays)).toEqual(ALL);
});

it('the copy stays until the last of several drains has ended', async () => {
  const nodes = await formCluster(3, { configuration: (index) => ({ queues: index === 0 ? [] : queuesNamed('q') }) });
  const [stays, quick, slow] = nodes;
  const ports = nodes.map(({ port }) => port);
  for (const [index, node] of nodes.entries()) {
    if (node === stays) continue;
    using client = await node.client();
    await client.send('q', labels(3));
    node.reload(nodeSetup(ports, index, { configuration: { queues: [] } }));
  }
  const { queue } = slow.cluster.connections[0]!.nodesById.get(stays.broker.nodeId)!;
  queue.setPaused(true);
  // Both are known to drain, but only the first to act has the copy made.
  slow.cluster.connections[0]!.setState('draining');
  await expect.poll(() => quick.cluster.connections[0]!.nodesById.get(slow.broker.nodeId)!.state).toBe('draining');
  quick.cluster.drain.start();
  await expect.poll(() => stays.count('q')).toBe(3);
  slow.cluster.drain.start();
  await expect.poll(() => queue.messageCount).toBe(3);
  await expect.poll(() => quick.cluster.drain.status().state).toBe('drained');
  await quick.stop();
  const client = await stays.client();
  await client.labels('q', 3);
  stays.broker.destinations.removeDrained();
  expect(retainedOn(stays)).toEqual([{ name: 'q', messages: 0 }]);

  queue.setPaused(false);
  expect(await client.labels('q', 3)).toEqual(labels(3));
  await expect.poll(() => stays.count('q')).toBeUndefined();
});

it('a queue that only the draining node declares is not retained', async () => {
  const ports = [await freePort(), await freePort()];
  const configuration = (index: number) => ({ queues: index === 0 ? [] : queuesNamed('q') });
  const stays = await startNode(nodeSetup(ports, 0, { configuration }));
  const leaving = await startNode(nodeSetup(ports, 1, { configuration }));
  await expect.poll(() => leaving.cluster.drain.start().state).toBe('drained');
  await leaving.stop();
  stays.broker.destinations.removeDrained();
  expect([stays.count('q'), retainedOn(stays)]).toEqual([0, []]);
});
