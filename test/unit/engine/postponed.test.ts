// Messages that wait in the pages for their time, and sweeps beside a queue's own reading.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { expireMessages, moveMessages, removeMessages } from '../../../broker/management/queue-actions.ts';
import type { Message } from '../../../broker/message/message.ts';
import type { Queue } from '../../../broker/queue/queue.ts';
import { sweepQueue } from '../../../broker/queue/sweep.ts';
import { consume, labelOf, message, queues, range, transacted } from './harness.ts';
import { startOnDisk } from './on-disk.ts';

const BUDGET = 32 * 1024;
const kilobyte = { body: Buffer.alloc(1024) };
const HOUR_MS = 3_600_000;
const dueIn = (running: { clock: { now(): number } }, waitMs: number) => ({
  ...kilobyte,
  with: { _HQ_SCHED_DELIVERY: running.clock.now() + waitMs },
});

async function sweptLabels(queue: Queue) {
  const swept: string[] = [];
  await sweepQueue(queue, {
    select: () => true,
    dispose(reference) {
      swept.push(labelOf(reference.message));
      queue.acknowledge(reference);
    },
  });
  return swept;
}

test('messages scheduled far ahead leave other traffic in memory, also on their own queue', async () => {
  await using running = await startOnDisk({ queues: queues('q', 'other') });
  const session = running.open();
  for (const label of range(500)) session.send(message('q', label, dueIn(running, HOUR_MS)));
  const page = vi.spyOn(running.store, 'page');
  session.send(message('q', 'now'));
  session.send(message('other', 'elsewhere'));
  expect(page).not.toHaveBeenCalled();
  await running.engine.durable();
  expect(running.engine.queues.get('q').scheduledCount).toBe(500);
  expect(running.engine.memory.usedBytes).toBeLessThan(BUDGET * 0.6);

  await running.restart();
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  expect(consumer.labels()).toEqual(['now']);
  running.clock.advance(HOUR_MS);
  await consumer.settle();
  expect(consumer.labels()).toEqual(['now', ...range(500)]);
});

test('removing a postponed message lets no new one overtake a paged one', async () => {
  await using running = await startOnDisk({ queues: queues('q', 'other') });
  const session = running.open();
  const queue = running.engine.queues.get('q');
  for (const label of range(50)) session.send(message('q', `later ${label}`, dueIn(running, HOUR_MS)));
  for (const label of range(50)) session.send(message('other', label, kilobyte));
  session.send(message('q', 'first'));
  await running.engine.durable();
  await sweepQueue(queue, {
    select: (each) => labelOf(each) === 'later 49',
    dispose: (reference) => queue.acknowledge(reference),
  });
  const consumer = consume(running.open(), 'q');
  session.send(message('q', 'second'));
  await consumer.settle();
  expect(consumer.labels()).toEqual(['first', 'second']);
});

test('a sweep takes the messages that come into memory as it makes room', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  for (const label of range(200)) running.open().send(message('q', label, dueIn(running, HOUR_MS)));
  await running.restart();
  consume(running.open(), 'q');
  const queue = running.engine.queues.get('q');
  const swept = await sweepQueue(queue, { select: () => true, dispose: (each) => queue.acknowledge(each) });
  expect([swept, running.count('q')]).toEqual([200, 0]);
});

test('a postponed message stays ahead of one that is sent later for the same time', async () => {
  await using running = await startOnDisk({ queues: queues('q', 'other') });
  const session = running.open();
  const consumer = consume(running.open(), 'q');
  for (const label of range(12)) session.send(message('other', label, kilobyte));
  const due = dueIn(running, 120_000);
  session.send(message('q', 'first', due));
  expect(running.engine.queues.get('q').depager.onDiskCount).toBe(1);
  running.clock.advance(70_000);
  session.send(message('q', 'second', due));
  for (const stepMs of [0, 49_000, 1000]) {
    running.clock.advance(stepMs);
    await consumer.settle();
  }
  expect(consumer.labels()).toEqual(['first', 'second']);
});

test('a browser that has read the pages goes on to show messages that pass the postponed', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  for (const label of range(50)) running.open().send(message('q', label, dueIn(running, HOUR_MS)));
  await running.restart();
  const browser = consume(running.open(), 'q', { browseOnly: true });
  await browser.settle();
  const consumer = consume(running.open(), 'q', { filter: "label = 'none'" });
  await consumer.settle();
  running.open().send(message('q', 'now'));
  await browser.settle();
  expect(browser.labels()).toEqual(['now']);
});

test('a sweep leaves a message that is sent while it waits for the disk', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  const queue = running.engine.queues.get('q');
  session.send(message('q', 'before'));
  const sweeping = sweepQueue(queue, { select: () => true, dispose: (each) => queue.acknowledge(each) });
  session.send(message('q', 'after'));
  expect(await sweeping).toBe(1);
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  expect(consumer.labels()).toEqual(['after']);
});

test('a sweep beside a searching consumer keeps the order, and takes nothing that is sent later', async () => {
  await using running = await startOnDisk({ queues: queues('q') }, 256 * 1024);
  const session = running.open();
  const queue = running.engine.queues.get('q');
  for (const label of range(600)) session.send(message('q', label, kilobyte));
  await running.engine.durable();
  consume(running.open(), 'q', { filter: "label = 'none'" });
  const sweeping = sweptLabels(queue);
  for (const label of range(100, 600)) session.send(message('q', label, kilobyte));
  expect(await sweeping).toEqual(range(600));
  expect(running.count('q')).toBe(100);
});

test('a message whose time has come stays behind one that the schedule has yet to release', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  const consumer = consume(running.open(), 'q');
  const due = dueIn(running, 1000);
  session.send(message('q', 'first', due));
  await running.engine.durable();
  // The time has come, and its timer has not fired.
  const late = vi.spyOn(running.clock, 'now').mockReturnValue(running.clock.now() + 1000);
  session.send(message('q', 'second', due));
  await running.engine.durable();
  late.mockRestore();
  running.clock.advance(1000);
  expect(consumer.labels()).toEqual(['first', 'second']);
});

test('a move keeps the order of messages scheduled for one time', async () => {
  await using running = await startOnDisk({ queues: queues('q', 'target') }, 1024 * 1024);
  const { engine } = running;
  const session = running.open();
  for (const label of range(20)) session.send(message('q', label, dueIn(running, 9000)));
  session.send(message('q', 'early', dueIn(running, 5000)));
  await moveMessages(engine, engine.queues.get('q'), { test: null }, engine.queues.get('target'));
  const consumer = consume(running.open(), 'target');
  running.clock.advance(10_000);
  await consumer.settle();
  expect(consumer.labels()).toEqual(['early', ...range(20)]);
});

test('postponed messages that fall due together keep near the budget, and all arrive in order', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  for (const label of range(4000)) session.send(message('q', label, dueIn(running, 120_000)));
  const consumer = consume(running.open({ preAcknowledge: true }), 'q', { credit: 1 });
  for (const stepMs of [0, 119_000, 1000]) {
    running.clock.advance(stepMs);
    await consumer.settle();
    expect(running.engine.memory.usedBytes).toBeLessThan(2 * 1024 * 1024);
  }
  consumer.grant(Infinity);
  await consumer.settle();
  expect(consumer.labels()).toEqual(range(4000));
});

test('a postponed message does not wait for the end of a backlog that is being read', async () => {
  await using running = await startOnDisk({ queues: queues('q', 'other') });
  const session = running.open();
  for (const label of range(50)) session.send(message('other', label, kilobyte));
  session.send(message('q', 'due', dueIn(running, 5000)));
  for (const label of range(3000)) session.send(message('q', label, kilobyte));
  const consumer = consume(running.open({ preAcknowledge: true }), 'q');
  while (consumer.received.length < 100) await nextTurn();
  running.clock.advance(5000);
  await consumer.settle();
  expect(consumer.labels().filter((label) => label !== 'due')).toEqual(range(3000));
  expect(consumer.labels().slice(0, 200)).toContain('due');
});

test.for([1, 3, 40])('a sweep keeps the order when messages return to the pages %i times', async (times) => {
  await using running = await startOnDisk({ queues: queues('q', 'other') }, 256 * 1024);
  const session = running.open();
  for (const label of range(300)) session.send(message('other', label, kilobyte));
  for (const label of range(1000)) session.send(message('q', label, kilobyte));
  await removeMessages(running.engine.queues.get('other'), { test: null });
  const queue = running.engine.queues.get('q');
  const searching = consume(running.open(), 'q', { filter: "label = 'none'" });
  await searching.settle();
  expect(queue.dispatcher.waiting.count).toBeGreaterThan(100);
  if (times === 1) searching.consumer.close(false);
  const sweeping = sweptLabels(queue);
  for (let round = 0; round < times; round++) {
    await nextTurn();
    queue.returnWaitingToPages();
  }
  expect(await sweeping).toEqual(range(1000));
});

test.for([0, 1, 3, 10])(
  'a move keeps the order when a large transaction rolls back %i turns into it',
  async (turns) => {
    const addressSettings = [{ match: 'q', maxSizeBytes: 1, addressFullPolicy: 'PAGE' as const }];
    await using running = await startOnDisk({ queues: queues('q', 'target'), addressSettings }, 32 * 1024 * 1024);
    const { engine } = running;
    const session = running.open();
    for (const label of range(3000)) session.send(message('q', label, kilobyte));
    for (const _ of range(60)) session.send(message('q', 'held', { body: Buffer.alloc(50_000) }));
    const holding = running.open(transacted);
    const consumer = consume(holding, 'q', { filter: "label = 'held'" });
    await consumer.settle();
    consumer.acknowledgeAll();
    const others = { test: (each: Message) => labelOf(each) !== 'held' };
    const moving = moveMessages(engine, engine.queues.get('q'), others, engine.queues.get('target'));
    for (let turn = 0; turn < turns; turn++) await nextTurn();
    holding.rollBack(false);
    holding.setStarted(true);
    consumer.grant(0);
    expect(await moving).toBe(3000);
    const target = consume(running.open(), 'target');
    await target.settle();
    expect(target.labels()).toEqual(range(3000));
  },
);

test('expiring by hand stops, and changes nothing, when there is no room for the copies', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const queue = running.engine.queues.get('q');
  running.open().send(message('q', 'later', dueIn(running, 30_000)));
  vi.spyOn(queue.services, 'mayExpire').mockReturnValue(false);
  await expect(expireMessages(queue, { test: null })).rejects.toThrow('no room for copies');
  const consumer = consume(running.open(), 'q');
  running.clock.advance(29_000);
  expect(consumer.labels()).toEqual([]);
  running.clock.advance(1000);
  expect(consumer.labels()).toEqual(['later']);
});
