import fs, { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { effectiveConfiguration } from '../../../broker/config/effective.ts';
import { newCopyState, readCopyState, writeCopyState } from '../../../broker/failover/replication/copy-state.ts';
import type { Reading, Ruling } from '../../../broker/failover/replication/lease.ts';
import { Replicated } from '../../../broker/failover/replication/replicated.ts';
import { createLog } from '../../../broker/log.ts';
import { openDisk } from '../../../broker/store/disk/open-disk.ts';
import { RealFolder } from '../../../broker/store/disk/real-folder.ts';
import { createIdentity } from '../../../broker/store/identity.ts';
import { storeOptionsOf } from '../../../broker/store/store-options.ts';
import { freePort } from '../../support/ports.ts';

const { configuration } = effectiveConfiguration({ configuration: { clusterPassword: 'secret' } });

function leaseOf(ruling: Ruling) {
  const read = (): Promise<Reading> =>
    Promise.resolve({
      ...ruling,
      replace(next) {
        ruling = next;
        return read();
      },
    });
  return { read };
}

async function dataOf(kind: 'own' | 'partial') {
  const dataDirectory = mkdtempSync(join(tmpdir(), 'replicated-'));
  onTestFinished(() => rmSync(dataDirectory, { recursive: true }));
  const journal = storeOptionsOf(configuration, dataDirectory).directories.journal;
  mkdirSync(journal, { recursive: true });
  await writeCopyState(new RealFolder(journal), newCopyState(kind, 0, null));
  return { dataDirectory, journal, address: { host: '127.0.0.1', port: await freePort() } };
}

/** No file can be made there until one of the present ones is removed. */
function fill(path: string) {
  writeFileSync(join(path, 'filler'), '');
  const present = readdirSync(path);
  const create: any = Reflect.get(RealFolder.prototype, 'create');
  const spy = vi.spyOn(RealFolder.prototype, 'create').mockImplementation(function (this: RealFolder, name) {
    const isFull = this.path === path && present.every((each) => existsSync(join(path, each)));
    if (isFull) throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
    return create.call(this, name);
  });
  onTestFinished(() => spy.mockRestore());
}

type Data = Awaited<ReturnType<typeof dataOf>>;

/** The first is live, and the second is yet to start. */
async function pairOf(first: Data, second: Data, onFatal = () => {}) {
  const lease = leaseOf({ holder: 'a', liveCopy: readCopyState(first.journal)!.id, inStepCopy: null, epoch: 1 });
  const member = (name: string, { dataDirectory, address }: Data) => {
    const context = { configuration, dataDirectory, log: createLog('silent'), onNotice() {}, onFatal };
    return new Replicated(context, { name, listen: address, peers: [first.address], arbiter: lease });
  };
  const [live, standby] = [member('a', first), member('b', second)];
  onTestFinished(() => live.close().then(() => standby.close()));
  const { unlock } = await live.awaitTurn();
  await live.opened();
  const stopLive = () => {
    void live.close();
    unlock();
  };
  return { standby, stopLive, lease };
}

test.for(['own', 'partial'] as const)('a standby whose %s copy has filled its volume is copied anew', async (kind) => {
  const [first, second] = [await dataOf('own'), await dataOf(kind)];
  fill(second.journal);
  const { standby, stopLive } = await pairOf(first, second);
  const turn = standby.awaitTurn();
  await Promise.race([turn, vi.waitUntil(() => standby.status.protected, 60_000)]);
  expect(readdirSync(second.journal)).not.toContain('filler');

  stopLive();
  (await turn).unlock();
  expect(standby.status.role).toBe('live');
});

test('a standby takes over on a volume that has filled since it was copied', async () => {
  const [first, second] = [await dataOf('own'), await dataOf('own')];
  const { standby, stopLive } = await pairOf(first, second);
  const turn = standby.awaitTurn();
  await Promise.race([turn, vi.waitUntil(() => standby.status.protected, 60_000)]);
  fill(second.journal);
  stopLive();
  (await turn).unlock();
  await standby.opened();
  expect(readCopyState(second.journal)).toMatchObject({ kind: 'own', epoch: 3 });
});

test('a standby that has lost a volume since it was copied gives the Lease back', async () => {
  const [first, second] = [await dataOf('own'), await dataOf('own')];
  const { disk, unlock } = await openDisk(storeOptionsOf(configuration, first.dataDirectory));
  await createIdentity(disk, async () => {});
  unlock();
  const { standby, stopLive, lease } = await pairOf(first, second);
  const turn = standby.awaitTurn();
  await Promise.race([turn, vi.waitUntil(() => standby.status.protected, 60_000)]);
  const [{ liveCopy, inStepCopy }, state] = [await lease.read(), readCopyState(second.journal)];
  rmSync(storeOptionsOf(configuration, second.dataDirectory).directories.paging, { recursive: true });
  stopLive();
  await expect(turn).rejects.toThrow(/no paging\.identity/);
  await standby.close();
  expect(await lease.read()).toMatchObject({ liveCopy, inStepCopy });
  expect(readCopyState(second.journal)).toEqual(state);
});

test('a standby whose first claim went unanswered gives back what the Lease said before it', async () => {
  const [first, second] = [await dataOf('own'), await dataOf('own')];
  const { standby, stopLive, lease } = await pairOf(first, second);
  const turn = standby.awaitTurn();
  await Promise.race([turn, vi.waitUntil(() => standby.status.protected, 60_000)]);
  const [reading, state] = [await lease.read(), readCopyState(second.journal)];
  vi.spyOn(lease, 'read').mockResolvedValueOnce({
    ...reading,
    replace: (ruling) => reading.replace(ruling).then(() => Promise.reject(new Error('no answer'))),
  });
  stopLive();
  (await turn).unlock();
  expect(await lease.read()).toMatchObject({ holder: 'b', epoch: reading.epoch + 2 });
  await standby.close();
  expect(await lease.read()).toEqual({ ...reading, replace: expect.any(Function) });
  expect(readCopyState(second.journal)).toEqual(state);
});

test('a broker that has lost one volume is told to take the data from the other broker', async () => {
  const [first, second] = [await dataOf('own'), await dataOf('own')];
  const options = storeOptionsOf(configuration, second.dataDirectory);
  const { disk, unlock } = await openDisk(options);
  await createIdentity(disk, async () => {});
  unlock();
  rmSync(options.directories.paging, { recursive: true });
  const { standby, stopLive } = await pairOf(first, second);
  onTestFinished(stopLive);
  await expect(standby.awaitTurn()).rejects.toThrow(/no paging\.identity.*empty all of this one's volumes/);
});

test('a copy stays marked as partial when a sync fails before it is whole', async () => {
  const [first, second] = [await dataOf('own'), await dataOf('own')];
  // The process would end here, so this is what its next start finds.
  const kindsAtExit: unknown[] = [];
  const onFatal = () => void kindsAtExit.push(readCopyState(second.journal)?.kind);
  const { standby, stopLive } = await pairOf(first, second, onFatal);
  const sync = vi.spyOn(fs, 'fsyncSync').mockImplementationOnce(() => {
    throw Object.assign(new Error('i/o error'), { code: 'EIO' });
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    sync.mockRestore();
    syncBuiltinESMExports();
  });
  const turn = standby.awaitTurn();
  await Promise.race([turn, vi.waitUntil(() => standby.status.protected, 60_000)]);
  stopLive();
  (await turn).unlock();
  expect(kindsAtExit).toEqual(['partial']);
});
