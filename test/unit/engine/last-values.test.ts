import { describe, expect, test } from 'vitest';
import { consume, message, queues, range, transacted } from './harness.ts';
import { HOUR_MS, startOnDisk } from './on-disk.ts';

const AMPLE_BUDGET_BYTES = 64 * 1024 * 1024;

type Running = Awaited<ReturnType<typeof startOnDisk>>;

function lastValueQueue(settings = {}, budgetBytes = AMPLE_BUDGET_BYTES) {
  const addressSettings = [{ match: 'q', lastValueQueue: true, ...settings }];
  return startOnDisk({ queues: queues('q'), addressSettings }, budgetBytes);
}

const value = (label: string, more = {}) => message('q', label, { with: { _HQ_LVQ_NAME: 'key', ...more } });
const filler = (bytes: number, more = {}) => message('q', 'filler', { body: Buffer.alloc(bytes), with: more });

/** Returns the session that now holds the message. */
async function hold(running: Running, label: string) {
  const session = running.open();
  const consumer = consume(session, 'q', { filter: `label = '${label}'`, credit: 1 });
  await consumer.settle();
  expect(consumer.labels()).toEqual([label]);
  return session;
}

/** After a consumer that wants none of them has had them read into memory. */
async function valuesLeft(running: Running) {
  await consume(running.open(), 'q', { filter: "label = 'filler'" }).settle();
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  return consumer.labels();
}

describe.each([
  ['in memory', {}],
  ['in the pages', { maxSizeBytes: 1 }],
])('%s', (_, settings) => {
  test.each([
    ['older', [0, 1]],
    ['newer', [1, 0]],
  ])('of two values that come back, the %s first, the newer stays', async (_first, order) => {
    await using running = await lastValueQueue(settings);
    running.open().send(filler(1));
    const holders = [];
    for (const label of ['old', 'new']) {
      running.open().send(value(label));
      holders.push(await hold(running, label));
    }
    for (const index of order) holders[index].close(false);
    expect(await valuesLeft(running)).toEqual(['new']);
  });

  test.each([0, 1000])('the value committed last beats one that comes back after %i ms', async (redeliveryDelay) => {
    await using running = await lastValueQueue({ ...settings, redeliveryDelay });
    running.open().send(filler(1));
    const early = running.open(transacted);
    early.send(value('committed last'));
    running.open().send(value('sent last'));
    const holder = await hold(running, 'sent last');
    early.commit();
    holder.close(true);
    running.clock.advance(redeliveryDelay);
    expect(await valuesLeft(running)).toEqual(['committed last']);
  });
});

test('the value of a large transaction is as new as its commit', async () => {
  await using running = await lastValueQueue({ maxSizeBytes: 1 });
  running.open().send(filler(1));
  const large = running.open(transacted);
  large.send(value('committed last'));
  for (const _ of range(300)) large.send(filler(10 * 1024));
  running.open().send(value('sent last'));
  large.commit();
  expect(await valuesLeft(running)).toEqual(['committed last']);
});

test('an older value that is read from the pages does not replace one that a selector brought in', async () => {
  await using running = await lastValueQueue({ maxSizeBytes: 1 });
  const sender = running.open();
  for (const _ of range(300)) sender.send(filler(10 * 1024));
  for (const label of ['old', 'new']) sender.send(value(label));
  (await hold(running, 'new')).close(false);
  expect(await valuesLeft(running)).toEqual(['new']);
});

test('an older value that waited for its time in the pages does not replace a newer one', async () => {
  await using running = await lastValueQueue({}, 32 * 1024);
  const sender = running.open();
  const dueIn = (hours: number) => ({ _HQ_SCHED_DELIVERY: running.clock.now() + hours * HOUR_MS });
  for (const _ of range(40)) sender.send(filler(500, dueIn(5)));
  sender.send(value('old', dueIn(1)));
  sender.send(value('new'));
  await running.engine.durable();
  running.clock.advance(2 * HOUR_MS);
  expect(await valuesLeft(running)).toEqual(['new']);
});
