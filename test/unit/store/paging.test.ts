import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { positionOf } from '../../../broker/store/paging/page-entry.ts';
import { PositionList } from '../../../broker/store/paging/position-list.ts';
import { Inspection } from '../../../broker/store/salvage/inspect.ts';
import { openRig, type Rig } from './rig.ts';
import { expectIntact, makeMessage } from './simulation/messages.ts';
import { readAll } from './simulation/model.ts';

const pagesOf = (rig: Rig) => rig.disk.namesIn('paging', '.page');
const bodiesOf = (rig: Rig) => rig.disk.namesIn('largeMessages', '.body');
const times = <T>(count: number, make: (index: number) => T) =>
  Array.from({ length: count }, (_, index) => make(index));

describe('pages', () => {
  it("hold a topic's message once, until its last subscriber is done", async () => {
    const rig = await openRig();
    const queues = times(5, (index) => rig.queue(`s${index}`));
    const { position } = rig.page(queues, { size: 10_000 });
    for (const queue of queues) {
      await rig.rest();
      expect(pagesOf(rig).map((name) => Math.round(rig.disk.bytesOf('paging', name).length / 1000))).toEqual([10]);
      rig.store.backlog(queue).acknowledge(position);
    }
    await rig.rest();
    expect(pagesOf(rig)).toEqual([]);
  });

  it('give a wildcard queue the messages of many addresses in the order of arrival', async () => {
    const rig = await openRig({ pageSizeOf: () => 700 });
    const own = times(4, (index) => rig.queue(`q${index}`));
    const wildcard = rig.queue('#');
    const sent = times(60, (index) => rig.page([own[(index * index) % 4]!, wildcard], { address: `a${index % 4}` }).id);
    expect(await rig.pagedIds(wildcard)).toEqual(sent);
    await rig.close();
    expect(await (await rig.open()).pagedIds(wildcard)).toEqual(sent);
  });

  it('are read again without the stretches that consumers hold, and with all that they do not', async () => {
    const stretch = fc.tuple(fc.nat(150), fc.constantFrom('taken', 'taken', 'acknowledged', 'free'));
    const property = fc.asyncProperty(fc.array(stretch, { maxLength: 8, size: 'max' }), async (stretches) => {
      const rig = await openRig({ pageSizeOf: () => 100_000 });
      const queue = rig.queue();
      const backlog = rig.store.backlog(queue);
      const entries = stretches.flatMap(([count, state]) => times(count, () => ({ ...rig.page([queue]), state })));
      await rig.pagedIds(queue);
      for (const { position, state } of entries) {
        if (state === 'taken') backlog.take(position);
        else if (state === 'acknowledged') backlog.acknowledge(position);
      }
      expect(await rig.pagedIds(queue)).toEqual(entries.filter(({ state }) => state === 'free').map(({ id }) => id));
    });
    await fc.assert(property, { seed: 5445, numRuns: 25 });
  });

  it('give back one entry among many that are taken in a few reads', async () => {
    const rig = await openRig({ pageSizeOf: () => 1_000_000 });
    const queue = rig.queue();
    const backlog = rig.store.backlog(queue);
    const entries = times(2000, () => rig.page([queue], { size: 100 }));
    await rig.pagedIds(queue);
    for (const { position } of entries) backlog.take(position);
    backlog.release(entries[1000]!.position);
    const reads = [];
    for (const reader = backlog.reader(); !reader.atEnd;)
      reads.push(await rig.scheduler.finish(reader.read(16 * 1024)));
    expect(reads.flat().map(({ message }) => message.id)).toEqual([entries[1000]!.id]);
    expect(reads.length).toBeLessThanOrEqual(2);
  });

  it('lose exactly the entries that are acknowledged together, after a restart too', async () => {
    const stretch = fc.record({ count: fc.integer({ min: 1, max: 40 }), durable: fc.boolean(), chosen: fc.boolean() });
    const property = fc.asyncProperty(fc.array(stretch, { maxLength: 8 }), async (stretches) => {
      const rig = await openRig({ pageSizeOf: () => 6000 });
      const queue = rig.queue();
      const backlog = rig.store.backlog(queue);
      const entries = stretches.flatMap(({ count, durable, chosen }) =>
        times(count, (index) => ({ durable, chosen, ...rig.page([queue], { durable, large: index === 9 }) })),
      );
      const positions = new PositionList();
      for (const { position, chosen } of entries) if (chosen && backlog.take(position)) positions.add(position, 0);
      backlog.acknowledgeTaken(positions);
      const left = entries.filter(({ chosen }) => !chosen);
      expect([backlog.count, await rig.pagedIds(queue)]).toEqual([left.length, left.map(({ id }) => id)]);
      await rig.durable();
      await rig.open();
      expect(await rig.pagedIds(queue)).toEqual(left.filter(({ durable }) => durable).map(({ id }) => id));
    });
    await fc.assert(property, { seed: 5445, numRuns: 60 });
  });

  it('come back with their states when released together, after a restart and from a checkpoint too', async () => {
    const states = [
      null,
      { deliveryCount: 1, redeliverAt: 0 },
      { deliveryCount: 1, redeliverAt: 2 ** 41 },
      { deliveryCount: 70_000, redeliverAt: 0 },
    ];
    const tag = fc.nat(states.length - 1);
    const stretch = fc.record({ count: fc.integer({ min: 1, max: 150 }), durable: fc.boolean(), tag, laterTag: tag });
    const property = fc.asyncProperty(fc.array(stretch, { maxLength: 6 }), async (stretches) => {
      const rig = await openRig({ pageSizeOf: () => 60_000 });
      const queue = rig.queue();
      const backlog = rig.store.backlog(queue);
      const entries = stretches.flatMap(({ count, ...shape }) =>
        times(count, (index) => {
          const laterTag = index % 50 === 0 ? shape.laterTag : 0;
          return { ...shape, laterTag, ...rig.page([queue], { durable: shape.durable, size: 10 }) };
        }),
      );
      const positions = new PositionList();
      for (const each of entries) if (backlog.take(each.position)) positions.add(each.position, each.tag);
      backlog.releaseTaken(positions, (chosen) => states[chosen]!);
      for (const { position, laterTag } of entries) if (laterTag > 0) backlog.update(position, states[laterTag]!);

      async function expectStatesOf(expected: typeof entries) {
        const found = await readAll(rig.store, queue, rig.scheduler);
        expect(
          found.map(({ message, deliveryCount, redeliverAt }) => [message.id, deliveryCount, redeliverAt]),
        ).toEqual(
          expected.map((each) => {
            const state = states[each.laterTag || each.tag];
            return [each.id, state?.deliveryCount ?? 0, state?.redeliverAt ?? 0];
          }),
        );
      }
      await expectStatesOf(entries);
      await rig.durable();
      await rig.open();
      const lasting = entries.filter(({ durable }) => durable);
      await expectStatesOf(lasting);

      const checkpoint = () => Buffer.from(rig.disk.bytesOf('journal', 'checkpoint'));
      const [before, other] = [checkpoint(), rig.queue('other')];
      while (checkpoint().equals(before)) {
        rig.store.acknowledge(rig.add([other], { size: 20_000 }), other);
        await rig.rest();
      }
      await rig.open();
      await expectStatesOf(lasting);
    });
    await fc.assert(property, { seed: 5445, numRuns: 40 });
  });

  it('write the states of a large release as it goes, and can be taken again', async () => {
    const rig = await openRig({ pageSizeOf: () => 6000, journal: { bufferSize: 600 } });
    const queue = rig.queue();
    const backlog = rig.store.backlog(queue);
    const entries = times(1000, () => rig.page([queue], { size: 10 }));
    const positions = new PositionList();
    for (const { position } of entries) if (backlog.take(position)) positions.add(position, 0);
    await rig.durable();
    const writtenBytes = () => rig.store.statistics!.journalWrittenBytes;
    const before = writtenBytes();
    backlog.releaseTaken(positions, () => ({ deliveryCount: 1, redeliverAt: 0 }));
    const during = writtenBytes() - before;
    await rig.durable();
    expect(during).toBeGreaterThan((writtenBytes() - before) * 0.8);
    expect(entries.every(({ position }) => backlog.take(position))).toBe(true);
    expect(backlog.reader().atEnd).toBe(true);
  });

  it('are listed in runs that end with the page, the tag or the durability', () => {
    const positions = [65_533, 65_534, 65_535].map((index) => positionOf(1, index, true));
    positions.push(positionOf(2, 0, true), positionOf(2, 1, false), positionOf(2, 2, false));
    const list = new PositionList();
    positions.forEach((position, index) => list.add(position, index === 0 ? 7 : 1));
    expect([list.toArray(), Array.from(list.runs(), ({ count }) => count)]).toEqual([positions, [1, 2, 1, 2]]);
  });

  it('keep what comes later from a reader that was told to end', async () => {
    const rig = await openRig({ pageSizeOf: () => 700 });
    const queue = rig.queue();
    const before = times(13, () => rig.page([queue]).id);
    const reader = rig.store.backlog(queue).reader({ endsHere: true });
    const read: number[] = [];
    while (!reader.atEnd) {
      times(5, () => rig.page([queue]));
      read.push(...(await rig.scheduler.finish(reader.read())).map(({ message }) => message.id));
    }
    expect(read).toEqual(before);
  });

  it("follow their address's page size", async () => {
    const rig = await openRig({ pageSizeOf: (address) => (address === 'small' ? 1000 : 100_000) });
    const [small, big] = [rig.queue('small'), rig.queue('big')];
    times(10, () => [
      rig.page([small], { address: 'small', size: 500 }),
      rig.page([big], { address: 'big', size: 500 }),
    ]);
    await rig.durable();
    expect(pagesOf(rig)).toHaveLength(6);
  });

  it('keep few files open when thousands of addresses page', async () => {
    const rig = await openRig({ journal: { fileSize: 1 << 20 } });
    const queues = times(2000, (index) => rig.queue(`q${index}`));
    for (const queue of queues) rig.page([queue]);
    let most = 0;
    rig.store.whenDurable(rig.store.ticket, () => {});
    await rig.scheduler.until(() => {
      most = Math.max(most, rig.disk.openCount);
      return rig.store.durableTicket === rig.store.ticket;
    });
    expect(pagesOf(rig)).toHaveLength(2000);
    expect(most).toBeLessThan(300);
  });

  it('hide a taken entry until it is released', async () => {
    const rig = await openRig();
    const queue = rig.queue();
    const [first, second] = [rig.page([queue]), rig.page([queue])];
    const backlog = rig.store.backlog(queue);
    expect([backlog.take(first.position), backlog.take(first.position)]).toEqual([true, false]);
    expect(await rig.pagedIds(queue)).toEqual([second.id]);
    backlog.release(first.position);
    expect(await rig.pagedIds(queue)).toEqual([first.id, second.id]);
    expect(backlog.count).toBe(2);
  });

  it('are passed over by an expiry scan when nothing in them expires, after a restart too', async () => {
    const rig = await openRig({ pageSizeOf: () => 1 });
    const queue = rig.queue();
    const [, soon] = [0, 1000, 5000].map((expiration) => rig.page([queue], { expiration }));
    await rig.close();
    const reader = (await rig.open()).store.backlog(queue).reader({ expiringBy: 2000 });
    expect((await rig.scheduler.finish(reader.read())).map(({ message }) => message.id)).toEqual([soon!.id]);
    expect(reader.atEnd).toBe(true);
  });

  it('cost no journal record when they are not durable, and are gone after a restart', async () => {
    const rig = await openRig();
    const queue = rig.queue();
    const { ticket } = rig.store;
    rig.store.backlog(queue).acknowledge(rig.page([queue], { durable: false }).position);
    rig.page([queue], { durable: false, large: true });
    expect(rig.store.ticket).toBe(ticket);
    await rig.close();
    expect((await rig.open()).store.backlog(queue).count).toBe(0);
    expect([...pagesOf(rig), ...bodiesOf(rig)]).toEqual([]);
  });

  it('take more entries and acknowledgements in one group than a page can index', async () => {
    const rig = await openRig({ pageSizeOf: () => 2 ** 30 });
    const queue = rig.queue();
    const message = makeMessage(rig.store, { size: 0 });
    const positions = times(70_000, () => rig.store.page(message, [queue]));
    rig.store.atomically(() => positions.slice(0, -3).forEach((each) => rig.store.backlog(queue).acknowledge(each)));
    await rig.close();
    await rig.open();
    expect((await readAll(rig.store, queue, rig.scheduler)).map(({ position }) => position)).toEqual(
      positions.slice(-3),
    );
  });

  it('are confirmed, drained and freed on a volume that has no room at all', async () => {
    const rig = await openRig({ pageSizeOf: () => 1000, journal: { compactMinFiles: 2, compactPercentage: 100 } });
    const queue = rig.queue();
    const before = times(5, () => rig.page([queue], { size: 300 }));
    await rig.rest();
    rig.disk.directories.paging.limitBytes = rig.disk.directories.largeMessages.limitBytes = 0;
    const during = times(20, (index) => rig.page([queue], { size: 300, large: index % 5 === 0 }));
    await rig.durable();
    rig.page([queue], { durable: false });
    for (const { position } of before) rig.store.backlog(queue).acknowledge(position);
    await rig.durable();
    await rig.rest();
    expect(pagesOf(rig)).not.toContain('1.page');
    expect(rig.store.volumes.filter(({ full }) => full)).toHaveLength(2);

    rig.disk.cutPower();
    expect(new Inspection(rig.disk.mount(rig.scheduler)).damage).toEqual([]);
    const entries = await readAll((await rig.open()).store, queue, rig.scheduler);
    expect(entries.map(({ message }) => message.id)).toEqual(during.map(({ id }) => id));
    for (const { message } of entries) await rig.scheduler.finish(expectIntact(message));
  });

  it('are not read by a restart', async () => {
    const rig = await openRig();
    const queue = rig.queue();
    rig.page([queue]);
    await rig.durable();
    rig.disk.bytesOf('paging', pagesOf(rig)[0]!).fill(0);
    expect((await rig.open()).store.backlog(queue).count).toBe(1);
  });
});
