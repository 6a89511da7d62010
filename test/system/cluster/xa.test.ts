import { expect, it } from 'vitest';
import { XaCode } from '../../../broker/errors.ts';
import { countOn } from '../../support/linked-brokers.ts';
import { startReplicas, whenLinked } from '../../support/replicas.ts';
import { newXid, openXaClient } from '../../support/xa-client.ts';

const OK = 0;

it("a node completes another's branches, and denies none while that one is down", async () => {
  await using replicas = await startReplicas();
  const [home, other] = replicas.nodes;
  using first = await openXaClient(home.port);
  using manager = await openXaClient(other.port);
  const committed = await first.prepare('q', 'committed');
  const rolledBack = await first.prepare('q', 'rolled back');
  const late = await first.prepare('q', 'late');
  const own = await manager.prepare('q', 'own');
  expect(await manager.recover()).toEqual([own, committed, rolledBack, late]);

  // Sent together: the answers that this node has at once must not overtake those that it asks for.
  const answers = [manager.rollBack(rolledBack), manager.commit(late, true), manager.commit(newXid())];
  expect(await Promise.all(answers)).toEqual([OK, XaCode.unknownBranch, XaCode.unknownBranch]);
  expect(await manager.commit(committed)).toBe(OK);
  await home.kill();

  expect(await manager.commit(late)).toBe(XaCode.retry);
  expect(await manager.rollBack(newXid())).toBe(XaCode.unknownBranch);
  expect(await manager.commit(own)).toBe(OK);
  await other.restart('kill');
  using alone = await openXaClient(other.port);
  expect(await alone.commit(late)).toBe(XaCode.retry);
  await expect(alone.recover()).rejects.toThrow(`127.0.0.1:${home.port}`);

  await home.start();
  await whenLinked(replicas.nodes);
  expect(await alone.recover()).toEqual([late]);
  expect(await alone.commit(late)).toBe(OK);
  expect(await alone.commit(late)).toBe(XaCode.unknownBranch);
  expect([await countOn(home, 'q'), await countOn(other, 'q')]).toEqual([2, 1]);
});
