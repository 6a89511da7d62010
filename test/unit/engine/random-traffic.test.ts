// Seeded random sessions against a model, with so little memory that queues keep entering and leaving the pages.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sweepQueue } from '../../../broker/queue/sweep.ts';
import { consume, labelOf, message, range, transacted } from './harness.ts';
import { startOnDisk } from './on-disk.ts';

const names = ['a', 'b'];
const HOUR_MS = 3_600_000;
const step = fc.record({
  action: fc.constantFrom(
    ...(['send', 'send', 'send', 'sendInTransaction', 'commitSends', 'dropSends', 'schedule', 'unschedule'] as const),
    ...(['receive', 'receive', 'receive', 'grant', 'commit', 'commit', 'rollBack', 'reconnect', 'restart'] as const),
  ),
  queue: fc.constantFrom(...names),
  count: fc.integer({ min: 1, max: 60 }),
  picky: fc.boolean(),
});
type Step = typeof step extends fc.Arbitrary<infer Value> ? Value : never;

/** One subscription: `expected` is what it must still deliver, in order. */
class Subscriber {
  expected: string[] = [];
  taken: string[] = [];
  /** Due only after the last step. */
  scheduled: string[] = [];
  /** What a selector has picked out goes ahead of older messages, until a restart. */
  ordered = true;

  expectFirst(labels: string[], due: string[]) {
    if (this.ordered) expect(labels).toEqual(due.slice(0, labels.length));
    else expect(due.filter((label) => labels.includes(label))).toHaveLength(labels.length);
  }
}

async function run(steps: Step[]) {
  await using running = await startOnDisk({
    queues: names.map((name) => ({ name, address: 'topic' })),
    addressSettings: [{ match: '#', maxDeliveryAttempts: -1 }],
  });
  const model = Object.fromEntries(names.map((name) => [name, new Subscriber()]));
  const connect = (name: string, picky: boolean) => {
    const session = running.open(transacted);
    const consumer = consume(session, name, { credit: 0, filter: picky ? "label LIKE '%7'" : '' });
    return { session, consumer, picky, seen: 0 };
  };
  let clients = Object.fromEntries(names.map((name) => [name, connect(name, false)]));
  let producer = running.open(transacted);
  let uncommitted: string[] = [];
  let sent = 0;
  const next = (count: number) => range(count, (sent += count) - count);
  const compose = (label: string) => message('topic', label, { body: Buffer.alloc(700) });
  const publish = (labels: string[]) => names.forEach((name) => model[name].expected.push(...labels));

  for (const { action, queue, count, picky } of steps) {
    const client = clients[queue];
    const subscriber = model[queue];
    if (action === 'send') {
      const labels = next(count);
      for (const label of labels) running.engine.publish(compose(label));
      publish(labels);
    } else if (action === 'schedule') {
      const labels = next(count);
      const later = { body: Buffer.alloc(700), with: { _HQ_SCHED_DELIVERY: running.clock.now() + HOUR_MS } };
      for (const label of labels) running.engine.publish(message('topic', label, later));
      for (const name of names) model[name].scheduled.push(...labels);
    } else if (action === 'unschedule') {
      const unwanted = subscriber.scheduled.splice(-count);
      const target = running.engine.queues.get(queue);
      await running.engine.durable();
      await sweepQueue(target, {
        select: (each) => unwanted.includes(labelOf(each)),
        dispose: (reference) => target.acknowledge(reference),
      });
    } else if (action === 'sendInTransaction') {
      const labels = next(count * 5);
      for (const label of labels) producer.send(compose(label));
      uncommitted.push(...labels);
    } else if (action === 'commitSends') {
      producer.commit();
      publish(uncommitted.splice(0));
    } else if (action === 'dropSends') {
      producer.rollBack(false);
      uncommitted = [];
    } else if (action === 'grant') client.consumer.grant(count);
    else if (action === 'receive') {
      client.consumer.grant(count);
      await client.consumer.settle();
      const fresh = client.consumer.received.slice(client.seen).map((each) => labelOf(each.message));
      const due = subscriber.expected.filter(
        (label) => !subscriber.taken.includes(label) && (!client.picky || label.endsWith('7')),
      );
      subscriber.expectFirst(fresh, due);
      if (client.consumer.sink.ready) expect(fresh).toHaveLength(due.length);
      if (fresh.length > 0) client.consumer.acknowledgeAll();
      client.seen += fresh.length;
      subscriber.taken.push(...fresh);
    } else if (action === 'commit') {
      client.session.commit();
      subscriber.expected = subscriber.expected.filter((label) => !subscriber.taken.includes(label));
      subscriber.taken = [];
    } else if (action === 'rollBack') {
      client.seen = client.consumer.received.length;
      client.session.rollBack(picky);
      subscriber.taken = [];
    } else if (action === 'reconnect') {
      client.session.close(picky);
      clients[queue] = connect(queue, picky && count % 2 === 0);
      subscriber.ordered &&= !client.picky;
      subscriber.taken = [];
    } else {
      await running.restart();
      clients = Object.fromEntries(names.map((name) => [name, connect(name, false)]));
      producer = running.open(transacted);
      uncommitted = [];
      for (const name of names) Object.assign(model[name], { taken: [], ordered: true });
    }
    expect(names.map(running.count)).toEqual(
      names.map((name) => model[name].expected.length + model[name].scheduled.length),
    );
  }

  producer.close(false);
  const lastConsumers = [];
  for (const name of names) {
    clients[name].session.close(false);
    const last = consume(running.open({ preAcknowledge: true }), name);
    lastConsumers.push({ name, last });
    await last.settle();
    model[name].ordered &&= !clients[name].picky;
    model[name].expectFirst(last.labels(), model[name].expected);
    expect(last.labels()).toHaveLength(model[name].expected.length);
  }
  running.clock.advance(HOUR_MS);
  for (const { name, last } of lastConsumers) {
    await last.settle();
    const { expected, scheduled } = model[name];
    expect(last.labels().slice(expected.length)).toEqual(scheduled);
    expect(running.engine.queues.get(name)).toMatchObject({ messageCount: 0, deliveringCount: 0 });
  }
  expect(running.engine.memory.usedBytes).toBe(0);
}

const numRuns = Number(process.env.ENGINE_SEEDS ?? 30);
const timeout = 180_000 + numRuns * 1000;

test('every subscriber gets every committed message, once and in order', { timeout }, async () => {
  await fc.assert(fc.asyncProperty(fc.array(step, { maxLength: 60, size: 'max' }), run), { seed: 5445, numRuns });
});
