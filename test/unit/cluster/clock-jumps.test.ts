import { expect, it } from 'vitest';
import { systemClock } from '../../../broker/clock.ts';
import { labels, takeLabels } from '../../support/core-client.ts';
import { jump } from '../../support/manual-clock.ts';
import { formCluster } from './formed.ts';
import type { ClusterSetup } from './nodes.ts';

const HOUR_MS = 3_600_000;

/** The nodes share a real clock, which the test can set. */
async function twoNodes(setup: ClusterSetup = {}) {
  const clock = { ...systemClock };
  return { clock, nodes: await formCluster(2, { ...setup, clock }) };
}

const delayed = (redistributionDelay: number) => ({
  configuration: {
    queues: ['q', 'prompt'].map((name) => ({ name, address: name })),
    addressSettings: [
      { match: 'q', redistributionDelay },
      { match: 'prompt', redistributionDelay: 0 },
    ],
  },
});

it('a lost link is dialled again after the clock went back', async () => {
  const { clock, nodes } = await twoNodes({ connection: { notificationAttempts: 1 } });
  const node = nodes[0].cluster.connections[0]!.nodes[0]!;
  jump(clock, -HOUR_MS);
  const { connection } = node.link!;
  connection.fail(new Error('cut'));
  await connection.closed;
  await expect.poll(nodes[0].linked).toBe(1);
});

it('a redistribution delay ends though the clock went back', async () => {
  const { clock, nodes } = await twoNodes(delayed(100));
  const client = await nodes[0].client();
  await client.send('q', labels(3));
  await (await client.session.createConsumer('q')).close();
  jump(clock, -HOUR_MS);
  expect(await (await nodes[1].client()).labels('q', 3)).toEqual(labels(3));
});

it('a redistribution delay starts only when a consumer leaves, and outlasts a jump forward', async () => {
  const { clock, nodes } = await twoNodes(delayed(HOUR_MS));
  const [here, there] = [await nodes[0].client(), await nodes[1].client()];
  await here.send('q', ['unwatched']);
  expect(await there.labels('q', 1)).toEqual(['unwatched']);

  for (const queue of ['q', 'prompt']) await here.send(queue, [queue]);
  await (await here.session.createConsumer('q')).close();
  jump(clock, 24 * HOUR_MS);
  await there.session.createConsumer('q');
  await takeLabels(await there.session.createConsumer('prompt'), 1);
  expect(nodes[0].count('q')).toBe(1);
});

it('a drain sends its clients away though the clock went back', async () => {
  const { clock, nodes } = await twoNodes();
  const { drain } = nodes[1].cluster;
  await nodes[1].client().then((client) => client.send('q', ['x']));
  drain.start();
  await expect.poll(() => drain.acceptsClients).toBe(false);
  jump(clock, -HOUR_MS);
  await expect.poll(() => drain.status().state).toBe('drained');
});

it('a group keeps its node when the clock jumps past its timeout', async () => {
  const configuration = (index: number) => ({
    groupingHandler: {
      name: 'h',
      type: index === 0 ? ('LOCAL' as const) : ('REMOTE' as const),
      address: '',
      groupTimeout: HOUR_MS,
    },
  });
  const { clock, nodes } = await twoNodes({ configuration });
  const send = async (label: string) => (await nodes[1].client()).send('q', [label], { with: { _HQ_GROUP_ID: 'g' } });
  await send('first');
  await expect.poll(() => nodes[1].count('q')).toBe(1);
  jump(clock, 24 * HOUR_MS);
  for (const node of nodes) node.cluster.connections[0]!.grouping!.reap();
  expect(nodes[0].engine.store.table('cluster-groups:c').entries.size).toBe(1);
  await nodes[0].stop();
  await send('second');
  await expect.poll(() => nodes[1].count('q')).toBe(2);
});
