// Purges and moves, beside a queue's own reading of its pages.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import {
  expireMessages,
  moveMessages,
  removeMessages,
  retryMessages,
} from '../../../broker/management/queue-actions.ts';
import type { Message } from '../../../broker/message/message.ts';
import type { Queue } from '../../../broker/queue/queue.ts';
import { sweepQueue } from '../../../broker/queue/sweep.ts';
import { consume, labelOf, message, queues, range, transacted } from './harness.ts';
import { dueIn, HOUR_MS, kilobyte, startOnDisk } from './on-disk.ts';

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

test.for([false, true])('a retry counts each skipped message once (returned to the pages: %s)', async (returned) => {
  const addressSettings = [{ match: 'q', maxSizeBytes: 1, addressFullPolicy: 'PAGE' as const }];
  await using running = await startOnDisk({ queues: queues('q'), addressSettings }, 32 * 1024 * 1024);
  const session = running.open();
  for (const label of range(3000)) session.send(message('q', label, kilobyte));
  await running.engine.durable();
  const queue = running.engine.queues.get('q');
  const search = () => consume(running.open(), 'q', { filter: "label = 'none'" });
  if (returned) await search().settle();
  let askedCount = 0;
  const all = () => {
    if (++askedCount === 100) setImmediate(() => (returned ? queue.returnWaitingToPages() : search()));
    return true;
  };
  expect(await retryMessages(running.engine, queue, { test: all })).toEqual({ count: 0, skipped: 3000 });
});
