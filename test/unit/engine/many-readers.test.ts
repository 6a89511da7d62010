// What many queues, searching consumers and browsers have read from the pages and not yet passed on.
import { expect, test } from 'vitest';
import { consume, message, queues, range } from './harness.ts';
import { dueIn, kilobyte, startOnDisk } from './on-disk.ts';

const BUDGET_BYTES = 256 * 1024;
const NAMES = range(60);
/** The bound is on the total and this much for each, which is far less than a reader holds alone. */
const BYTES_EACH = 5 * 1024;
const MOST_BYTES = 3 * BUDGET_BYTES + NAMES.length * BYTES_EACH;

type Running = Awaited<ReturnType<typeof startOnDisk>>;

/** Each name is a subscription, and all that is sent to them is paged. */
async function subscribed(names: string[], count: number, fields: (running: Running) => object = () => kilobyte) {
  const subscriptions = names.map((name) => ({ name, address: 'topic' }));
  const running = await startOnDisk({ queues: [...subscriptions, ...queues('ballast')] }, BUDGET_BYTES);
  const session = running.open();
  while (!running.engine.memory.overBudget) session.send(message('ballast', 0, { body: Buffer.alloc(BUDGET_BYTES) }));
  for (const label of range(count)) session.send(message('topic', label, fields(running)));
  await running.engine.durable();
  return running;
}

test('queues whose consumers start together read little ahead, and deliver all in order', async () => {
  await using running = await subscribed(NAMES, 40);
  const consumers = NAMES.map((name) => consume(running.open({ preAcknowledge: true }), name, { credit: 1 }));
  await expect.poll(() => consumers.every(({ received }) => received.length === 1)).toBe(true);
  expect(running.engine.memory.usedBytes).toBeLessThan(MOST_BYTES);

  for (const consumer of consumers) consumer.grant(Infinity);
  for (const consumer of consumers) await consumer.settle();
  for (const consumer of consumers) expect(consumer.labels()).toEqual(range(40));
  expect(running.engine.readAhead.heldBytes).toBe(0);
});

test('queues whose messages fall due together take few in early, and deliver all in order', async () => {
  await using running = await subscribed(NAMES, 40, (each) => dueIn(each, 1000));
  const consumers = NAMES.map((name) => consume(running.open({ preAcknowledge: true }), name));
  for (const consumer of consumers) await consumer.settle();
  expect(running.engine.memory.usedBytes).toBeLessThan(MOST_BYTES);

  running.clock.advance(1000);
  for (const consumer of consumers) await consumer.settle();
  for (const consumer of consumers) expect(consumer.labels()).toEqual(range(40));
});

test.each([
  ['browsers', { browseOnly: true }],
  ['consumers with a selector', { filter: "wanted = 'yes'" }],
])('%s that stop early keep little, count towards no address, and give it back', async (_, options) => {
  await using running = await subscribed(['q'], 'filter' in options ? 40 : 0);
  const session = running.open({ preAcknowledge: true });
  for (const label of range(100)) session.send(message('topic', label, { ...kilobyte, with: { wanted: 'yes' } }));
  await running.engine.durable();
  for (let left = NAMES.length; left > 0; left--) await consume(session, 'q', { ...options, credit: 1 }).settle();
  const { readAhead, memory, addresses } = running.engine;
  expect(readAhead.heldBytes).toBeGreaterThan(0);
  expect(memory.usedBytes + readAhead.heldBytes).toBeLessThan(MOST_BYTES);
  expect(addresses.get('topic').memoryBytes).toBeLessThan(64 * 1024);
  session.close(false);
  expect(readAhead.heldBytes).toBe(0);
});
