// Who gets a message, when selectors, filters and groups choose; and that choosing does not ask every candidate.
import fc from 'fast-check';
import { setImmediate } from 'node:timers/promises';
import { queryObjects } from 'node:v8';
import { describe, expect, test, vi } from 'vitest';
import { EqualityIndex } from '../../../broker/filter/equality-index.ts';
import { compileFilter } from '../../../broker/filter/filter.ts';
import { Message } from '../../../broker/message/message.ts';
import { Consumer } from '../../../broker/queue/consumer.ts';
import { groupOf } from '../../../broker/queue/reference.ts';
import { consume, labelOf, message, queues, range, start, transacted } from './harness.ts';

const seeded = { seed: 7, numRuns: 150 };
const filter = fc.constantFrom(
  '',
  '',
  'a = 0',
  'a = 1',
  "a = '1'",
  'b = 1',
  'a = 1 AND b = 0',
  'a > 0',
  'a = 0 OR b = 0',
);
const properties = fc.record({ a: fc.constantFrom(0, 1, 2, '1'), b: fc.nat(1) }, { requiredKeys: [] });
const passes = (text: string, each: Message) => compileFilter(text)?.matches(each) ?? true;

test('a topic gives a message to exactly the subscriptions that it matches, as they come, change and go', () => {
  const address = fc.constantFrom('t.x', 't.x', 't.#', '*.x');
  const step = fc.record({ name: fc.constantFrom(...range(6)), filter: fc.option(filter), address, properties });
  fc.assert(
    fc.property(fc.array(step, { size: 'medium' }), (steps) => {
      const { engine } = start({});
      const filters = new Map<string, string>();
      for (const { name, filter: text, address: bound, properties: sent } of steps) {
        const queue = engine.queues.find(name);
        const definition = { name, address: bound, filter: compileFilter(text), durable: false, configured: false };
        if (text === null) filters.delete(name);
        else filters.set(name, text);
        if (text === null && queue) engine.queues.delete(queue);
        else if (queue) engine.queues.update(queue, definition);
        else if (text !== null) engine.queues.create(definition);

        const each = message('t.x', 1, { with: sent });
        const routed = engine.router.route(each).flatMap((placement) => placement.queues.map((one) => one.name));
        const wanting = [...filters].filter(([, wanted]) => passes(wanted, each)).map(([one]) => one);
        expect(routed.toSorted()).toEqual(wanting.toSorted());
      }
    }),
    seeded,
  );
});

test('a message goes to the longest waiting consumer that may have it, and never waits beside one', () => {
  const step = fc.record({
    action: fc.constantFrom('send', 'send', 'send', 'grant', 'grant', 'open', 'close', 'rollBack', 'commit'),
    who: fc.nat(20),
    filter,
    properties,
    group: fc.constantFrom(null, null, 'g', 'h'),
    priority: fc.constantFrom(4, 4, 7),
  });
  fc.assert(
    fc.property(fc.array(step, { minLength: 40, maxLength: 120 }), (steps) => {
      const { open, engine } = start({
        queues: queues('q'),
        addressSettings: [{ match: 'q', maxDeliveryAttempts: -1 }],
      });
      const { dispatcher } = engine.queues.get('q');
      const clients: (ReturnType<typeof consume> & { session: ReturnType<typeof open> })[] = [];
      const unsettled = new Set<string>();
      const held = (consumer: Consumer) => consumer.unacknowledged.toArray().map((each) => each.message);
      const ownerOf = (each: Message) => [...dispatcher.consumers].find((one) => one.groups.includes(groupOf(each)!));
      const mayHave = (consumer: Consumer, each: Message) =>
        (ownerOf(each) ?? consumer) === consumer && passes(consumer.filter?.text ?? '', each);

      steps.forEach(({ action, who, group, priority, ...drawn }, label) => {
        const client = clients[who % clients.length];
        if (action === 'send') {
          const each = message('q', label, {
            priority,
            with: { ...drawn.properties, ...(group && { _HQ_GROUP_ID: group }) },
          });
          let due = dispatcher.hungry.first;
          while (due && !(due.ready && mayHave(due, each))) due = due.next;
          open().send(each);
          unsettled.add(String(label));
          expect([...dispatcher.consumers].find((one) => held(one).includes(each))?.id).toBe(due?.id);
        } else if (action === 'open' || !client) {
          const session = open(transacted);
          clients.push({ ...consume(session, 'q', { filter: drawn.filter, credit: who % 4 }), session });
        } else if (action === 'grant') client.grant(1 + (who % 3));
        else if (action === 'close') clients.splice(clients.indexOf(client), 1)[0].session.close(false);
        else if (action === 'rollBack') client.session.rollBack(true);
        else {
          for (const each of held(client.consumer as Consumer)) {
            client.session.acknowledge(client.id, each.id);
            unsettled.delete(labelOf(each));
          }
          client.session.commit();
        }

        const waiting = dispatcher.waiting.toArray().map((each) => each.message);
        const consumers = [...dispatcher.consumers];
        expect([...waiting, ...consumers.flatMap(held)].map(labelOf).toSorted()).toEqual([...unsettled].toSorted());
        expect(consumers.filter((one) => held(one).some((each) => !mayHave(one, each)))).toHaveLength(0);
        expect(consumers.filter((one) => one.ready && waiting.some((each) => mayHave(one, each)))).toHaveLength(0);
      });
    }),
    seeded,
  );
});

test('messages that come back are shared out in turns, the most urgent first', () => {
  const { open } = start({ queues: queues('q') });
  const holder = open();
  consume(holder, 'q');
  for (const label of range(5)) holder.send(message('q', label, { priority: label === '3' ? 9 : 4 }));
  const others = range(2).map(() => consume(open(), 'q'));
  holder.close(false);
  expect(others.map((each) => each.labels().join())).toEqual(['3,1,4', '0,2']);
});

test('a returned message that expires into its own queue reaches a consumer that has already looked', () => {
  const { open, clock } = start({ queues: queues('q'), addressSettings: [{ match: 'q', expiryAddress: 'q' }] });
  const holder = open();
  consume(holder, 'q');
  holder.send(message('q', 'late', { expiration: clock.now() + 1 }));
  const forExpired = consume(open(), 'q', { filter: 'HQExpiration = 0' });
  const forFresh = consume(open(), 'q', { filter: 'HQExpiration > 0' });
  clock.advance(2);
  holder.close(false);
  expect([forExpired.labels(), forFresh.labels()]).toEqual([['late'], []]);
});

test('what arrives while messages come back goes behind them', () => {
  const { open, clock } = start({
    queues: [{ name: 'q', address: 'app.#' }],
    addressSettings: [{ match: '#', expiryAddress: 'app.expired' }],
  });
  const holder = open();
  consume(holder, 'q');
  holder.send(message('app.x', 'late', { expiration: clock.now() + 1 }));
  for (const label of range(4)) holder.send(message('app.x', label));
  const others = range(2).map(() => consume(open(), 'q'));
  clock.advance(2);
  holder.close(false);
  expect(others.map((each) => each.labels().join())).toEqual(['1,3', '0,2,late']);
});

test('a returned message that is rejected as it is delivered is offered again', () => {
  const { open } = start({ queues: queues('q') });
  const holder = open();
  consume(holder, 'q');
  holder.send(message('q', 'm'));
  const { sink, consumer, labels } = consume(open(), 'q');
  const deliver = sink.deliver.bind(sink);
  vi.spyOn(sink, 'deliver').mockImplementationOnce((each, count) => {
    deliver(each, count);
    consumer.queue.takeBack([(consumer as Consumer).take(each.id)], false);
  });
  holder.close(false);
  expect(labels()).toEqual(['m', 'm']);
});

test('a consumer with no use for a returned message keeps its turn', () => {
  const { open } = start({ queues: queues('q') });
  const holder = open();
  consume(holder, 'q');
  holder.send(message('q', 'back', { with: { a: 0 } }));
  const longestWaiting = consume(open(), 'q', { filter: 'a = 1' });
  const any = consume(open(), 'q');
  holder.close(false);
  open().send(message('q', 'new', { with: { a: 1 } }));
  expect([longestWaiting.labels(), any.labels()]).toEqual([['new'], ['back']]);
});

test("waiting messages do not keep their groups' closed owners alive", async () => {
  const { open, count } = start({ queues: queues('q') });
  const before = queryObjects(Consumer, { format: 'count' });
  range(50).forEach((key) => {
    const session = open();
    for (const label of range(2)) session.send(message('q', label, { with: { key, _HQ_GROUP_ID: key } }));
    consume(session, 'q', { filter: `key = '${key}'` });
    session.close(false);
  });
  await setImmediate();
  expect(queryObjects(Consumer, { format: 'count' }) - before).toBeLessThan(5);
  expect(count('q')).toBe(100);
});

describe.each([10, 300])('among %i', (count) => {
  const keys = range(count);
  const last = keys.at(-1)!;

  /** How often the work reads a message's properties, or asks a consumer whether it is ready. */
  function looksDuring(consumers: ReturnType<typeof consume>[], work: () => void) {
    using values = vi.spyOn(Message.prototype, 'filterValue');
    using texts = vi.spyOn(Message.prototype, 'textProperty');
    const asked = consumers.map(({ sink }) => vi.spyOn(sink, 'ready', 'get'));
    work();
    return [values, texts, ...asked].reduce((sum, spy) => sum + spy.mock.calls.length, 0);
  }

  test('subscriptions, few filters are run', () => {
    const broker = start({ queues: keys.map((name) => ({ name, address: 't', filter: `label = '${name}'` })) });
    expect(looksDuring([], () => broker.open().send(message('t', last)))).toBeLessThan(5);
    expect(broker.count(last)).toBe(1);
  });

  test("subscriptions to a wildcard, each is indexed once for all the wildcard's addresses", () => {
    const broker = start({ queues: keys.map((name) => ({ name, address: 't.#', filter: `label = '${name}'` })) });
    using indexed = vi.spyOn(EqualityIndex.prototype, 'entryFor');
    for (const suffix of range(20)) broker.open().send(message(`t.${suffix}`, last));
    expect(indexed).toHaveBeenCalledTimes(count);
    expect(broker.count(last)).toBe(20);
  });

  test('returned messages, none is read again because a consumer closed with nothing', () => {
    const { open } = start({ queues: queues('q') });
    const [holder, other] = [open(), open()];
    consume(holder, 'q');
    for (const key of keys) holder.send(message('q', key, { with: { a: 0 } }));
    holder.close(false);
    const steady = consume(open(), 'q', { filter: 'a > 0' });
    other.closeConsumer(consume(other, 'q', { credit: 0 }).id);
    expect(looksDuring([], () => other.send(message('q', 'new', { with: { a: 1 } })))).toBeLessThan(5);
    expect(steady.labels()).toEqual(['new']);
  });

  test("groups' owners, only the message's is asked", () => {
    const session = start({ queues: queues('q') }).open();
    const consumers = keys.map(() => consume(session, 'q'));
    const send = (group: string) => session.send(message('q', group, { with: { _HQ_GROUP_ID: group } }));
    keys.forEach(send);
    expect(looksDuring(consumers, () => send(last))).toBeLessThan(10);
    expect(consumers.at(-1)!.labels()).toEqual([last, last]);
  });

  test('consumers, a rollback asks few', () => {
    const { open } = start({ queues: queues('q') });
    const session = open(transacted);
    const consumers = keys.map((key) => consume(key === '0' ? session : open(), 'q', { filter: "label = 'm'" }));
    for (const label of ['unwanted', 'm']) open().send(message('q', label));
    expect(looksDuring(consumers, () => session.rollBack(true))).toBeLessThan(10);
    expect(consumers[1].labels()).toEqual(['m']);
  });
});
