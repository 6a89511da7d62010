import { expect, test } from 'vitest';
import { consume, message, queues, range, start, startBroker, transacted } from './harness.ts';

const simple = (settings = {}) =>
  start({ queues: queues('q', 'DLQ', 'expired'), addressSettings: [{ match: 'q', ...settings }] });

test('consumers take turns', () => {
  const session = simple().open();
  const consumers = [consume(session, 'q'), consume(session, 'q')];
  for (const label of range(4)) session.send(message('q', label));
  expect(consumers.map((each) => each.labels().join())).toEqual(['0,2', '1,3']);
});

test('higher priorities go first', () => {
  const session = simple().open();
  [1, 9, 4, 9].forEach((priority, label) => session.send(message('q', label, { priority })));
  expect(consume(session, 'q').labels()).toEqual(['1', '3', '2', '0']);
});

test('a selector sees a message that comes back behind where it has looked', () => {
  const { open } = simple();
  const [first, second] = [open(), open()];
  for (const label of range(3)) first.send(message('q', label));
  consume(first, 'q', { credit: 1 });
  const picky = consume(second, 'q', { filter: "label = '0'" });
  first.close(false);
  expect(picky.labels()).toEqual(['0']);
});

test('a message goes to the first waiting consumer whose selector it meets, whatever property each reads', () => {
  const session = simple().open();
  const filters = ['a = 1 AND b = 9', "b = 'x'", 'a = 2', 'a = 1', 'a > 2'];
  const consumers = filters.map((filter) => consume(session, 'q', { filter }));
  const sent: Record<string, string | number>[] = [
    { a: 1 },
    { a: 1, b: 9 },
    { b: 'x' },
    { a: 3 },
    { a: 2 },
    { a: '2' },
  ];
  sent.forEach((properties, label) => session.send(message('q', label, { with: properties })));
  expect(consumers.map((consumer) => consumer.labels())).toEqual([['1'], ['2'], ['4'], ['0'], ['3']]);
});

test('selectors on different properties take their own from a backlog, in order and as their credit comes', () => {
  const session = simple().open();
  for (let label = 0; label < 12; label++) {
    session.send(message('q', label, { priority: label === 9 ? 9 : 4, with: { a: label % 3, b: label % 4 } }));
  }
  const consumers = ['a = 0', 'b = 1 AND a > 1', 'b = 2'].map((filter) => consume(session, 'q', { filter, credit: 1 }));
  for (const consumer of consumers) consumer.grant(Infinity);
  expect(consumers.map((each) => each.labels().join())).toEqual(['9,0,3,6', '5', '2,10']);
  expect(consume(session, 'q').labels().join()).toBe('1,4,7,8,11');
});

test('a group stays with its consumer, and moves on in order when that closes', () => {
  const { open } = simple();
  const [first, second] = [open(), open()];
  const [owner, other] = [consume(first, 'q', { credit: 1 }), consume(second, 'q')];
  for (const label of range(3)) first.send(message('q', label, { with: { _HQ_GROUP_ID: 'g' } }));
  expect([owner.labels(), other.labels()]).toEqual([['0'], []]);
  first.close(false);
  expect(other.labels()).toEqual(range(3));
});

test('a last value replaces the older one in its place, and beats one that comes back', () => {
  const { open, count } = simple({ lastValueQueue: true });
  const [holder, session] = [open(), open()];
  const send = (label: string) => session.send(message('q', label, { with: { _HQ_LVQ_NAME: label[0] } }));
  send('a1');
  consume(holder, 'q', { credit: 1 });
  ['a2', 'b1', 'a3'].forEach(send);
  holder.close(false);
  expect(consume(session, 'q').labels()).toEqual(['a3', 'b1']);
  expect(count('q')).toBe(2);
});

test('scheduled messages come at their time, in order of time and then of sending', () => {
  const { open, clock } = simple();
  const session = open();
  const delays = [300, 100, 200, 100];
  delays.forEach((ms, label) => session.send(message('q', label, { with: { _HQ_SCHED_DELIVERY: clock.now() + ms } })));
  clock.advance(200);
  const consumer = consume(session, 'q');
  expect(consumer.labels()).toEqual(['1', '3', '2']);
  clock.advance(100);
  expect(consumer.labels().at(-1)).toBe('0');
});

test('redelivery backs off up to its cap, and ends in the dead-letter queue', () => {
  const { open, clock } = simple({
    redeliveryDelay: 100,
    redeliveryDelayMultiplier: 3,
    maxRedeliveryDelay: 500,
    maxDeliveryAttempts: 4,
    deadLetterAddress: 'DLQ',
  });
  const session = open(transacted);
  open().send(message('q', 'poison'));
  const consumer = consume(session, 'q');
  for (const [attempt, delayMs] of [100, 300, 500].entries()) {
    session.rollBack(true);
    clock.advance(delayMs - 1);
    expect(consumer.received).toHaveLength(attempt + 1);
    clock.advance(1);
    expect(consumer.received.at(-1)?.deliveryCount).toBe(attempt + 2);
  }
  session.rollBack(true);
  expect(consume(session, 'DLQ').received[0].message.textProperty('_HQ_ORIG_QUEUE')).toBe('q');
});

test.each([
  [false, 1],
  [true, 2],
])('after a close with failed=%s, a prefetched message has the count %i', (failed, deliveryCount) => {
  const { open } = simple();
  const session = open();
  session.send(message('q', 1));
  consume(session, 'q');
  session.close(failed);
  expect(consume(open(), 'q').received[0].deliveryCount).toBe(deliveryCount);
});

test('a session that closes returns what it acknowledged and what it prefetched, in order', () => {
  const { open } = simple();
  const session = open(transacted);
  for (const label of range(4)) open().send(message('q', label));
  const first = consume(session, 'q');
  session.acknowledge(first.id, first.received[1].message.id);
  const second = consume(open(), 'q');
  session.close(false);
  expect(second.labels()).toEqual(range(4));
});

test('a session that fails returns both after one redelivery delay, in order', () => {
  const { open, clock } = simple({ redeliveryDelay: 500 });
  const session = open(transacted);
  for (const label of range(4)) open().send(message('q', label));
  const first = consume(session, 'q');
  session.acknowledge(first.id, first.received[1].message.id);
  const second = consume(open(), 'q');
  session.close(true);
  expect(second.labels()).toEqual([]);
  clock.advance(500);
  expect(second.labels()).toEqual(range(4));
  expect(second.received.map((each) => each.deliveryCount)).toEqual([2, 2, 2, 2]);
});

test('an acknowledgement of an unknown ID acknowledges nothing', () => {
  const { open, count } = simple();
  const session = open();
  session.send(message('q', 1));
  const consumer = consume(session, 'q');
  expect(() => session.acknowledge(consumer.id, 987_654_321)).toThrow(/holds no message/);
  expect(count('q')).toBe(1);
});

test('the scan expires what no consumer reaches', async () => {
  const { open, clock, count } = simple({ expiryAddress: 'expired' });
  open().send(message('q', 1, { expiration: clock.now() + 10 }));
  open().send(message('q', 2));
  clock.advance(30_000);
  await expect.poll(() => [count('q'), count('expired')]).toEqual([1, 1]);
});

test.each([
  ['its own address', 'expired', 0],
  ['another that leads back', 'q', 1],
])('with an expiry delay of 0, an expired message that would go on to %s is delivered', (_, expiryAddress, lifeMs) => {
  const { open, clock } = start({
    queues: queues('q', 'expired'),
    addressSettings: [
      { match: 'q', expiryDelay: 0, expiryAddress: 'expired' },
      { match: 'expired', expiryDelay: 0, expiryAddress },
    ],
  });
  const [first, second] = [consume(open(), 'q'), consume(open(), 'expired')];
  open().send(message('q', 1));
  expect([first.labels(), second.labels()]).toEqual([[], ['1']]);
  expect(second.received[0].message.expiration).toBe(lifeMs && clock.now() + lifeMs);
});

const expiringEverywhere = [{ match: '#', expiryDelay: 10, expiryAddress: 'expired' }];

test.each([
  ['a divert', false, ['expired>a'], { expired: 'expired', a: 'a' }],
  ['a chain of diverts', false, ['expired>relay', 'relay>a'], { expired: 'expired', a: 'a' }],
  ['two exclusive diverts', true, ['expired>a', 'expired>b'], { a: 'a', b: 'b' }],
  ['an exclusive divert to two queues', true, ['expired>topic'], { a: 'topic', b: 'topic' }],
])('an expiry delay on every address does not multiply a message through %s', (_, exclusive, hops, targets) => {
  const { open, clock, count } = start({
    queues: [...queues('q'), ...Object.entries(targets).map(([name, address]) => ({ name, address }))],
    diverts: hops.map((name) => {
      const [address, forwardingAddress] = name.split('>') as [string, string];
      return { name, address, forwardingAddress, exclusive };
    }),
    addressSettings: expiringEverywhere,
  });
  open().send(message('q', 1));
  const names = ['q', ...Object.keys(targets)];
  for (const name of [...names, ...names]) {
    clock.advance(20);
    const session = open();
    consume(session, name);
    session.close(false);
  }
  expect(names.map(count)).toEqual([0, 1, 1]);
});

test.each([
  ['multiply nothing', 10, { a1: 1, a2: 1, b1: 0, b2: 0 }],
  ['pass a message on if the second has no delay', -1, { a1: 0, a2: 0, b1: 2, b2: 2 }],
])('two expiry addresses with two queues each, that expire into each other, %s', (_, secondDelay, counts) => {
  const names = Object.keys(counts);
  const { open, clock, count } = start({
    queues: [...queues('q'), ...names.map((name) => ({ name, address: name[0]! }))],
    addressSettings: [
      { match: 'q', expiryDelay: 10, expiryAddress: 'a' },
      { match: 'a', expiryDelay: 10, expiryAddress: 'b' },
      { match: 'b', expiryDelay: secondDelay, expiryAddress: 'a' },
    ],
  });
  open().send(message('q', 1));
  for (const name of ['q', ...names, ...names]) {
    clock.advance(20);
    const session = open();
    consume(session, name);
    session.close(false);
  }
  expect(names.map(count)).toEqual(Object.values(counts));
});

test.each([true, false])('a divert that only leads back starts the delay again (exclusive: %s)', (exclusive) => {
  const { open, clock } = start({
    queues: queues('q'),
    diverts: [{ name: 'retry', address: 'expired', forwardingAddress: 'q', exclusive }],
    addressSettings: expiringEverywhere,
  });
  open().send(message('q', 1));
  clock.advance(20);
  expect(consume(open(), 'q').received.map((each) => each.message.expiration)).toEqual([clock.now() + 10]);
});

test('a scan over many small queues gives way between them', async () => {
  const names = range(50);
  const { open, clock, engine } = start({ queues: queues(...names) });
  for (const name of names) open().send(message(name, 1, { expiration: clock.now() + 60_000 }));
  let seenCount = 0;
  for (const queue of engine.queues.list()) {
    const { waiting } = queue.dispatcher;
    const toArray = waiting.toArray.bind(waiting);
    waiting.toArray = () => (seenCount++, toArray());
  }
  clock.advance(30_000);
  await new Promise(setImmediate);
  expect(seenCount).toBeLessThan(names.length);
  await expect.poll(() => seenCount).toBe(names.length);
});

test('a browser takes nothing, and carries on past messages that were consumed meanwhile', async () => {
  const { open, count } = simple();
  const session = open();
  for (const label of range(5)) session.send(message('q', label));
  const browser = consume(session, 'q', { browseOnly: true, credit: 2 });
  consume(session, 'q', { credit: 3 });
  browser.grant(Infinity);
  await browser.flush();
  expect([browser.labels(), count('q')]).toEqual([['0', '1', '3', '4'], 5]);
});

test('a slow consumer is reported, and an idle one is not', () => {
  const { open, clock, engine } = simple({ slowConsumerThreshold: 2, slowConsumerCheckPeriod: 1 });
  const slow: number[] = [];
  engine.events.on('slowConsumer', (consumer) => slow.push(consumer.id));
  const session = open();
  const { id } = consume(session, 'q');
  clock.advance(3000);
  expect(slow).toEqual([]);
  for (const label of range(10)) session.send(message('q', label));
  clock.advance(1000);
  expect(slow).toEqual([id]);
});

test('a last value that sat out a redelivery delay does not replace a newer one', () => {
  const { open, clock } = simple({ lastValueQueue: true, redeliveryDelay: 100 });
  const send = (label: string) => open().send(message('q', label, { with: { _HQ_LVQ_NAME: 'key' } }));
  const session = open(transacted);
  send('old');
  const consumer = consume(session, 'q', { credit: 1 });
  session.rollBack(true);
  send('new');
  clock.advance(100);
  consumer.grant(2);
  expect(consumer.labels()).toEqual(['old', 'new']);
});

test('a blocked producer goes on once enough subscribers have drained, though one has not', async () => {
  const subscriptions = range(20).map((name) => ({ name, address: 'topic' }));
  const { open, engine } = startBroker({ configuration: { queues: subscriptions }, memoryBudgetBytes: 100_000 });
  const producer = open();
  while (!engine.gate.exhausted) producer.send(message('topic', 1));
  await engine.durable();
  const answer = new Promise((resolve) => producer.requestCredit('topic', resolve));
  for (const { name } of subscriptions.slice(1)) consume(open(), name).acknowledgeAll();
  expect(await answer).toBe('granted');
});

test('a transaction that fills the memory by itself fails, and blocks nobody', () => {
  const { open, engine } = startBroker({ configuration: { queues: queues('q') }, memoryBudgetBytes: 10_000 });
  const session = open(transacted);
  for (const label of range(100)) session.send(message('q', label));
  expect(engine.gate.exhausted).toBe(false);
  expect(() => session.commit()).toThrow(expect.objectContaining({ code: 210 }));
});

test.each([
  ['address', message('a'.repeat(4097), 1), /4096 characters/],
  ['property', message('q', 1, { with: { note: 'x'.repeat(600_000) } }), /1048576 bytes/],
])('an oversized %s is refused with the limit', (_, oversized, limit) => {
  expect(() => simple().open().send(oversized)).toThrow(limit);
});

test.each([
  ['a queue', undefined],
  ['an open transaction', transacted],
])('messages that stay in %s do not pin the memory of those that pass', (_, options) => {
  const { open } = start({ queues: queues('slow', 'busy') });
  const [slow, busy] = [open(options), open()];
  const passing = consume(busy, 'busy');
  const stayers = range(300).map((label) => {
    for (let count = 0; count < 20; count++) busy.send(message('busy', count, { body: Buffer.alloc(3000) }));
    passing.acknowledgeAll();
    const stayer = message('slow', label);
    slow.send(stayer);
    return stayer;
  });
  const slabs = new Set(stayers.map(({ bytes }) => bytes.buffer).filter(({ byteLength }) => byteLength > 1000));
  expect(slabs.size).toBeLessThan(70);
  slow.commit();
  expect(consume(busy, 'slow').labels()).toEqual(range(300));
});
