import { expect, test } from 'vitest';
import { jump } from '../../support/manual-clock.ts';
import { consume, message, queues, range, start, transacted } from './harness.ts';
import { dueIn, HOUR_MS, kilobyte, startOnDisk } from './on-disk.ts';

test('a scheduled message that the clock jumps past is delivered, and holds up no redelivery', () => {
  const running = start({ queues: queues('q'), addressSettings: [{ match: 'q', redeliveryDelay: 1000 }] });
  const session = running.open(transacted);
  const consumer = consume(session, 'q');
  running.open().send(message('q', 'scheduled', dueIn(running, 2 * HOUR_MS)));
  running.open().send(message('q', 'failed'));
  jump(running.clock, 3 * HOUR_MS);
  session.rollBack(true);
  running.clock.advance(5000);
  expect(consumer.labels()).toEqual(['failed', 'scheduled', 'failed']);
});

test('a scheduled message does not come early when the clock goes back', () => {
  const running = start({ queues: queues('q') });
  const consumer = consume(running.open(), 'q');
  running.open().send(message('q', 'scheduled', dueIn(running, 1000)));
  jump(running.clock, -HOUR_MS);
  running.clock.advance(HOUR_MS);
  expect(consumer.labels()).toEqual([]);
  running.clock.advance(1000);
  expect(consumer.labels()).toEqual(['scheduled']);
});

test('scheduled messages in the pages are delivered when the clock jumps past them', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  for (const label of range(100)) session.send(message('q', label, dueIn(running, 2 * HOUR_MS)));
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  jump(running.clock, 3 * HOUR_MS);
  running.clock.advance(5000);
  await consumer.settle();
  expect(consumer.labels()).toEqual(range(100));
});

test('over the budget, a clock that goes back does not stop the reading of the pages', async () => {
  await using running = await startOnDisk({ queues: queues('q', 'other') }, 1024);
  const session = running.open();
  session.send(message('other', 'filler', kilobyte));
  session.send(message('q', 'before', dueIn(running, 1000)));
  const consumer = consume(running.open({ preAcknowledge: true }), 'q');
  await consumer.settle();
  jump(running.clock, -3 * HOUR_MS);
  const queue = running.engine.queues.get('q');
  queue.setPaused(true);
  for (const label of range(1500)) session.send(message('q', label, dueIn(running, 1000)));
  session.send(message('q', 'plain'));
  queue.setPaused(false);
  await consumer.settle();
  running.clock.advance(2000);
  await consumer.settle();
  expect(consumer.labels()).toHaveLength(1501);
});

test.each([
  ['forward', 3 * HOUR_MS],
  ['back', -3 * HOUR_MS],
])("a clock that jumps %s does not change a consumer's rate", (_, byMs) => {
  const addressSettings = [{ match: 'q', slowConsumerThreshold: 1, slowConsumerCheckPeriod: 1 }];
  const { open, clock, engine } = start({ queues: queues('q'), addressSettings });
  let reportCount = 0;
  engine.events.on('slowConsumer', () => reportCount++);
  const session = open();
  for (const label of range(12_000)) session.send(message('q', label));
  const consumer = consume(session, 'q', { credit: 1 });
  for (const step of range(12)) {
    if (step === '4') jump(clock, byMs);
    consumer.acknowledgeAll();
    consumer.grant(1);
    clock.advance(250);
  }
  expect(reportCount).toBe(0);
  clock.advance(2000);
  expect(reportCount).toBeGreaterThan(0);
});
