import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { systemClock } from '../../../broker/clock.ts';
import { Leader } from '../../../broker/failover/replication/leader.ts';
import { Link } from '../../../broker/failover/replication/link.ts';
import { mirroredDisk } from '../../../broker/failover/replication/mirrored-disk.ts';
import { createLog } from '../../../broker/log.ts';
import { areas } from '../../../broker/store/disk/disk.ts';
import { RealFolder } from '../../../broker/store/disk/real-folder.ts';
import { openStoreOn } from '../../../broker/store/open-store.ts';
import { MOST_UNSENT_BYTES } from '../../../broker/store/pressure.ts';

test.for([
  [true, true, false],
  [false, true, true],
  [true, false, true],
])(
  'with transactional sync %s and other sync %s, a write leaves for the backup at once: %s',
  async ([journalSyncTransactional, journalSyncNonTransactional, atOnce]) => {
    const directory = mkdtempSync(join(tmpdir(), 'leader-'));
    const backup = createServer((socket) => socket.on('error', () => {}).resume());
    await once(backup.listen(0, '127.0.0.1'), 'listening');
    const socket = connect((backup.address() as AddressInfo).port, '127.0.0.1');
    await once(socket, 'connect');
    const disk: any = Object.fromEntries(areas.map((area) => [area, new RealFolder(directory)]));
    const configuration = { journalSyncTransactional, journalSyncNonTransactional };
    // The backup never answers, so the Lease is never asked.
    const leader = new Leader(disk, undefined as never, 'live', { configuration, log: createLog('silent') } as never);
    onTestFinished(() => {
      leader.close();
      backup.close();
      rmSync(directory, { recursive: true });
    });
    void leader.serve(new Link(socket), { name: 'backup', copyId: 'backup' });

    const before = socket.bytesWritten;
    leader.copy({ do: 'write', area: 'journal', name: '1.journal', position: 0 }, Buffer.alloc(100));
    expect(socket.bytesWritten > before).toBe(atOnce);
  },
);

test.for(['reads again', 'is lost'])('producers wait for a backup that reads nothing, until it %s', async (end) => {
  const directory = mkdtempSync(join(tmpdir(), 'leader-'));
  const backup = createServer({ pauseOnConnect: true });
  await once(backup.listen(0, '127.0.0.1'), 'listening');
  const socket = connect((backup.address() as AddressInfo).port, '127.0.0.1');
  const [farEnd] = (await once(backup, 'connection')) as [Socket];
  for (const area of areas) mkdirSync(join(directory, area));
  const disk: any = Object.fromEntries(areas.map((area) => [area, new RealFolder(join(directory, area))]));
  const reading: any = { liveCopy: 'live', replace: () => Promise.resolve(reading) };
  const log = createLog('silent');
  const context = { configuration: {}, log } as never;
  const leader = new Leader(disk, { read: () => Promise.resolve(reading) }, 'live', context);
  const store = await openStoreOn(mirroredDisk(disk, leader), {
    log,
    clock: systemClock,
    onFatal: (error) => expect.fail(error.message),
  });
  const link = new Link<any, any>(socket);
  onTestFinished(async () => {
    link.close('the test is over');
    await store.close();
    leader.close();
    farEnd.destroy();
    backup.close();
    rmSync(directory, { recursive: true });
  });
  void leader.serve(link, { name: 'backup', copyId: 'backup' });

  // Unfinished bodies that are too short to start a sync.
  const chunk = Buffer.alloc(1024 * 1024);
  while (!store.congested && !link.isClosed) store.createLargeBody().write(chunk);
  expect(link.isClosed).toBe(false);
  expect(link.unsentBytes).toBeLessThan(MOST_UNSENT_BYTES + 2 * chunk.length);

  const relieved = new Promise<void>((resolve) => store.onPressureChange(resolve));
  if (end === 'is lost') farEnd.destroy();
  else {
    const answering = new Link<any, any>(farEnd);
    answering.trusted = link.trusted = true;
    answering.receive((instruction) => instruction.do === 'sync' && answering.send({ synced: instruction.number }));
    farEnd.resume();
  }
  await relieved;
  expect(store.congested).toBe(false);
  expect(link.isClosed).toBe(end === 'is lost');
});
