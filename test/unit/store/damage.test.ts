import { describe, expect, it } from 'vitest';
import { MalformedDataError, UsageError } from '../../../broker/errors.ts';
import { ByteReader } from '../../../broker/message/byte-reader.ts';
import { refuseDamage } from '../../../broker/store/damage.ts';
import { areas, type Area } from '../../../broker/store/disk/disk.ts';
import { withWindow } from '../../../broker/store/disk/file-window.ts';
import { scanFrames } from '../../../broker/store/frames.ts';
import { BATCH_HEADER_BYTES, batchSeed } from '../../../broker/store/journal/batch.ts';
import { Chain } from '../../../broker/store/journal/chain.ts';
import { readMessage } from '../../../broker/store/journal/fields.ts';
import { applyRecord } from '../../../broker/store/journal/replay.ts';
import { pageSeed, readEntryHead } from '../../../broker/store/paging/page-entry.ts';
import { Inspection } from '../../../broker/store/salvage/inspect.ts';
import { repair } from '../../../broker/store/salvage/repair.ts';
import { contentsOf } from '../../../broker/store/stopped-store.ts';
import { openRig, Rig } from './rig.ts';
import { makeMessage } from './simulation/messages.ts';
import { observe } from './simulation/model.ts';

/** Some of everything, in the checkpoint and after it. The broker is killed right after its last confirmation. */
async function filledRig() {
  const rig = await openRig({
    journal: { fileSize: 2048, compactMinFiles: 2, compactPercentage: 90 },
    pageSizeOf: () => 400,
  });
  const { store } = rig;
  const queues = [rig.queue('jms.queue.a'), rig.queue('b')];
  const some = async () => {
    store.update(rig.add(queues), queues[0]!, { deliveryCount: 2, redeliverAt: 0 });
    rig.add([queues[1]!], { large: true });
    await rig.durable();
    const { position } = rig.page(queues);
    for (const large of [false, true, false]) rig.page(queues, { large });
    await rig.durable();
    store.backlog(queues[0]!).acknowledge(position);
    store.table('log').put(`k${store.ticket}`, 1);
    await rig.durable();
  };
  await some();
  while (rig.disk.bytesOf('journal', 'checkpoint').length < 500) {
    store.acknowledge(rig.add([queues[0]!], { size: 300 }), queues[0]!);
    await rig.rest();
  }
  const spill = store.createSpill();
  spill.append(makeMessage(store), queues);
  const nothing = { acknowledgements: [], pagedAcknowledgements: [], duplicateIds: [] };
  store.prepare({
    xid: 'x',
    createdAt: 1,
    spill,
    sends: [{ message: makeMessage(store), queueIds: queues }],
    ...nothing,
  });
  await some();
  return rig;
}

function cloneOf(original: Rig) {
  const rig = new Rig({ journal: { fileSize: 2048 } });
  const mounted = rig.disk.mount(rig.scheduler);
  for (const area of areas) {
    for (const name of original.disk.namesIn(area))
      mounted[area].create(name).write(original.disk.bytesOf(area, name), 0);
  }
  return rig;
}

/** The state, or the damage that stopped the reading of it. */
async function readBack(rig: Rig) {
  try {
    await rig.open();
    const { model } = await observe(rig.store, rig.store.recover(), rig.scheduler);
    return rig.fatal[0] ?? model;
  } catch (error) {
    if (rig.fatal[0] ?? error instanceof UsageError) return rig.fatal[0] ?? (error as Error);
    throw error;
  }
}

async function stateOf(rig: Rig) {
  const state = await readBack(rig);
  if (state instanceof Error) throw state;
  return state;
}

const inspect = (rig: Rig) => new Inspection(rig.disk.mount(rig.scheduler));
const repaired = async (rig: Rig) => rig.scheduler.finish(repair(inspect(rig)));
const idsIn = (state: Awaited<ReturnType<typeof stateOf>>) =>
  new Set([...state.queues.values()].flatMap(({ journal, paged }) => [...journal, ...paged].map(({ id }) => id)));

describe('damage', () => {
  const step = Number(process.env.FLIP_STEP ?? 17);

  it('of one bit anywhere is reported or harmless, and repair then keeps all but one message', async () => {
    const original = await filledRig();
    const whole = await stateOf(cloneOf(original));
    const reported = new Set<string>();
    for (const area of areas) {
      for (const name of original.disk.namesIn(area).filter((each) => !each.endsWith('.reserve'))) {
        const used = original.disk.bytesOf(area, name).findLastIndex(Boolean);
        for (let offset = 0; offset <= used; offset += step) {
          const place = `${area}/${name} at ${offset}`;
          const flipped = () => {
            const rig = cloneOf(original);
            rig.disk.bytesOf(area, name)[offset]! ^= 1 << (offset % 8);
            return rig;
          };
          const rig = flipped();
          const state = await readBack(flipped());
          if (state instanceof Error) expect(state.message, place).toContain(name);
          else expect(state.describe(), place).toBe(whole.describe());
          // A flipped digit of the format is a format that this release does not know.
          if (state instanceof Error && state.message.includes('store format')) continue;
          const { damage } = inspect(rig);
          if (state instanceof Error) expect(damage[0]?.name, place).toBe(name);
          if (damage.length === 0) continue;
          reported.add(name.replace(/^\d+/, ''));
          await repaired(rig);
          expect(inspect(rig).damage, place).toEqual([]);
          const kept = idsIn(await stateOf(rig));
          expect([...idsIn(whole)].filter((id) => !kept.has(id)).length, place).toBeLessThanOrEqual(1);
        }
      }
    }
    expect([...reported]).toEqual(
      expect.arrayContaining(['.segment', 'checkpoint', '.page', '.body', 'paging.identity']),
    );
  });

  it.for([
    ['journal', 'checkpoint'],
    ['journal', '.segment'],
    ['paging', '.page'],
    ['largeMessages', '.body'],
  ] as [Area, string][])('that removes or shortens %s/*%s stops the start until a repair', async ([area, suffix]) => {
    const original = await filledRig();
    for (const name of original.disk.namesIn(area, suffix)) {
      for (const keptBytes of suffix === '.segment' ? [null] : [null, 20]) {
        const rig = cloneOf(original);
        const folder = rig.disk.mount(rig.scheduler)[area];
        if (keptBytes === null) await rig.scheduler.finish(folder.remove(name));
        else folder.create(name).write(original.disk.bytesOf(area, name).subarray(0, keptBytes), 0);
        await expect(rig.open(), name).rejects.toThrow('hornetq-broker data repair');
        await repaired(rig);
        expect(inspect(rig).damage).toEqual([]);
        await stateOf(rig);
      }
    }
  });

  it('that takes the whole journal leaves the paged messages, and their IDs are not used again', async () => {
    const rig = await openRig({ pageSizeOf: () => 400 });
    const queue = rig.queue('jms.queue.a');
    const ids = Array.from({ length: 10 }, (_, n) => rig.page([queue], { address: 'jms.queue.a', large: n === 3 }).id);
    const late = makeMessage(rig.store);
    late.id = 2 ** 40;
    rig.store.page(late, [queue]);
    await rig.close();
    const { journal } = rig.disk.mount(rig.scheduler);
    for (const name of rig.disk.namesIn('journal')) await rig.scheduler.finish(journal.remove(name));
    expect(inspect(rig).queues).toEqual([{ name: 'jms.queue.a', messages: 11, lost: 0 }]);
    expect(await repaired(rig)).toEqual([]);
    expect(inspect(rig).damage).toEqual([]);
    expect(await (await rig.open()).pagedIds(queue)).toEqual([...ids, late.id]);
    expect(rig.store.nextId()).toBeGreaterThan(late.id);
  });

  it('that takes the whole journal is said to cost the pages of a transaction', async () => {
    const rig = await openRig();
    const spill = rig.store.createSpill();
    spill.append(makeMessage(rig.store), [rig.queue()]);
    spill.commit();
    await rig.close();
    const { journal } = rig.disk.mount(rig.scheduler);
    for (const name of rig.disk.namesIn('journal')) await rig.scheduler.finish(journal.remove(name));
    expect(inspect(rig).notes).toEqual([expect.stringMatching(/^No commit was found .* 1\.page/)]);
    expect(await repaired(rig)).toEqual([expect.stringContaining('1.page')]);
  });

  it('to the journal does not bring back a queue that is not durable', async () => {
    const rig = await openRig();
    rig.store.table('log').put('spoiled', 1);
    rig.page([rig.store.nextId()], { address: 'jms.queue.a' });
    await rig.close();
    const segment = rig.disk.bytesOf('journal', '1.segment');
    segment[segment.indexOf('spoiled')]! ^= 1;
    expect(inspect(rig)).toMatchObject({ journalDamaged: true, queues: [] });
  });

  it.for([0, 1])("that takes a queue's record keeps its share of a page that grew %i more times", async (more) => {
    const rig = await openRig();
    const known = rig.queue('known');
    rig.page([known]);
    await rig.durable();
    const late = rig.queue('jms.queue.late');
    const { id } = rig.page([known, late], { address: 'jms.queue.late' });
    await rig.durable();
    if (more > 0) rig.page([known]);
    await rig.close();
    const segment = rig.disk.bytesOf('journal', '1.segment');
    const record = segment.indexOf('jms.queue.late');
    segment.fill(7, record, segment.indexOf('HQjb', record));
    expect(inspect(rig).queues).toMatchObject([{ messages: 2 + more }, { name: 'jms.queue.late', messages: 1 }]);
    await repaired(rig);
    expect(await (await rig.open()).pagedIds(late)).toEqual([id]);
  });

  it('in a page is counted by queue, and its bytes are set aside', async () => {
    const rig = await openRig();
    const queue = rig.queue();
    const [first, , third] = [rig.page([queue]), rig.page([queue]), rig.page([queue])];
    await rig.close();
    const bytes = rig.disk.bytesOf('paging', '1.page');
    const size = bytes.length / 3;
    const spoiled = Buffer.from(bytes.fill(7, size + 10, size + 40).subarray(size, size * 2));
    expect(inspect(rig).queues).toEqual([{ name: 'q', messages: 2, lost: 1 }]);
    const [path] = await repaired(rig);
    expect(rig.disk.bytesOf('paging', path!.replace('/paging/', ''))).toEqual(spoiled);
    expect(await (await rig.open()).pagedIds(queue)).toEqual([first.id, third.id]);
  });

  it('that gets past the checksum makes no parser crash, hang or allocate', async () => {
    const rig = await filledRig();
    const disk = rig.disk.mount(rig.scheduler);
    const contents = contentsOf(disk, refuseDamage);
    const { salt } = contents.identity;
    const samples: [Buffer, (reader: ByteReader) => unknown][] = [];
    const collect = (area: Area, name: string, range: number[], seed: number, parse: (reader: ByteReader) => unknown) =>
      withWindow(disk[area], name, (window) => {
        for (const { reader } of scanFrames(window, range[0] ?? 0, range[1] ?? window.size, seed)) {
          if (reader) samples.push([Buffer.from(reader.raw(reader.remaining)), parse]);
        }
      });
    for (const batch of new Chain(disk.journal, salt).beyond({ segment: 0, offset: 0, run: 0, number: 0 })) {
      const start = batch.offset + BATCH_HEADER_BYTES;
      const seed = batchSeed(salt, batch.run, batch.number);
      collect('journal', `${batch.segment}.segment`, [start, start + batch.size], seed, (r) =>
        applyRecord(r, contents),
      );
    }
    collect('paging', '1.page', [], pageSeed(salt, 1), (r) => readEntryHead(r) && readMessage(r, contents.findBody));
    let refused = 0;
    for (let round = 0; round < 30_000; round++) {
      const [sample, parse] = rig.random.pick(samples)!;
      const bytes = Buffer.from(
        sample.subarray(0, rig.random.percent(20) ? rig.random.below(sample.length) : undefined),
      );
      for (let edits = 1 + rig.random.below(3); edits > 0; edits--) {
        bytes[rig.random.below(Math.min(bytes.length, 90))] = rig.random.pick([
          0,
          0x7f,
          0x80,
          0xff,
          rig.random.below(21),
        ])!;
      }
      try {
        parse(new ByteReader(bytes));
      } catch (error) {
        if (!(error instanceof MalformedDataError)) throw error;
        refused++;
      }
    }
    expect(refused).toBeGreaterThan(5000);
  });
});
