import { expect, test } from 'vitest';
import type { ConfigurationSpec } from '../../../broker/config/types.ts';
import type { DiskFile } from '../../../broker/store/disk/disk.ts';
import { storeOptionsOf } from '../../../broker/store/store-options.ts';
import { filesOf, message, queues, startBroker, transacted } from '../engine/harness.ts';
import { Rig } from '../store/rig.ts';
import { readAll } from '../store/simulation/model.ts';

const optionsOf = (configuration: ConfigurationSpec) => storeOptionsOf(filesOf({ configuration }).configuration, '/');
const rigOf = (configuration: ConfigurationSpec) => new Rig(optionsOf({ journalFileSize: 65_536, ...configuration }));

/** Notes the most calls of this kind that were under way at once on page files. */
function watchPageFiles(rig: Rig, call: 'read' | 'sync') {
  const calls = { now: 0, most: 0 };
  const watched = (file: DiskFile): DiskFile => ({
    ...file,
    [call](...args: [Buffer, number]) {
      calls.most = Math.max(calls.most, ++calls.now);
      return file[call](...args).finally(() => calls.now--);
    },
  });
  const mount = rig.disk.mount.bind(rig.disk);
  rig.disk.mount = (scheduler) => {
    const disk = mount(scheduler);
    const { paging } = disk;
    const [open, create] = [paging.open.bind(paging), paging.create.bind(paging)];
    return {
      ...disk,
      paging: { ...paging, open: (name) => watched(open(name)), create: (name) => watched(create(name)) },
    };
  };
  return calls;
}

async function pageToSixAddresses(rig: Rig) {
  await rig.open();
  const ids = ['a', 'b', 'c', 'd', 'e', 'f'].map((address) => {
    const id = rig.queue(address);
    rig.page([id], { address });
    return id;
  });
  await rig.durable();
  return ids;
}

// The store's own tests show what each of these settings does.
test('the journal options reach the store', () => {
  const configuration = {
    createJournalDir: false,
    journalFileSize: 8192,
    journalMinFiles: 3,
    journalCompactMinFiles: 4,
    journalCompactPercentage: 5,
    journalBufferSize: 6000,
  };
  expect(optionsOf(configuration)).toMatchObject({
    createJournalDir: false,
    createBindingsDir: true,
    journal: { fileSize: 8192, minFiles: 3, compactMinFiles: 4, compactPercentage: 5, bufferSize: 6000 },
  });
  expect(optionsOf({ createBindingsDir: false })).toMatchObject({ createJournalDir: true, createBindingsDir: false });
});

test.each<[ConfigurationSpec, number]>([
  [{ journalMaxIo: 2 }, 2],
  [{ journalType: 'NIO' }, 1],
  [{ journalType: 'ASYNCIO' }, 6],
])('with %j a commit syncs %i files at once', async (configuration, most) => {
  const rig = rigOf(configuration);
  const syncs = watchPageFiles(rig, 'sync');
  await pageToSixAddresses(rig);
  expect(syncs.most).toBe(most);
});

test.each([1, 3])('%i page files are read at once', async (pageMaxConcurrentIo) => {
  const rig = rigOf({ pageMaxConcurrentIo });
  const reads = watchPageFiles(rig, 'read');
  const ids = await pageToSixAddresses(rig);
  await rig.open();
  await Promise.all(ids.map((id) => readAll(rig.store, id, rig.scheduler)));
  expect(reads.most).toBe(pageMaxConcurrentIo);
});

test.each([
  [4_000_000, true],
  [6_000_000, false],
])('with a buffer timeout of %i ns, a turn that has run 5 ms writes: %s', async (journalBufferTimeout, writes) => {
  const rig = await rigOf({ journalBufferTimeout }).open();
  await rig.rest();
  const [before, startedAt] = [rig.disk.changeCount, rig.scheduler.now()];
  for (const elapsedMs of [0, 5]) {
    rig.scheduler.now = () => startedAt + elapsedMs;
    rig.queue(`q${elapsedMs}`);
    rig.store.whenDurable(rig.store.ticket, () => {});
  }
  expect(rig.disk.changeCount > before).toBe(writes);
});

test.each([
  [{}, { send: false, commit: false }],
  [{ journalSyncNonTransactional: false }, { send: true, commit: false }],
  [{ journalSyncTransactional: false }, { send: false, commit: true }],
])('with %j, what is confirmed ahead of the disk is %j', async (configuration, expected) => {
  const rig = await rigOf({}).open();
  const { open } = startBroker({ store: rig.store, configuration: { queues: queues('q'), ...configuration } });
  await rig.rest();
  const [plain, inTransaction] = [open(), open(transacted)];
  const confirmed = { send: false, commit: false };
  for (const session of [plain, inTransaction]) session.send(message('q', 'm'));
  inTransaction.commit();
  plain.whenDurable(() => (confirmed.send = true));
  inTransaction.whenDurable(() => (confirmed.commit = true));
  expect(confirmed).toEqual(expected);
  await rig.rest();
  expect(confirmed).toEqual({ send: true, commit: true });
});
