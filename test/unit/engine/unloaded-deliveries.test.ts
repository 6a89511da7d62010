// Consumers that prefetch far more than the memory budget, so that most of what they hold stays in the pages.
import { describe, expect, test, vi } from 'vitest';
import type { AddressSettings, ConfigurationSpec } from '../../../broker/config/types.ts';
import { oldestMessageAgeMs } from '../../../broker/management/oldest-message.ts';
import { consume, labelOf, message, queues, range, transacted, xaSession } from './harness.ts';
import { kilobyte, startOnDisk } from './on-disk.ts';

const BUDGET_BYTES = 128 * 1024;
const COUNT = 400;
const ALL = range(COUNT);

type Running = Awaited<ReturnType<typeof startOnDisk>>;
interface Setup extends ConfigurationSpec {
  address?: Partial<AddressSettings>;
  fields?: (label: string, running: Running) => object;
}

async function withBacklog({ address, fields, ...spec }: Setup = {}) {
  const addressSettings = [{ match: 'q', deadLetterAddress: 'dead', expiryAddress: 'expired', ...address }];
  const running = await startOnDisk({ queues: queues('q', 'dead', 'expired'), addressSettings, ...spec }, BUDGET_BYTES);
  const session = running.open();
  for (const label of ALL) session.send(message('q', label, { ...kilobyte, ...fields?.(label, running) }));
  return running;
}

const queueOf = (running: Running) => running.engine.queues.get('q');

async function prefetch(running: Running, session = running.open(), name = 'q') {
  const consumer = consume(session, name);
  await consumer.settle();
  return { ...consumer, session };
}

/** What a new consumer gets, as `label×count`. */
async function nextDeliveries(running: Running) {
  const { received } = await prefetch(running);
  return received.map((each) => `${labelOf(each.message)}×${each.deliveryCount}`);
}
const delivered = (labels: string[], count: number) => labels.map((label) => `${label}×${count}`);

test('many consumers hold a backlog in little more than the budget, and give all of it back', async () => {
  await using running = await withBacklog();
  const consumers = range(20).map(() => consume(running.open(), 'q', { credit: COUNT / 20 }));
  for (const consumer of consumers) await consumer.settle();
  expect(queueOf(running).deliveringCount).toBe(COUNT);
  expect(running.engine.memory.usedBytes).toBeLessThan(2 * BUDGET_BYTES);

  for (const consumer of consumers) consumer.acknowledgeAll();
  expect(queueOf(running)).toMatchObject({ messageCount: 0, deliveringCount: 0, unloadedCount: 0 });
  expect(running.engine.memory.usedBytes).toBe(0);
});

test('an acknowledgement is answered only once it is durable', async () => {
  await using running = await withBacklog();
  const { session, id, received } = await prefetch(running);
  await running.engine.durable();
  session.acknowledgeOne(id, received.at(-1)!.message.id);
  expect(session.isDurable).toBe(false);
  await running.engine.durable();
  await running.crash();
  expect(await nextDeliveries(running)).toEqual(delivered(ALL.slice(0, -1), 1));
});

describe.each([false, true])('with persistDeliveryCountBeforeDelivery %s', (persistDeliveryCountBeforeDelivery) => {
  test.each([
    ['closes', false, 1],
    ['fails', true, 2],
  ])('a waiting consumer gets all in order when the one before it %s', async (_, failed, count) => {
    await using running = await withBacklog({ persistDeliveryCountBeforeDelivery });
    const first = await prefetch(running);
    const second = await prefetch(running);
    expect(queueOf(running).unloadedCount).toBeGreaterThan(COUNT / 2);
    first.session.close(failed);
    await second.settle();
    expect(second.labels()).toEqual(ALL);
    expect(new Set(second.received.map((each) => each.deliveryCount))).toEqual(new Set([count]));
  });
});

test('a rollback counts only what was acknowledged, also over a crash', async () => {
  await using running = await withBacklog();
  const { session, id, received } = await prefetch(running, running.open(transacted));
  session.acknowledge(id, received[299]!.message.id);
  session.setStarted(false);
  session.rollBack(false);
  await running.engine.durable();
  await running.crash();
  expect(await nextDeliveries(running)).toEqual([...delivered(ALL.slice(0, 300), 2), ...delivered(ALL.slice(300), 1)]);
});

test('a prepared branch keeps them over a restart, and commits them', async () => {
  await using running = await withBacklog();
  const session = running.open(xaSession);
  session.xa.start('xid');
  const { id, received } = await prefetch(running, session);
  session.acknowledge(id, received[299]!.message.id);
  session.xa.end('xid');
  session.xa.prepare('xid');
  await running.restart();
  expect((await prefetch(running)).labels()).toEqual(ALL.slice(300));
  running.open(xaSession).xa.commit('xid', false);
  expect(running.count('q')).toBe(100);
});

test.each(['close', 'rollback'])('a %s keeps the order over a delay, though later ones were in memory', async (end) => {
  await using running = await withBacklog({ address: { redeliveryDelay: 500 } });
  const early = consume(running.open(), 'q', { credit: 200 });
  await early.settle();
  const session = running.open(transacted);
  const late = consume(session, 'q', { credit: 100 });
  await late.settle();
  early.acknowledgeAll();
  late.grant(100);
  await late.settle();
  expect(queueOf(running).unloadedCount).toBe(100);

  if (end === 'rollback') {
    late.acknowledgeAll();
    session.rollBack(false);
  }
  session.close(true);
  const next = await prefetch(running);
  expect(next.labels()).toEqual([]);
  running.clock.advance(500);
  await next.settle();
  expect(next.labels()).toEqual(ALL.slice(200));
});

test.each(['close', 'rollback'])('after a %s, those with no attempt left do not wait out a delay', async (end) => {
  await using running = await withBacklog({ address: { maxDeliveryAttempts: 1, redeliveryDelay: 60_000 } });
  // This one keeps the memory full, so that what has a delay would stay in the pages.
  await consume(running.open(), 'q', { credit: 200 }).settle();
  const { session, acknowledgeAll } = await prefetch(running, running.open(transacted));
  if (end === 'rollback') {
    acknowledgeAll();
    session.rollBack(false);
  }
  session.close(true);
  expect(await nextDeliveries(running)).toEqual([]);
  expect((await prefetch(running, running.open(), 'dead')).labels()).toEqual(ALL.slice(200));
});

test("what a bridge left in doubt stays ahead of a client's returns", async () => {
  await using running = await withBacklog();
  const session = running.open();
  await consume(session, 'q', { credit: 390 }).settle();
  const sink = { ready: true, deliver() {}, cancelled() {}, closedByServer() {} };
  const queue = queueOf(running);
  const link = queue.addConsumer({ id: 0, filter: null, sink, owner: null });
  link.setStarted(true);
  await vi.waitUntil(() => link.unacknowledged.count === 10, 30_000);
  const unanswered = link.unacknowledged.inMemory();
  link.close(false);
  queue.dispatcher.expedite(unanswered);

  session.close(false);
  expect((await prefetch(running)).labels()).toEqual([...ALL.slice(390), ...ALL.slice(0, 390)]);
});

describe('beside a selector that has searched all the pages', () => {
  async function withSearcher() {
    const running = await withBacklog();
    await consume(running.open(), 'q', { filter: "label = 'none'" }).settle();
    return running;
  }

  test('a rollback does not make it search again', async () => {
    await using running = await withSearcher();
    const session = running.open(transacted);
    const consumer = consume(session, 'q', { credit: 150 });
    await consumer.settle();
    expect(running.engine.memory.isStrained).toBe(true);
    const rewind = vi.spyOn(queueOf(running).depager, 'rewind');
    session.rollBack(false);
    expect(rewind).not.toHaveBeenCalled();
  });

  test('the memory is bounded all the same', async () => {
    await using running = await withSearcher();
    expect((await prefetch(running)).labels()).toEqual(ALL);
    expect(running.engine.memory.usedBytes).toBeLessThan(3 * BUDGET_BYTES);
  });
});

describe('what the client finds expired', () => {
  const fields = (_: string, { clock }: Running) => ({ expiration: clock.now() + 1000 });

  async function expireAll(running: Running) {
    const { session, id, received } = await prefetch(running);
    running.clock.advance(1000);
    for (const each of received) session.expire(id, each.message.id);
  }

  test('is moved by the next scan', async () => {
    await using running = await withBacklog({ fields, messageExpiryScanPeriod: 30_000 });
    running.engine.start();
    await expireAll(running);
    expect(running.count('q')).toBeGreaterThan(0);
    running.clock.advance(30_000);
    await vi.waitUntil(() => running.count('q') === 0, 30_000);
    expect((await prefetch(running, running.open(), 'expired')).labels()).toEqual(ALL);
  });

  test('is moved at once where there is no scan', async () => {
    await using running = await withBacklog({ fields, messageExpiryScanPeriod: -1 });
    await expireAll(running);
    expect([running.count('q'), running.count('expired')]).toEqual([0, COUNT]);
  });
});

test("they count towards the address's limit", async () => {
  await using running = await withBacklog({ address: { addressFullPolicy: 'FAIL', maxSizeBytes: 700_000 } });
  await prefetch(running);
  const session = running.open();
  expect(() => range(100).forEach((label) => session.send(message('q', label, kilobyte)))).toThrow(/is full/);
});

test("they count towards the oldest message's age", async () => {
  await using running = await withBacklog({
    fields: (label, { clock }) => ({ timestamp: clock.now() - 1000 + +label }),
  });
  const { session, id, received } = await prefetch(running);
  session.acknowledge(id, received[299]!.message.id);
  expect(oldestMessageAgeMs(queueOf(running))).toBe(700);
});

test('a deleted queue lets go of them', async () => {
  await using running = await withBacklog();
  await prefetch(running);
  running.engine.queues.delete(queueOf(running));
  expect(running.engine.memory.usedBytes).toBe(0);
});
