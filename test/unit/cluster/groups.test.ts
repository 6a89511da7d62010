import { describe, expect, it } from 'vitest';
import { labels, takeLabels } from '../../support/core-client.ts';
import { formCluster } from './formed.ts';
import type { TestNode } from './nodes.ts';

const inGroups = (label: string) => ({ with: { _HQ_GROUP_ID: label.split('-')[0]! } });
const total = (nodes: TestNode[]) => nodes.reduce((sum, node) => sum + node.count('q')!, 0);
const handler =
  (extra = {}) =>
  (index: number) => ({
    groupingHandler: { name: 'h', type: index === 0 ? ('LOCAL' as const) : ('REMOTE' as const), address: '', ...extra },
  });

describe('message groups in a cluster', () => {
  it.each([
    ['a grouping handler', handler()],
    ['no handler', undefined],
  ])('stay on one node, in order, with %s', async (_, configuration) => {
    const nodes = await formCluster(3, { configuration });
    const clients = await Promise.all(nodes.map((node) => node.client()));
    const consumers = await Promise.all(clients.map(({ session }) => session.createConsumer('q')));
    const sentBy = (sender: number) =>
      labels(10).flatMap((round) => labels(20).map((group) => `g${group}-${sender}-${round}`));
    await Promise.all(clients.map((client, sender) => client.send('q', sentBy(sender), inGroups)));
    await expect.poll(() => total(nodes)).toBe(600);
    const shares = await Promise.all(consumers.map((consumer) => takeLabels(consumer)));
    expect(shares.filter((share) => share.length > 0).length).toBeGreaterThan(1);
    for (const group of labels(20, 'g')) {
      const holders = shares.filter((share) => share.some((label) => label.startsWith(`${group}-`)));
      expect(holders).toHaveLength(1);
      expect(holders[0]!.filter((label) => label.startsWith(`${group}-1-`))).toEqual(labels(10, `${group}-1-`));
    }
  });

  it('wait, and say so, while the deciding node is away', async () => {
    const nodes = await formCluster(2, { configuration: handler({ timeout: 100 }) });
    await nodes[0].cluster.connections[0]!.stop();
    const client = await nodes[1].client();
    await client.send('q', labels(3, 'g-'), inGroups);
    await expect.poll(nodes[1].warnings).toContainEqual(expect.stringMatching(/^Grouped messages wait/));
    await nodes[0].cluster.connections[0]!.start();
    expect(await client.labels('q', 3)).toEqual(labels(3, 'g-'));
  });

  it.each([1, 2])('do not go back to node %i, which they left in a drain that was cancelled', async (index) => {
    const nodes = await formCluster(3, { configuration: handler() });
    const [decider, holder] = [nodes[0], nodes[index]!];
    const consumer = await (await holder.client()).session.createConsumer('q');
    await (await nodes[1].client()).send('q', ['g-0'], inGroups);
    await takeLabels(consumer, 1);

    const drainingCount = (node: TestNode) =>
      node.cluster.connections[0]!.nodes.filter(({ state }) => state !== 'serving').length;
    holder.cluster.drain.start();
    await expect.poll(() => drainingCount(decider)).toBe(1);
    await (await decider.client()).send('q', ['g-1'], inGroups);
    holder.cluster.drain.cancel();
    await expect.poll(() => nodes.map(drainingCount)).toEqual([0, 0, 0]);

    await (await nodes[1].client()).send('q', ['g-2'], inGroups);
    await expect.poll(() => total(nodes)).toBe(2);
    expect(decider.count('q')).toBe(2);
  });

  it('do not go back to a node that lost the queue and has it again', async () => {
    const nodes = await formCluster(3, { configuration: handler() });
    const [decider, sender, holder] = await Promise.all([nodes[0].client(), nodes[1].client(), nodes[2].client()]);
    const queue = { address: 'a', name: 'a', durable: true };
    await holder.session.createQueue(queue);
    await sender.send('a', ['g-0'], inGroups);
    await holder.labels('a', 1);
    await holder.session.deleteQueue('a');
    await decider.session.createQueue(queue);
    await decider.send('a', ['g-1'], inGroups);
    await holder.session.createQueue(queue);
    await sender.send('a', ['g-2'], inGroups);
    await expect.poll(() => nodes[0].count('a')! + nodes[2].count('a')!).toBe(2);
    expect(nodes[0].count('a')).toBe(2);
  });

  it('are forgotten when idle', async () => {
    const nodes = await formCluster(2, { configuration: handler({ groupTimeout: 200, reaperPeriod: 20 }) });
    const assignments = nodes[0].engine.store.table('cluster-groups:c').entries;
    await (await nodes[0].client()).send('q', ['g-0'], inGroups);
    await expect.poll(() => assignments.size).toBe(0);
    const client = await nodes[1].client();
    const consumer = await client.session.createConsumer('q');
    await client.send('q', ['g-1'], inGroups);
    expect(await takeLabels(consumer, 1)).toEqual(['g-1']);
  });
});
