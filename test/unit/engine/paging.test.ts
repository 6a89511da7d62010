import { expect, test, vi } from 'vitest';
import { scanQueue } from '../../../broker/queue/scan.ts';
import { sweepQueue } from '../../../broker/queue/sweep.ts';
import { consume, labelOf, message, queues, range, transacted, xaSession } from './harness.ts';
import { kilobyte, startOnDisk } from './on-disk.ts';

const BUDGET = 32 * 1024;

async function withBacklog(count: number, settings = {}) {
  const running = await startOnDisk({ queues: queues('q', 'other'), addressSettings: [{ match: 'q', ...settings }] });
  const session = running.open();
  for (const label of range(count)) session.send(message('q', label, kilobyte));
  await running.engine.durable();
  return running;
}

test('a backlog stays within the budget, and comes back in order after a restart', async () => {
  await using running = await withBacklog(2000);
  expect(running.engine.memory.usedBytes).toBeLessThan(BUDGET * 1.1);
  await running.restart();
  expect(running.count('q')).toBe(2000);
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  expect(consumer.labels()).toEqual(range(2000));
  consumer.acknowledgeAll();
  expect([running.count('q'), running.engine.memory.usedBytes]).toEqual([0, 0]);
});

test('nothing is delivered before it is durable', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  const consumer = consume(session, 'q');
  session.send(message('q', 0));
  session.send(message('q', 1, { durable: false }));
  expect([consumer.labels(), session.isDurable]).toEqual([[], false]);
  await running.engine.durable();
  expect(consumer.labels()).toEqual(range(2));
});

test('a selector finds its match at the end of the pages without loading them', async () => {
  await using running = await withBacklog(2000);
  const picky = consume(running.open(), 'q', { filter: "label = '1999'" });
  await picky.flush();
  expect(picky.labels()).toEqual(['1999']);
  expect(running.engine.memory.usedBytes).toBeLessThan(BUDGET * 4);
  const rest = consume(running.open(), 'q');
  await rest.settle();
  expect(rest.labels()).toEqual(range(1999));
});

test('a browser and a scan see every paged message and take none', async () => {
  await using running = await withBacklog(500);
  const browser = consume(running.open(), 'q', { browseOnly: true });
  await browser.settle();
  const scanned = (await Array.fromAsync(scanQueue(running.engine.queues.get('q')))).flat();
  expect([browser.labels(), scanned.map((each) => labelOf(each.message))]).toEqual([range(500), range(500)]);
  expect(running.count('q')).toBe(500);
});

test('a sweep that moves messages into their own queue ends', async () => {
  await using running = await withBacklog(300);
  const queue = running.engine.queues.get('q');
  const dispose = (reference: never) => running.engine.mover.moveToQueue(queue, reference, queue);
  expect(await sweepQueue(queue, { select: () => true, dispose })).toBe(300);
  expect(running.count('q')).toBe(300);
});

test('paged messages expire with no consumer', async () => {
  await using running = await withBacklog(100, { expiryAddress: 'other' });
  for (const label of range(200)) running.open().send(message('q', label, { expiration: running.clock.now() + 5 }));
  running.clock.advance(30_000);
  await expect.poll(() => [running.count('q'), running.count('other')]).toEqual([100, 200]);
});

test('scheduled messages beyond the budget wait on disk, and hold nothing up', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  const later = { ...kilobyte, with: { _HQ_SCHED_DELIVERY: running.clock.now() + 60_000 } };
  for (const label of range(500)) session.send(message('q', label, later));
  session.send(message('q', 'now'));
  const consumer = consume(session, 'q');
  await consumer.settle();
  expect(consumer.labels()).toEqual(['now']);
  expect(running.engine.memory.usedBytes).toBeLessThan(BUDGET * 1.2);
  running.clock.advance(60_000);
  await consumer.settle();
  expect(consumer.labels()).toEqual(['now', ...range(500)]);
});

test('a large transaction spills, shows nothing until it commits, and leaves nothing if it rolls back', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open(transacted);
  const consumer = consume(running.open(), 'q');
  for (const label of range(1000)) session.send(message('q', `lost ${label}`, kilobyte));
  session.rollBack(false);
  for (const label of range(1000)) session.send(message('q', label, kilobyte));
  expect([running.count('q'), running.engine.memory.usedBytes]).toEqual([0, 0]);
  session.commit();
  await consumer.settle();
  expect(consumer.labels()).toEqual(range(1000));
});

test('a transaction that ends while its first messages are on their way to its pages keeps all, in order', async () => {
  await using running = await startOnDisk({ queues: queues('q') }, 1024 * 1024);
  const { memory } = running.engine;
  const send = (session: ReturnType<typeof running.open>, first: number) => {
    let [count, heldBytes] = [0, -1];
    for (; memory.usedBytes > heldBytes; count++) {
      heldBytes = memory.usedBytes;
      session.send(message('q', first + count, kilobyte));
    }
    expect(memory.usedBytes).toBeGreaterThan(heldBytes * 0.9);
    return count;
  };
  const [local, xa] = [running.open(transacted), running.open(xaSession)];
  send(local, 5000);
  local.rollBack(false);
  expect(memory.usedBytes).toBe(0);
  const committedCount = send(local, 0);
  local.commit();
  xa.xa.start('xid');
  const preparedCount = send(xa, committedCount);
  xa.xa.end('xid');
  xa.xa.prepare('xid');
  expect(memory.usedBytes).toBe(0);
  await running.restart();
  running.open(xaSession).xa.commit('xid', false);
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  expect(consumer.labels()).toEqual(range(committedCount + preparedCount));
});

test('a transaction holds no more of the budget when larger messages follow small ones', async () => {
  await using running = await startOnDisk({ queues: queues('q') }, 4 * 1024 * 1024);
  const { memory } = running.engine;
  const session = running.open(transacted);
  while (memory.usedBytes < memory.limitBytes * 0.24) session.send(message('q', 'small'));
  const shares = range(100).map(() => {
    session.send(message('q', 'large', { body: Buffer.alloc(50_000) }));
    return memory.usedBytes / memory.limitBytes;
  });
  expect(Math.max(...shares)).toBeLessThan(0.26);
  expect(shares.at(-1)).toBe(0);
});

test('a transaction that acknowledges a whole backlog holds little of it, and rolls back in order', async () => {
  await using running = await withBacklog(6000);
  const session = running.open(transacted);
  const consumer = consume(session, 'q', { credit: 0 });
  for (let batch = 0; batch < 10; batch++) {
    consumer.grant(500);
    await consumer.settle();
    consumer.acknowledgeAll();
  }
  expect(running.engine.memory.usedBytes).toBeLessThan(4 * 1024 * 1024);
  session.close(false);
  const next = consume(running.open(), 'q');
  await next.settle();
  expect(next.labels()).toEqual(range(6000));
  expect([next.received[4999].deliveryCount, next.received[5000].deliveryCount]).toEqual([2, 1]);
});

test('what a large transaction rolls back through the pages keeps its count and its redelivery delay', async () => {
  await using running = await withBacklog(2500, { redeliveryDelay: 1000 });
  const session = running.open(transacted);
  const first = consume(session, 'q');
  await first.settle();
  first.acknowledgeAll();
  session.close(false);
  await running.restart();
  const reader = running.engine.queues.get('q').depager.backlog.reader();
  const states: number[][] = [];
  while (!reader.atEnd) for (const entry of await reader.read()) states.push([entry.deliveryCount, entry.redeliverAt]);
  // The queue has taken its first few into memory.
  expect(states.slice(-2400)).toEqual(range(2400).map(() => [1, running.clock.now() + 1000]));
});

test.each([false, true])(
  'a large rollback does not count what was only prefetched (counts stored before delivery: %s)',
  async (persistDeliveryCountBeforeDelivery) => {
    await using running = await startOnDisk({
      queues: queues('q', 'dead'),
      addressSettings: [{ match: 'q', maxDeliveryAttempts: 1, deadLetterAddress: 'dead' }],
      persistDeliveryCountBeforeDelivery,
    });
    const session = running.open(transacted);
    const producer = running.open();
    for (const label of range(43)) producer.send(message('q', label, { body: Buffer.alloc(64 * 1024) }));
    const first = consume(session, 'q', { credit: 0 });
    for (let seen = 0; seen < 40; seen++) {
      first.grant(1);
      await first.settle();
      first.acknowledgeAll();
    }
    first.grant(3);
    await first.settle();
    expect(first.received).toHaveLength(43);
    session.setStarted(false);
    session.rollBack(false);

    const next = consume(running.open(), 'q');
    await next.settle();
    expect(next.labels()).toEqual(range(3, 40));
    expect(next.received.map((each) => each.deliveryCount)).toEqual([1, 1, 1]);
    expect(running.count('dead')).toBe(40);
  },
);

test.each([
  ['commit', range(1000, 100)],
  ['rollBack', range(100)],
] as const)('a prepared branch with paged work survives a restart, then %s', async (outcome, expected) => {
  await using running = await withBacklog(100);
  const session = running.open(xaSession);
  session.xa.start('xid');
  const consumer = consume(session, 'q');
  await consumer.settle();
  consumer.acknowledgeAll();
  for (const label of range(1000, 100)) session.send(message('q', label, kilobyte));
  session.xa.end('xid');
  session.xa.prepare('xid');
  await running.restart();

  const recovering = running.open(xaSession);
  const waiting = consume(running.open(), 'q');
  await waiting.settle();
  expect([recovering.xa.inDoubt(), waiting.labels()]).toEqual([['xid'], []]);
  recovering.xa[outcome]('xid', false);
  await waiting.settle();
  expect(waiting.labels()).toEqual(expected);
});

test('a subscriber that lags holds no other back', async () => {
  await using running = await startOnDisk({ queues: ['fast', 'slow'].map((name) => ({ name, address: 'topic' })) });
  const fast = consume(running.open({ preAcknowledge: true }), 'fast');
  const session = running.open();
  for (const label of range(1000)) session.send(message('topic', label, kilobyte));
  await fast.settle();
  expect([fast.labels(), running.count('fast'), running.count('slow')]).toEqual([range(1000), 0, 1000]);
});

test("a selector's search does not put its matches ahead of older messages for others", async () => {
  await using running = await withBacklog(400);
  const picky = consume(running.open(), 'q', { filter: "label LIKE '3__'", credit: 1 });
  await picky.settle();
  const rest = consume(running.open(), 'q');
  await rest.settle();
  expect([picky.labels(), rest.labels()]).toEqual([['300'], range(400).filter((label) => label !== '300')]);
});

test('an idle consumer does not keep scheduled messages in memory', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  const consumer = consume(session, 'q');
  const later = { ...kilobyte, with: { _HQ_SCHED_DELIVERY: running.clock.now() + 60_000 } };
  for (const label of range(300)) session.send(message('q', label, later));
  await consumer.settle();
  expect(running.engine.memory.usedBytes).toBeLessThan(BUDGET * 1.2);
});

test('a message that is not yet durable does not overtake those that a large transaction rolls back', async () => {
  await using running = await withBacklog(2500);
  const session = running.open(transacted);
  const first = consume(session, 'q');
  await first.settle();
  first.acknowledgeAll();
  running.open().send(message('q', 2500));
  session.close(false);
  const next = consume(running.open(), 'q');
  await next.settle();
  expect(next.labels()).toEqual(range(2501));
});

test('while a volume is full, expiry copies only as fast as the expiry queue is drained', async () => {
  await using running = await withBacklog(0, { expiryAddress: 'other' });
  for (const label of range(200)) running.open().send(message('q', label, { expiration: running.clock.now() + 5 }));
  const full = vi.spyOn(running.engine.gate, 'exhausted', 'get').mockReturnValue(true);
  running.clock.advance(10);
  await consume(running.open(), 'q').settle();
  expect([running.count('q'), running.count('other')]).toEqual([184, 16]);
  full.mockRestore();
  running.clock.advance(30_000);
  await expect.poll(() => running.count('other')).toBe(200);
});

test('a selector that matches nothing does not hold up the others while it searches the pages', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  for (const label of range(2000)) session.send(message('q', label, kilobyte));
  const idle = consume(running.open(), 'q', { filter: "label = 'none'" });
  let hasSearchedAll = false;
  void idle.flush().then(() => (hasSearchedAll = true));
  const wanting = consume(running.open(), 'q', { filter: "label = '200'" });
  const lateness = new Promise((resolve) => (wanting.sink.deliver = () => resolve(hasSearchedAll)));
  expect(await lateness).toBe(false);
});
