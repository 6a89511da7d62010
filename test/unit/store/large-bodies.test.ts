import { describe, expect, it } from 'vitest';
import { LONGEST_LINGERING_BYTES, MOST_LINGERING_BYTES } from '../../../broker/store/large-bodies.ts';
import { openRig, type Rig } from './rig.ts';
import { bodyOf, expectIntact, makeMessage } from './simulation/messages.ts';
import { readAll } from './simulation/model.ts';

const pagesOf = (rig: Rig) => rig.disk.namesIn('paging', '.page');
const bodiesOf = (rig: Rig) => rig.disk.namesIn('largeMessages', '.body');

describe('a large body', () => {
  it.for([0, 1, 65_535, 65_536, 65_537, 200_000])('of %i bytes reads back from any offset', async (size) => {
    const rig = await openRig();
    const message = makeMessage(rig.store, { size, large: true });
    const { id, large } = message;
    for (let round = 0; round < 40; round++) {
      // From here on it is read from its file.
      if (round === 20) rig.store.add(message, [rig.queue()]);
      const [offset, length] = [rig.random.below(size + 2), rig.random.below(140_000)];
      const room = round % 2 === 0 ? Buffer.alloc(140_000, 'x') : undefined;
      const bytes = await rig.scheduler.finish(large!.read(offset, length, room));
      expect(bytes.equals(bodyOf(id, size).subarray(offset, offset + length))).toBe(true);
    }
  });

  it('is one object for all readers, and goes with its entry, ahead of the page', async () => {
    const rig = await openRig();
    const queues = [rig.queue('a'), rig.queue('b')];
    const { position } = rig.page(queues, { large: true });
    rig.page(queues);
    await rig.close();
    const { store, scheduler } = await rig.open();
    const [[a], [b]] = [await readAll(store, queues[0]!, scheduler), await readAll(store, queues[1]!, scheduler)];
    expect(a!.message.large).toBe(b!.message.large);
    a!.message.large!.retain();
    for (const queue of queues) store.backlog(queue).acknowledge(position);
    await rig.rest();
    expect(bodiesOf(rig)).toHaveLength(1);
    a!.message.large!.release();
    await rig.rest();
    expect([bodiesOf(rig).length, pagesOf(rig).length]).toEqual([0, 1]);
  });

  it('leaves nothing when its upload is aborted or cut short by a crash', async () => {
    const rig = await openRig();
    const [aborted, interrupted] = [rig.store.createLargeBody(), rig.store.createLargeBody()];
    for (const writer of [aborted, interrupted]) writer.write(Buffer.alloc(LONGEST_LINGERING_BYTES + 1));
    aborted.abort();
    await rig.rest();
    expect(bodiesOf(rig)).toHaveLength(1);
    expect(bodiesOf(await rig.open())).toEqual([]);
  });
});

describe('a short large body', () => {
  const short = { size: 100 * 1024, large: true, durable: false };

  it('passes through without a file, however many went before', async () => {
    const rig = await openRig();
    for (let bytes = 0; bytes < 2 * MOST_LINGERING_BYTES; bytes += short.size) {
      const message = makeMessage(rig.store, short);
      await rig.rest();
      await rig.scheduler.finish(expectIntact(message));
      expect(bodiesOf(rig)).toEqual([]);
      message.large!.release();
    }
  });

  it('goes to disk when newer ones need the room', async () => {
    const rig = await openRig();
    const messages = Array.from({ length: 200 }, () => makeMessage(rig.store, short));
    const isOnDisk = messages.map(({ large }) => bodiesOf(rig).includes(`${large!.id}.body`));
    const inMemoryCount = isOnDisk.filter((each) => !each).length;
    expect(inMemoryCount * short.size).toBeLessThanOrEqual(MOST_LINGERING_BYTES);
    expect(isOnDisk.indexOf(false)).toBe(200 - inMemoryCount);
    for (const message of messages) await rig.scheduler.finish(expectIntact(message));
  });

  it.for(['add', 'page'] as const)('outlives a power cut once %s has made it durable', async (keep) => {
    const rig = await openRig();
    const queue = rig.queue();
    const message = makeMessage(rig.store, { ...short, durable: true });
    await rig.rest();
    rig.store[keep](message, [queue]);
    await rig.durable();
    rig.disk.cutPower();
    const { store, scheduler } = await rig.open();
    const found = [...store.recover().messages, ...(await readAll(store, queue, scheduler))];
    expect(found.map((each) => each.message.id)).toEqual([message.id]);
    await scheduler.finish(expectIntact(found[0]!.message));
  });
});
