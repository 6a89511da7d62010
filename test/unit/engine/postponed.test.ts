// Messages that wait in the pages for their time, and sweeps beside a queue's own reading.
import { expect, test, vi } from 'vitest';
import { sweepQueue } from '../../../broker/queue/sweep.ts';
import { consume, labelOf, message, queues, range } from './harness.ts';
import { startOnDisk } from './on-disk.ts';

const BUDGET = 32 * 1024;
const kilobyte = { body: Buffer.alloc(1024) };
const HOUR_MS = 3_600_000;
const dueIn = (running: { clock: { now(): number } }, waitMs: number) => ({
  ...kilobyte,
  with: { _HQ_SCHED_DELIVERY: running.clock.now() + waitMs },
});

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
  const swept: string[] = [];
  const sweeping = sweepQueue(queue, {
    select: () => true,
    dispose(reference) {
      swept.push(labelOf(reference.message));
      queue.acknowledge(reference);
    },
  });
  for (const label of range(100, 600)) session.send(message('q', label, kilobyte));
  await sweeping;
  expect(swept).toEqual(range(600));
  expect(running.count('q')).toBe(100);
});
