import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { systemClock, type Clock } from '../../../broker/clock.ts';
import { BRANCH_PATIENCE_MS } from '../../../broker/cluster/xa/branch-sessions.ts';
import { XaCode } from '../../../broker/errors.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { freePort } from '../../support/ports.ts';
import { newXid, openXaClient } from '../../support/xa-client.ts';
import { formCluster } from './formed.ts';
import { nodeSetup, startNode, type TestNode } from './nodes.ts';

const OK = 0;
const singleAddress = true;

async function managerOn({ port }: TestNode) {
  const client = await openXaClient(port);
  onTestFinished(() => client.connection.close());
  return client;
}

/** Leaves a prepared branch whose client has gone. */
async function prepareOn({ port }: TestNode) {
  using client = await openXaClient(port);
  return await client.prepare('q', 'in doubt');
}

describe('XA branches on another node', () => {
  it.for([
    ['each node has an address of its own', {}],
    ['each node is to answer for itself', { singleAddress, ownBranchesOnly: true }],
  ] as const)('are out of sight where %s', async ([, setup]) => {
    const [home, other] = await formCluster(2, setup);
    const xid = await prepareOn(home);
    const manager = await managerOn(other);
    expect(await manager.recover()).toEqual([]);
    expect(await manager.commit(xid)).toBe(XaCode.unknownBranch);
  });

  it("report an administrator's decision until they are forgotten", async () => {
    const [home, other] = await formCluster(3, { singleAddress });
    const xid = await prepareOn(home);
    home.engine.branches.decide(xid, 'rolledBack');
    const manager = await managerOn(other);
    expect(await manager.recover()).toEqual([xid]);
    expect(await manager.commit(xid)).toBe(XaCode.heuristicRollback);
    expect(await manager.forget(xid)).toBe(OK);
    expect(await manager.recover()).toEqual([]);
  });

  it('let its drain end once they are committed, and it is not missed afterwards', async () => {
    const [stays, leaving] = await formCluster(2, { singleAddress });
    const xid = await prepareOn(leaving);
    leaving.cluster.drain.start();
    const manager = await managerOn(stays);
    expect(await manager.commit(xid)).toBe(OK);
    await expect.poll(() => leaving.cluster.drain.status().state).toBe('drained');
    await leaving.stop();
    await expect.poll(stays.linked).toBe(0);
    expect(await manager.recover()).toEqual([]);
    expect(stays.count('q')).toBe(1);
  });

  it('are not denied by a node that joined while theirs was down, until that is forgotten', async () => {
    const ports = [await freePort(), await freePort(), await freePort()];
    const start = (index: number) => startNode(nodeSetup(ports, index, { singleAddress }));
    const [witness, home] = [await start(0), await start(1)];
    await expect.poll(witness.linked).toBe(1);
    const [xid, reachable] = [await prepareOn(home), await prepareOn(witness)];
    await home.stop();
    const newcomer = await start(2);
    await expect.poll(() => [witness.linked(), newcomer.linked()]).toEqual([1, 1]);

    const manager = await managerOn(newcomer);
    expect(await manager.commit(xid)).toBe(XaCode.retry);
    await expect(manager.recover()).rejects.toThrow(`:${home.port}`);
    expect(await manager.commit(reachable)).toBe(OK);

    witness.cluster.connections[0]!.forgetNode(home.broker.nodeId);
    expect(await manager.commit(xid)).toBe(XaCode.unknownBranch);
    expect(await manager.recover()).toEqual([]);
  });

  it('are reached while a full volume holds up the messages on the link', async () => {
    const [home, other] = await formCluster(2, { singleAddress });
    const xid = await prepareOn(home);
    home.engine.queues.create({ name: 'far', address: 'far', filter: null, durable: true });
    await expect.poll(() => other.cluster.connections[0]!.remote.named('far')).toHaveLength(1);
    vi.spyOn(home.engine.gate, 'exhausted', 'get').mockReturnValue(true);
    await (await other.client()).send('far', ['pauses the link']);
    await expect.poll(() => home.engine.gate.waitingOwners().size).toBe(1);

    const manager = await managerOn(other);
    expect(await manager.recover()).toEqual([xid]);
    expect(await manager.commit(xid)).toBe(OK);
  });

  it('are asked for by two nodes at once, over connections that end with the links', async () => {
    const nodes = await formCluster(2, { singleAddress });
    const xids = await Promise.all(nodes.map(prepareOn));
    const managers = await Promise.all(nodes.map(managerOn));
    for (const listed of await Promise.all(managers.map((each) => each.recover()))) {
      expect(listed.toSorted()).toEqual(xids.toSorted());
    }
    managers[1]!.connection.close();
    await nodes[0].cluster.connections[0]!.stop();
    await expect.poll(() => nodes[1].engine.connections.size).toBe(0);
  });

  it('pass the interceptors only where the client asked', async () => {
    const seen: number[] = [];
    const incoming = ({ type }: { type: number }) => seen.push(type) > 0;
    const [, other] = await formCluster(2, { singleAddress, interceptors: { incoming } });
    await (await managerOn(other)).recover();
    expect(seen.filter((type) => type === Packet.XA_IN_DOUBT)).toHaveLength(1);
  });

  it('are not awaited from a node that was replaced while its link still looked open', async () => {
    const ports = [await freePort(), await freePort(), await freePort()];
    const stays = await startNode(nodeSetup(ports, 0, { singleAddress, seeds: () => [1, 2] }));
    const old = await startNode(nodeSetup(ports, 1, { singleAddress }));
    await expect.poll(stays.linked).toBe(1);
    const { nodesById } = stays.cluster.connections[0]!;
    const silent = nodesById.get(old.broker.nodeId)!.link!.connection;
    silent.paused = true;
    // As a pod does, it has the old name and is found at a new address.
    const fresh = await startNode({ ...nodeSetup(ports, 1, { singleAddress }), port: ports[2] });
    await expect.poll(stays.linked).toBe(2);
    await old.stop();
    silent.fail(new Error('timed out'));
    await expect.poll(() => [...nodesById.keys()]).toEqual([fresh.broker.nodeId]);
  });

  it('are not waited for without end', async () => {
    const patience = new ManualClock();
    const clock: Clock = {
      ...systemClock,
      after: (delayMs, task) => (delayMs === BRANCH_PATIENCE_MS ? patience : systemClock).after(delayMs, task),
    };
    const [home, other, deaf] = await formCluster(3, { singleAddress, clock });
    const xid = await prepareOn(home);
    const never = () => new Promise<never>(() => {});
    vi.spyOn(deaf.cluster.hooks!, 'remoteBranches').mockReturnValue({ inDoubt: never, complete: never });
    const manager = await managerOn(other);
    expect(await manager.commit(xid)).toBe(OK);

    let answer: number | undefined;
    void manager.commit(newXid()).then((code) => (answer = code));
    await expect.poll(() => (patience.advance(BRANCH_PATIENCE_MS), answer)).toBe(XaCode.retry);
  });
});
