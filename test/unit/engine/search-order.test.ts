// Consumers that search the pages by themselves, each from another place, and want some of the same messages.
import { expect, test } from 'vitest';
import { consume, message, queues, range } from './harness.ts';
import { kilobyte, startOnDisk } from './on-disk.ts';

const anyOf = (...labels: string[]) => `label IN ('${labels.join("', '")}')`;

/** Its front is wanted by nobody, and far more than one read lies between a hundred and the next. */
async function backlog(grouped: string[] = []) {
  const running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  for (const label of range(700)) {
    session.send(message('q', label, { ...kilobyte, with: grouped.includes(label) ? { _HQ_GROUP_ID: 'g' } : {} }));
  }
  await running.engine.durable();
  return running;
}

test("a consumer gets none of another's matches ahead of its own older ones", async () => {
  await using running = await backlog();
  const ahead = consume(running.open(), 'q', { filter: anyOf(...range(3, 600)), credit: 1 });
  await ahead.settle();
  const behind = consume(running.open(), 'q', { filter: anyOf('500', '601', '602') });
  ahead.grant(Infinity);
  await behind.settle();
  expect(behind.labels()[0]).toBe('500');
  expect([...ahead.labels(), ...behind.labels()].toSorted()).toEqual(['500', ...range(3, 600)]);
});

test('nor those of a group that it has claimed since they were found', async () => {
  await using running = await backlog(['300', '601']);
  const ahead = consume(running.open(), 'q', { filter: anyOf('600', '601'), credit: 1 });
  await ahead.settle();
  const behind = consume(running.open(), 'q', { filter: anyOf('300', '500', '601'), credit: 1 });
  await behind.settle();
  ahead.grant(Infinity);
  await ahead.settle();
  behind.grant(Infinity);
  await behind.settle();
  expect(behind.labels()).toEqual(['300', '500', '601']);
});

test('a consumer that may not search gets none of them, and holds up nobody', async () => {
  await using running = await backlog();
  const overdrawn = consume(running.open(), 'q', { filter: anyOf('500', '600') });
  overdrawn.consumer.queue.dispatcher.hungry.first!.unacknowledged.bytes = Infinity;
  const other = consume(running.open(), 'q', { filter: anyOf('600') });
  await other.settle();
  expect([overdrawn.labels(), other.labels()]).toEqual([[], ['600']]);
});

test('consumers with the same selector share its matches', async () => {
  await using running = await backlog();
  const consumers = range(2).map(() => consume(running.open(), 'q', { filter: anyOf(...range(10, 600)) }));
  for (const consumer of consumers) await consumer.settle();
  expect(consumers.map(({ received }) => received.length)).toEqual([5, 5]);
});
