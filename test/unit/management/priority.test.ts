import { expect, test } from 'vitest';
import { changePriority, removeMessages } from '../../../broker/management/queue-actions.ts';
import type { Message } from '../../../broker/message/message.ts';
import { consume, labelOf, message, queues, range, transacted } from '../engine/harness.ts';
import { kilobyte, startOnDisk } from '../engine/on-disk.ts';

type Running = Awaited<ReturnType<typeof startOnDisk>>;

const start = (settings: object) =>
  startOnDisk({ queues: queues('q'), addressSettings: [{ match: 'q', ...settings }] }, 32 * 1024 * 1024);

function change({ engine }: Running, label: string | null, priority: number) {
  const choice = { test: label === null ? null : (each: Message) => labelOf(each) === label };
  return changePriority(engine, engine.queues.get('q'), choice, priority);
}

async function drain(running: Running) {
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  return consumer;
}

test.for([
  ['in memory', '5'],
  ['in the pages', '70'],
] as const)('a raised message comes first in a queue that pages: one %s', async ([, label]) => {
  await using running = await start({ maxSizeBytes: 20_000 });
  const session = running.open();
  for (const each of range(100)) session.send(message('q', each, kilobyte));
  expect(await change(running, label, 9)).toBe(1);
  await running.crash();
  expect((await drain(running)).labels()).toEqual([label, ...range(100).filter((each) => each !== label)]);
});

test('raising a whole backlog keeps its order, and most of it in the pages', async () => {
  await using running = await start({ maxSizeBytes: 20_000 });
  const session = running.open();
  for (const each of range(3000)) session.send(message('q', each, kilobyte));
  expect(await change(running, null, 9)).toBe(3000);
  expect(running.engine.queues.get('q').depager.onDiskCount).toBeGreaterThan(2000);
  expect((await drain(running)).labels()).toEqual(range(3000));
});

test.for([
  { maxSizeBytes: -1, priority: 9, crash: false },
  { maxSizeBytes: -1, priority: 9, crash: true },
  { maxSizeBytes: 1, priority: 9, crash: true },
  { maxSizeBytes: 1, priority: 0, crash: true },
])('a change keeps the deliveries and the redelivery delay: %o', async ({ maxSizeBytes, priority, crash }) => {
  await using running = await start({ maxSizeBytes, redeliveryDelay: 30_000 });
  for (const each of range(2)) running.open().send(message('q', each));
  const failing = running.open(transacted);
  const consumer = consume(failing, 'q');
  await consumer.settle();
  consumer.acknowledgeAll();
  failing.rollBack(false);
  consumer.consumer.close(false);
  expect(await change(running, null, priority)).toBe(2);
  if (crash) await running.crash();
  const next = await drain(running);
  expect(next.labels()).toEqual([]);
  running.clock.advance(30_000);
  await next.settle();
  expect(next.received.map((each) => [each.message.priority, each.deliveryCount])).toEqual(
    Array(2).fill([priority, 2]),
  );
});

test.for(['0', '1', '2'])('a change of value %s leaves the last value the last', async (label) => {
  await using running = await start({ maxSizeBytes: 1, lastValueQueue: true });
  for (const each of range(3)) running.open().send(message('q', each, { with: { _HQ_LVQ_NAME: 'key' } }));
  await change(running, label, 9);
  await consume(running.open(), 'q', { filter: "label = 'none'" }).settle();
  expect((await drain(running)).labels()).toEqual(['2']);
});

test('a change keeps the order of shared messages whose copies outgrow the memory', async () => {
  const shared = ['q', 'other'].map((name) => ({ name, address: 'topic' }));
  await using running = await startOnDisk({ queues: shared }, 32 * 1024);
  const session = running.open();
  const labels = range(12);
  for (const each of labels) session.send(message('topic', each, kilobyte));
  // No other queue shares the last.
  const other = running.engine.queues.get('other');
  await removeMessages(other, { test: (each) => labelOf(each) === labels.at(-1) });
  await change(running, null, 9);
  expect(running.engine.queues.get('q').depager.onDiskCount).toBeGreaterThan(0);
  expect((await drain(running)).labels()).toEqual(labels);
});

test.for([5, 9])('a change to %i keeps the order of paged messages that had different priorities', async (priority) => {
  await using running = await start({ maxSizeBytes: 1 });
  const session = running.open();
  for (const each of range(4)) session.send(message('q', each, { priority: each === '1' ? 9 : 4 }));
  await change(running, null, priority);
  expect((await drain(running)).labels()).toEqual(range(4));
});
