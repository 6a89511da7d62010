import { describe, expect, it } from 'vitest';
import { takesBacklog } from '../../../broker/cluster/mesh/choice.ts';
import { labels } from '../../support/core-client.ts';
import { formCluster } from './formed.ts';
import { queuesNamed, type ClusterSetup, type Declared, type TestNode } from './nodes.ts';

/** One node has room for this many, and not for twice as many. */
const BACKLOG = 90;

const limited = (addressFullPolicy: 'DROP' | 'FAIL' | 'BLOCK'): Declared => ({
  addressSettings: [{ match: 'q', maxSizeBytes: 60_000, addressFullPolicy, redistributionDelay: 0 }],
});
const viewOf = (node: TestNode, from: TestNode) => from.cluster.connections[0]!.nodesById.get(node.broker.nodeId)!;

async function withBacklogs(setup: ClusterSetup) {
  const nodes = await formCluster(2, setup);
  for (const [index, node] of nodes.entries()) {
    using client = await node.client();
    await client.send('q', labels(BACKLOG, `${index}-`));
  }
  return nodes;
}

describe.each(['DROP', 'FAIL', 'BLOCK'] as const)('a backlog that overfills an address under %s', (policy) => {
  const configuration = limited(policy);

  it('arrives whole after its drain was cancelled', async () => {
    const [stays, leaving] = await withBacklogs({ configuration });
    const { queue } = viewOf(stays, leaving);
    queue.setPaused(true);
    leaving.cluster.drain.start();
    await expect.poll(() => queue.messageCount).toBe(BACKLOG);
    leaving.cluster.drain.cancel();
    await expect.poll(() => viewOf(leaving, stays).state).toBe('serving');
    queue.setPaused(false);
    await expect.poll(() => queue.messageCount).toBe(0);
    expect(stays.count('q')).toBe(2 * BACKLOG);
  });

  it('arrives whole at a node that has no link to the draining one', async () => {
    // A broken link then stays down until the other node calls.
    const connection = { retryInterval: 3_600_000, notificationAttempts: 1 };
    const [stays, leaving] = await withBacklogs({ configuration, connection });
    viewOf(leaving, stays).link!.connection.fail(new Error('cut'));
    await expect.poll(() => leaving.cluster.drain.start().messages).toBe(0);
    expect(stays.count('q')).toBe(2 * BACKLOG);
  });

  it('arrives whole when it follows a consumer', async () => {
    const [wanted, other] = await withBacklogs({ configuration });
    await (await wanted.client()).session.createConsumer('q');
    await expect.poll(() => other.cluster.drain.status().messages).toBe(0);
    expect(wanted.count('q')).toBe(2 * BACKLOG);
  });
});

describe('under DROP', () => {
  it('a backlog that had to wait for a grouping handler arrives whole', async () => {
    const configuration = (index: number): Declared => ({
      ...limited('DROP'),
      groupingHandler: { name: 'h', type: index === 0 ? 'LOCAL' : 'REMOTE', address: '' },
    });
    const [stays, leaving] = await formCluster(2, { configuration });
    await (await stays.client()).send('q', labels(BACKLOG));
    await (await leaving.client()).send('q', labels(60), { with: { _HQ_GROUP_ID: 'g' } });
    await expect.poll(() => leaving.count('q')).toBe(60);
    const { queue } = viewOf(stays, leaving);
    queue.setPaused(true);
    leaving.cluster.drain.start();
    await expect.poll(() => queue.messageCount).toBe(60);
    leaving.cluster.drain.cancel();
    await expect.poll(() => viewOf(leaving, stays).state).toBe('serving');
    queue.setPaused(false);
    await expect.poll(() => queue.messageCount).toBe(0);
    expect(stays.count('q')).toBe(BACKLOG + 60);
  });

  it('a backlog that is routed again, since its node is forgotten, arrives whole', async () => {
    const [lost, stays, leaving] = await formCluster(3, { configuration: limited('DROP') });
    await (await stays.client()).send('q', labels(BACKLOG));
    await (await leaving.client()).send('q', labels(BACKLOG));
    const [toLost, toStaying] = [viewOf(lost, leaving).queue, viewOf(stays, leaving).queue];
    for (const queue of [toLost, toStaying]) queue.setPaused(true);
    leaving.cluster.drain.start();
    await expect.poll(() => toLost.messageCount + toStaying.messageCount).toBe(BACKLOG);
    leaving.cluster.drain.cancel();
    await lost.stop();
    leaving.engine.queues.delete(leaving.engine.queues.get('q'));
    await expect.poll(() => leaving.cluster.connections[0]!.forgetNode(lost.broker.nodeId)).toBe(true);
    await expect.poll(() => toStaying.messageCount).toBe(BACKLOG);
    toStaying.setPaused(false);
    await expect.poll(() => toStaying.messageCount).toBe(0);
    expect(stays.count('q')).toBe(2 * BACKLOG);
  });

  it('a backlog waits for room in a queue on a wildcard', async () => {
    const addressSettings = [{ ...limited('DROP').addressSettings![0]!, match: '#' }];
    const queues = [{ name: 'q', address: 'w.#' }];
    const [full, sender] = await formCluster(2, { configuration: { addressSettings, queues } });
    await (await full.client()).send('w.a', labels(2 * BACKLOG));
    await (await sender.client()).send('w.a', labels(BACKLOG));
    const before = full.count('q')!;
    const { announcer } = full.cluster.connections[0]!;
    announcer.checkFullness();
    using idle = await full.client();
    await idle.session.createConsumer('q');
    await announcer.whenHeard();
    const [remote] = sender.cluster.connections[0]!.remote.named('q');
    expect(takesBacklog(remote!)).toBe(false);
    expect([full.count('q'), sender.count('q')]).toEqual([before, BACKLOG]);

    await idle.session.close();
    expect(await (await full.client()).labels('q', before)).toHaveLength(before);
    await (await full.client()).session.createConsumer('q');
    await expect.poll(() => sender.count('q')).toBe(0);
  });

  it('an expired message arrives at a full expiry queue on another node', async () => {
    const addressSettings = [...limited('DROP').addressSettings!, { match: 'brief', expiryAddress: 'q' }];
    const [holder, sender] = await formCluster(2, { configuration: { addressSettings, queues: queuesNamed('brief') } });
    const [there, here] = [await holder.client(), await sender.client()];
    await there.session.createQueue({ address: 'q', name: 'q', durable: true });
    await there.send('q', labels(2 * BACKLOG));
    const before = holder.count('q')!;
    await here.send('brief', ['late'], { expiration: 1 });
    await here.labels('brief');
    await expect.poll(() => viewOf(holder, sender).messagesForwarded).toBe(1);
    expect(holder.count('q')).toBe(before + 1);
  });

  it('new messages for a full queue on another node are dropped', async () => {
    const [holder, sender] = await formCluster(2, { configuration: { ...limited('DROP'), queues: [] } });
    await (await holder.client()).session.createQueue({ address: 'q', name: 'q', durable: true });
    const client = await sender.client();
    for (let round = 0; round < 2; round++) {
      await client.send('q', labels(BACKLOG));
      await expect.poll(() => viewOf(holder, sender).messagesWaiting).toBe(0);
    }
    expect(holder.count('q')).toBeLessThan(2 * BACKLOG);
  });
});
