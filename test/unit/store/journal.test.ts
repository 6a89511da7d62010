import { describe, expect, it } from 'vitest';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import { writeAtTurnEnd } from '../../../broker/turn.ts';
import { openRig, Rig } from './rig.ts';
import { bodyOf } from './simulation/messages.ts';

const segmentsOf = (rig: Rig) => rig.disk.namesIn('journal', '.segment');

async function churn(rig: Rig, queue: number, count: number, afterEach = () => {}) {
  for (let left = count; left > 0; left--) {
    rig.store.acknowledge(rig.add([queue], { size: 500 }), queue);
    await rig.durable();
    afterEach();
  }
}

describe('the journal', () => {
  it('makes journal-min-files files of journal-file-size ahead of use', async () => {
    const rig = await openRig({ journal: { fileSize: 8192, minFiles: 5 } });
    await rig.rest();
    expect(segmentsOf(rig).map((name) => rig.disk.bytesOf('journal', name).length)).toEqual(Array(5).fill(8192));
  });

  it('is not pinned by one old message, and reuses its files', async () => {
    const rig = await openRig({ journal: { compactMinFiles: 3 } });
    const queue = rig.queue();
    const old = rig.add([queue], { size: 1000 });
    const seen = new Set<string>();
    await churn(rig, queue, 1000, () => segmentsOf(rig).forEach((name) => seen.add(name)));
    expect(segmentsOf(rig).length).toBeLessThan(7);
    expect(seen.size).toBeLessThan(50);
    await rig.open();
    expect(rig.store.recover().messages.map(({ message }) => message.id)).toEqual([old]);
  });

  it.for([
    [{ compactMinFiles: 3, compactPercentage: 50 }, true],
    [{ compactMinFiles: 100, compactPercentage: 50 }, false],
    [{ compactMinFiles: 0, compactPercentage: 50 }, false],
    [{ compactMinFiles: 3, compactPercentage: 5 }, false],
  ] as const)('with a seventh of it live and %j, compacts: %s', async ([journal, compacts]) => {
    const rig = await openRig({ journal });
    const queue = rig.queue();
    for (let left = 20; left > 0; left--) rig.add([queue], { size: 500 });
    await churn(rig, queue, 100);
    await rig.rest();
    expect(rig.disk.bytesOf('journal', 'checkpoint').length > 10_000).toBe(compacts);
  });

  it('takes a group that is larger than a file', async () => {
    const rig = await openRig();
    const queue = rig.queue();
    rig.store.atomically(() => Array.from({ length: 100 }, () => rig.add([queue], { size: 500 })));
    await rig.durable();
    rig.disk.cutPower();
    expect((await rig.open()).store.recover().messages).toHaveLength(100);
  });

  it('writes once journal-buffer-size has gathered, and otherwise at the end of the turn', async () => {
    const rig = await openRig({ journal: { bufferSize: 2000 } });
    const queue = rig.queue();
    await rig.rest();
    const before = rig.disk.changeCount;
    rig.add([queue], { size: 1000 });
    expect(rig.disk.changeCount).toBe(before);
    rig.add([queue], { size: 1000 });
    expect(rig.disk.changeCount).toBe(before + 1);
  });

  it('adds no delay, however long journal-buffer-timeout is', async () => {
    const rig = await openRig({ journal: { bufferTimeoutNs: 2e9 } });
    await rig.rest();
    rig.queue();
    rig.store.whenDurable(rig.store.ticket, () => {});
    rig.scheduler.endTurn();
    expect(rig.store.durableTicket === rig.store.ticket || rig.scheduler.busy).toBe(true);
  });

  it('lets what is ready for the sockets leave after its write, and before its sync', async () => {
    const rig = await openRig();
    await rig.rest();
    const changesBefore = rig.disk.changeCount;
    rig.queue();
    const { store, disk } = rig;
    store.whenDurable(store.ticket, () => {});
    let seen = {};
    const look = () => ({ written: disk.changeCount > changesBefore, synced: store.durableTicket === store.ticket });
    writeAtTurnEnd(() => (seen = look()), false);
    rig.scheduler.endTurn();
    expect(seen).toEqual({ written: true, synced: false });
  });

  it('syncs a change that nobody waits for, and calls back in the order of tickets', async () => {
    const rig = await openRig();
    const { store } = rig;
    const calls: string[] = [];
    store.table('t').put('a', 1);
    await rig.scheduler.until(() => store.durableTicket === store.ticket);
    store.atomically(() => {});
    expect(store.durableTicket).toBe(store.ticket);
    store.table('t').put('b', 1);
    store.table('t').put('c', 1);
    store.whenDurable(store.ticket, () => calls.push('late'));
    store.whenDurable(store.ticket - 1, () => calls.push('early'));
    store.whenDurable(store.ticket, () => calls.push('last'));
    await rig.scheduler.until(() => calls.length === 3);
    expect(calls).toEqual(['early', 'late', 'last']);
  });

  it.for(['journal', 'paging', 'largeMessages'])('stops for good at a failed sync of %s', async (area) => {
    const rig = await openRig();
    const queue = rig.queue();
    await rig.rest();
    let failures = 0;
    rig.disk.faults = { failsSync: (where, name) => where === area && name !== '' && ++failures === 1 };
    let confirmed = false;
    rig.page([queue], { large: true });
    rig.store.whenDurable(rig.store.ticket, () => (confirmed = true));
    await rig.rest();
    const changes = rig.disk.changeCount;
    rig.add([queue]);
    rig.store.whenDurable(rig.store.ticket, () => (confirmed = true));
    await rig.rest();
    await rig.close();
    expect(rig.fatal.map(({ message }) => message)).toEqual(['EIO']);
    expect({ confirmed, failures, changes }).toEqual({ confirmed: false, failures: 1, changes: rig.disk.changeCount });
  });

  it('has room to delete all the subscriptions that have filled it', async () => {
    const rig = new Rig({ journal: { fileSize: 16 * 1024, bufferSize: 4096 } });
    rig.disk.totalBytes = 256 * 1024;
    const { store } = await rig.open();
    const journal = store.volumes.find(({ name }) => name === 'journal')!;
    const queues = Array.from({ length: 70 }, (_, index) => rig.queue(`q${index}`));
    const ids: number[] = [];
    for (; !journal.full; await rig.durable()) ids.push(rig.add(queues));
    for (const queue of queues) store.deleteQueue(queue, ids);
    await rig.rest();
    expect([store.durableTicket, journal.full]).toEqual([store.ticket, false]);
  });

  it('keeps every part of a prepared branch that outlives a restart', async () => {
    const rig = await openRig();
    const queue = rig.queue();
    const work = {
      xid: 'AAA=',
      createdAt: 7,
      sends: [],
      acknowledgements: [{ queueId: queue, messageId: rig.add([queue]) }],
      pagedAcknowledgements: [{ queueId: queue, positions: [rig.page([queue]).position] }],
      duplicateIds: [{ cache: 'a', id: '\u0000\u00ff' }],
    };
    const positions = [...work.pagedAcknowledgements[0]!.positions, rig.page([queue], { durable: false }).position];
    rig.store.prepare({ ...work, spill: null, pagedAcknowledgements: [{ queueId: queue, positions }] });
    await rig.close();
    expect((await rig.open()).store.recover().prepared).toEqual([{ ...work, spill: null }]);
    expect(rig.store.backlog(queue).take(positions[0]!)).toBe(true);
  });
});

describe('the store without persistence', () => {
  it('holds large bodies up to its bound, and takes more once they are released', async () => {
    const store = createMemoryStore(200_000);
    const writer = store.createLargeBody();
    writer.write(bodyOf(1, 150_000));
    const body = writer.finish();
    expect(await body.read(65_000, 1000)).toEqual(bodyOf(1, 150_000).subarray(65_000, 66_000));
    expect(await body.read(149_990, 1000)).toHaveLength(10);
    expect(() => store.createLargeBody().write(Buffer.alloc(60_000))).toThrow('200000 bytes');
    body.release();
    store.createLargeBody().write(Buffer.alloc(200_000));
  });
});
