// Messages that wait in the pages for their time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { consume, message, queues, range } from './harness.ts';
import { dueIn, HOUR_MS, kilobyte, startOnDisk } from './on-disk.ts';

const BUDGET = 32 * 1024;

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
