import { describe, expect, it, onTestFinished } from 'vitest';
import { systemClock, type Clock } from '../../../broker/clock.ts';
import { BRANCH_PATIENCE_MS } from '../../../broker/cluster/xa/branch-sessions.ts';
import { XaCode } from '../../../broker/errors.ts';
import { ManualClock } from '../../support/manual-clock.ts';
import { freePort } from '../../support/ports.ts';
import { openXaClient } from '../../support/xa-client.ts';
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
  it('are out of sight where each node has an address of its own', async () => {
    const [home, other] = await formCluster(2);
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

  it('are not waited for without end', async () => {
    const patience = new ManualClock();
    const clock: Clock = {
      ...systemClock,
      after: (delayMs, task) => (delayMs === BRANCH_PATIENCE_MS ? patience : systemClock).after(delayMs, task),
    };
    const [home, other, deaf] = await formCluster(3, { singleAddress, clock });
    const [xid, unheard] = [await prepareOn(home), await prepareOn(deaf)];
    other.cluster.connections[0]!.nodesById.get(deaf.broker.nodeId)!.link!.connection.paused = true;
    const manager = await managerOn(other);
    expect(await manager.commit(xid)).toBe(OK);

    let answer: number | undefined;
    void manager.commit(unheard).then((code) => (answer = code));
    await expect.poll(() => (patience.advance(BRANCH_PATIENCE_MS), answer)).toBe(XaCode.retry);
  });
});
