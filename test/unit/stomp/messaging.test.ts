import { randomBytes } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { closeConnections } from '../../../broker/management/connections.ts';
import { composeMessage, textBody } from '../../../broker/message/compose.ts';
import { MessageType } from '../../../broker/message/message.ts';
import { PropertyName, type Properties } from '../../../broker/message/properties.ts';
import { consume, message, range } from '../engine/harness.ts';
import { bodies, DLQ, frameText, QUEUE, startStomp, TOPIC, type RawClient } from './client.ts';

const deadLetters = { addressSettings: [{ match: '#', deadLetterAddress: DLQ, maxDeliveryAttempts: 2 }] };

describe('a STOMP message', () => {
  test('maps its headers to JMS and back', async () => {
    const { connect, open } = await startStomp({ params: { 'stomp-enable-message-id': true } });
    const client = await connect();
    const expires = String(4e12);
    const headers = { persistent: 'true', priority: '7', expires, 'correlation-id': 'c', 'reply-to': DLQ, type: 't' };
    await client.request('SEND', { destination: QUEUE, ...headers, JMSXGroupID: 'g', colour: 'grün' }, 'héllo 😀');

    const browser = consume(open(), QUEUE, { browseOnly: true });
    await browser.settle();
    const stored = browser.received[0]!.message;
    expect(stored).toMatchObject({ durable: true, priority: 7, expiration: 4e12, type: MessageType.text });
    expect(Object.fromEntries([...stored.properties()].map(([name, { value }]) => [name, value]))).toEqual({
      destination: QUEUE,
      JMSCorrelationID: 'c',
      JMSReplyTo: DLQ,
      JMSType: 't',
      _HQ_GROUP_ID: 'g',
      colour: 'grün',
      hqMessageId: expect.stringMatching(/^STOMP\d+$/),
    });

    client.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    const frame = await client.next('MESSAGE');
    expect(frame.body).toBe('héllo 😀');
    expect(frame.headers).toMatchObject({ ...headers, subscription: 's', redelivered: 'false', JMSXGroupID: 'g' });
    expect(frame.headers['content-length']).toBeUndefined();
  });

  test.each([10, 3_000_000])('of %i bytes or characters arrives whole, between its neighbours', async (size) => {
    const { connect, count } = await startStomp();
    const client = await connect();
    const [bytes, text] = [randomBytes(size), 'a😀é'.repeat(size / 5)];
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    client.socket.write(
      Buffer.concat([Buffer.from(`SEND\ndestination:${QUEUE}\ncontent-length:${size}\n\n`), bytes, Buffer.of(0)]),
    );
    await client.send(QUEUE, text, '', 'last');
    const frames = await client.messages(4);
    expect(frames[0]!.bytes.equals(bytes)).toBe(true);
    expect(frames[1]!.body === text).toBe(true);
    expect(bodies(frames.slice(2))).toEqual(['', 'last']);
    await expect.poll(() => count(QUEUE)).toBe(0);
  });

  test('is inflated if Java compressed it, and is a dead letter if that fails', async () => {
    const { connect, open, count } = await startStomp({ configuration: deadLetters });
    const properties: Properties = new Map([[PropertyName.compressed, { type: 'boolean', value: true }]]);
    const text = 'with a NUL\0'.repeat(50_000);
    for (const body of [Buffer.from('not zlib'), deflateSync(textBody(text))]) {
      open().send(composeMessage({ address: QUEUE, type: MessageType.text, properties, body }));
    }
    const client = await connect();
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    expect((await client.next('MESSAGE')).body === text).toBe(true);
    await expect.poll(() => [count(QUEUE), count(DLQ)]).toEqual([0, 1]);
  });

  test('can be scheduled', async () => {
    const { connect, clock } = await startStomp();
    const client = await connect();
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    client.write('SEND', { destination: QUEUE, _HQ_SCHED_DELIVERY: clock.now() + 5000 }, 'later');
    await client.send(QUEUE, 'now');
    clock.advance(5000);
    expect(bodies(await client.messages(2))).toEqual(['now', 'later']);
  });
});

describe('acknowledgement', () => {
  async function subscribed(ack: string, setup = {}, version = '1.2') {
    const stomp = await startStomp(setup);
    const client = await stomp.connect({ 'accept-version': version });
    await client.send(QUEUE, 'a', 'b', 'c');
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE, ack });
    const ids = (await client.messages(3)).map(({ headers }) => headers['message-id']!);
    return { ...stomp, client, ids };
  }

  test.each([
    ['1.0', 'client', ['c']],
    ['1.1', 'client', ['c']],
    ['1.1', 'client-individual', ['a', 'c']],
    ['1.2', 'client-individual', ['a', 'c']],
  ])('in %s with ack:%s, of the second message, leaves %j', async (version, ack, left) => {
    const { client, ids, connect, count } = await subscribed(ack, {}, version);
    const naming = { '1.0': { 'message-id': ids[1] }, '1.1': { 'message-id': ids[1], subscription: 's' } }[version];
    await client.request('ACK', naming ?? { id: ids[1] });
    expect(count(QUEUE)).toBe(left.length);
    client.socket.destroy();
    const next = await connect();
    next.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    const frames = await next.messages(left.length);
    expect(frames.map(({ body, headers }) => [body, headers.redelivered])).toEqual(left.map((body) => [body, 'true']));
  });

  test.each([
    ['client', ['a', 'b']],
    ['client-individual', ['b']],
  ])('NACK with ack:%s redelivers %j, up to the dead-letter queue', async (ack, again) => {
    const { client, ids, count } = await subscribed(ack, { configuration: deadLetters });
    await client.request('NACK', { id: ids[1] });
    expect(bodies(await client.messages(again.length))).toEqual(again);
    await client.request('NACK', { id: ids[1] });
    expect(count(DLQ)).toBe(again.length);
  });

  test('in a transaction takes effect at COMMIT, and redelivers at ABORT', async () => {
    const { client, ids, count } = await subscribed('client-individual');
    for (const end of ['ABORT', 'COMMIT']) {
      client.write('BEGIN', { transaction: 't' });
      client.write('ACK', { id: ids[0], transaction: 't' });
      client.write('NACK', { id: ids[1], transaction: 't' });
      await client.request('SEND', { destination: DLQ, transaction: 't' }, 'x'.repeat(200_000));
      expect([count(QUEUE), count(DLQ), client.frames.length]).toEqual([3, 0, 0]);
      await client.request(end, { transaction: 't' });
      expect(bodies(await client.messages(end === 'ABORT' ? 2 : 1))).toEqual(end === 'ABORT' ? ['a', 'b'] : ['b']);
    }
    expect([count(QUEUE), count(DLQ)]).toEqual([2, 1]);
  });

  test('of a transaction that is left open is undone', async () => {
    const { client, ids, connect } = await subscribed('client');
    client.write('BEGIN', { transaction: 't' });
    await client.request('ACK', { id: ids[1], transaction: 't' });
    const next = await connect();
    await next.request('SUBSCRIBE', { id: 's', destination: QUEUE });
    await client.request('DISCONNECT');
    expect(bodies(await next.messages(3))).toEqual(['a', 'b', 'c']);
  });

  describe.each([0, 500])('in open transactions, with a redelivery delay of %i ms,', (redeliveryDelay) => {
    async function answered(answers: string) {
      const configuration = { addressSettings: [{ match: '#', redeliveryDelay }] };
      const stomp = await subscribed('client', { configuration });
      for (const transaction of ['t', 'u']) stomp.client.write('BEGIN', { transaction });
      for (const [index, answer] of answers.split(', ').entries()) {
        const [command, transaction] = answer.split(' ');
        await stomp.client.request(command, { id: stomp.ids[index], transaction });
      }
      return stomp;
    }

    async function expectInOrder({ engine, clock, connect }: Awaited<ReturnType<typeof answered>>) {
      await expect.poll(() => engine.queues.get(QUEUE).deliveringCount).toBe(0);
      clock.advance(redeliveryDelay);
      const next = await connect();
      await next.request('SUBSCRIBE', { id: 's', destination: QUEUE });
      expect(bodies(await next.messages(3))).toEqual(['a', 'b', 'c']);
    }

    test.each(['ACK t', 'NACK t', 'ACK t, NACK t', 'ACK t, NACK u', 'ACK u, ACK t'])(
      'is undone in order when the connection fails after %s',
      async (answers) => {
        const stomp = await answered(answers);
        stomp.client.write('NONSENSE');
        await expectInOrder(stomp);
      },
    );

    test('is undone in order when an administrator closes the connection', async () => {
      const stomp = await answered('ACK t, NACK u');
      closeConnections(stomp.engine, () => true);
      await expectInOrder(stomp);
    });

    test('is undone in order at ABORT', async () => {
      const stomp = await answered('ACK t, NACK t, ACK t');
      await stomp.client.request('UNSUBSCRIBE', { id: 's' });
      await stomp.client.request('ABORT', { transaction: 't' });
      await expectInOrder(stomp);
    });
  });

  test('opens the window by all that it covers', async () => {
    const { connect, engine } = await startStomp({ params: { 'stomp-consumer-credits': 5000 } });
    const client = await connect();
    await client.send(QUEUE, ...range(6).map((n) => n.padEnd(1000)));
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE, ack: 'client' });
    const window = await client.messages(3);
    expect(engine.queues.get(QUEUE).deliveringCount).toBe(3);
    client.write('ACK', { id: window[2]!.headers.ack });
    expect(bodies(await client.messages(3)).map(Number)).toEqual([3, 4, 5]);
  });

  test('tells apart two subscriptions that hold one message', async () => {
    const client = await (await startStomp()).connect();
    for (const id of ['x', 'y']) client.write('SUBSCRIBE', { id, destination: TOPIC, ack: 'client' });
    await client.send(TOPIC, 'a');
    const [first, second] = await client.messages(2);
    await client.request('ACK', { id: first!.headers.ack });
    await client.request('NACK', { id: second!.headers.ack });
    expect((await client.next('MESSAGE')).headers.subscription).toBe(second!.headers.subscription);
  });

  test.each(['UNSUBSCRIBE', 'DISCONNECT'])('auto loses and repeats nothing over %s in mid-flow', async (command) => {
    const { connect, open, count } = await startStomp();
    const sender = open();
    for (const label of range(3000)) sender.send(message(QUEUE, label, { with: { pad: 'x'.repeat(500) } }));
    const received: string[] = [];
    while (count(QUEUE) > 0) {
      const client = await connect();
      client.write('SUBSCRIBE', { id: 's', destination: QUEUE });
      received.push((await client.next('MESSAGE')).body);
      await client.request(command, { id: 's' });
      received.push(...bodies(client.frames));
    }
    expect(received).toEqual(range(3000));
  });
});

describe('a subscription', () => {
  test('has a selector and no-local', async () => {
    const { connect, engine } = await startStomp();
    const [client, other] = [await connect(), await connect()];
    const queueCount = engine.queues.list().length;
    await client.request('SUBSCRIBE', {
      id: 's',
      destination: TOPIC,
      selector: "n = '1' OR n = '3'",
      'no-local': true,
    });
    await client.request('SEND', { destination: TOPIC, n: 1 }, 'own');
    for (const n of [1, 2, 3]) await other.request('SEND', { destination: TOPIC, n }, `other ${n}`);
    expect(bodies(await client.messages(2))).toEqual(['other 1', 'other 3']);
    await client.request('UNSUBSCRIBE', { id: 's' });
    expect(engine.queues.list()).toHaveLength(queueCount);
  });

  test('takes a wildcard', async () => {
    const client = await (await startStomp()).connect();
    client.write('SUBSCRIBE', { id: 's', destination: 'jms.topic.#' });
    await client.send(TOPIC, 'a');
    expect((await client.next('MESSAGE')).headers.destination).toBe(TOPIC);
  });

  test('that is durable collects while its client is away, until it is unsubscribed by name', async () => {
    const { connect, engine } = await startStomp();
    const durable = { id: 's', destination: TOPIC, 'durable-subscriber-name': 'sub', 'no-local': true };
    const first = await connect({ 'client-id': 'me' });
    first.write('SUBSCRIBE', durable);
    await first.request('DISCONNECT');
    await (await connect()).send(TOPIC, 'missed');

    const changed = await connect({ 'client-id': 'me' });
    changed.write('SUBSCRIBE', { ...durable, selector: 'n = 1' });
    expect(await changed.error()).toContain('another destination or selector');

    const second = await connect({ 'client-id': 'me' });
    second.write('SUBSCRIBE', durable);
    expect((await second.next('MESSAGE')).body).toBe('missed');
    await second.request('UNSUBSCRIBE', { id: 's' });
    expect(engine.queues.find('me.sub')?.durable).toBe(true);
    await second.request('UNSUBSCRIBE', durable);
    expect(engine.queues.find('me.sub')).toBeFalsy();
  });

  test('in 1.0 needs no id', async () => {
    const client = await (await startStomp()).connect({ 'accept-version': undefined });
    client.write('SUBSCRIBE', { destination: ` ${QUEUE}` });
    await client.send(QUEUE, 'a');
    expect((await client.next('MESSAGE')).body).toBe('a');
    await client.request('UNSUBSCRIBE', { destination: QUEUE });
  });

  test('ends with an ERROR when its queue is deleted', async () => {
    const { connect, engine } = await startStomp();
    const client = await connect();
    await client.request('SUBSCRIBE', { id: 's', destination: QUEUE });
    engine.queues.delete(engine.queues.get(QUEUE));
    expect(await client.error()).toContain(`ended the subscription to ${QUEUE}`);
  });
});

describe('flow control', () => {
  test('holds a sender back at a full address, and lets it go on', async () => {
    const addressSettings = [{ match: '#', maxSizeBytes: 20_000, addressFullPolicy: 'BLOCK' as const }];
    const { connect, engine, count, clock } = await startStomp({ configuration: { addressSettings } });
    const sender = await connect();
    for (const label of range(200)) sender.write('SEND', { destination: QUEUE }, label.padEnd(1000));
    await expect.poll(() => engine.gate.blockedProducerCount(QUEUE)).toBe(1);
    expect(count(QUEUE)).toBeLessThan(20);
    clock.advance(120_000);

    const receiver = await connect();
    receiver.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    expect(bodies(await receiver.messages(200)).map((body) => body.trim())).toEqual(range(200));
  });

  describe('a worker that is held back at a full address', () => {
    async function heldBack(receive: (worker: RawClient) => Promise<unknown>) {
      const addressSettings = [{ match: DLQ, maxSizeBytes: 20_000, addressFullPolicy: 'BLOCK' as const }];
      const started = await startStomp({ configuration: { addressSettings } });
      const worker = await started.connect();
      await worker.send(QUEUE, 'order');
      await receive(worker);
      for (const label of range(400)) worker.write('SEND', { destination: DLQ }, label.padEnd(1000));
      await expect.poll(() => started.engine.gate.blockedProducerCount(DLQ)).toBe(1);
      return { ...started, worker };
    }

    async function hold(worker: RawClient) {
      worker.write('SUBSCRIBE', { id: 's', destination: QUEUE, ack: 'client' });
      return (await worker.next('MESSAGE')).headers['ack'];
    }

    test.each([
      ['unacknowledged', hold],
      [
        'acknowledged in a transaction',
        async (worker: RawClient) => {
          worker.write('BEGIN', { transaction: 't' });
          await worker.request('ACK', { id: await hold(worker), transaction: 't' });
        },
      ],
    ])('gives back a message that is %s when it dies', async (_, receive) => {
      const { worker, engine, clock, connect } = await heldBack(receive);
      worker.socket.destroy();
      const deliveringLater = () => (clock.advance(5000), engine.queues.get(QUEUE).deliveringCount);
      await expect.poll(deliveringLater).toBe(0);
      const successor = await connect();
      successor.write('SUBSCRIBE', { id: 's', destination: QUEUE });
      expect((await successor.next('MESSAGE')).body).toBe('order');
    });

    test('keeps its message and its connection while it lives', async () => {
      const { worker, engine, clock } = await heldBack(hold);
      await expect.poll(() => (clock.advance(30_000), worker.heartBeats)).toBeGreaterThan(3);
      expect(engine.queues.get(QUEUE).deliveringCount).toBe(1);
      expect(worker.frames).toEqual([]);
    });

    test('is sent nothing if it holds no message, which would reset a connection that it has closed', async () => {
      const { worker, clock, connect } = await heldBack(async () => {});
      const receiver = await connect();
      clock.advance(30_000);
      await receiver.request('SUBSCRIBE', { id: 's', destination: DLQ });
      expect(await receiver.messages(400)).toHaveLength(400);
      expect(worker.heartBeats).toBe(0);
    });
  });

  test('leaves messages in the queue while a subscriber does not read', async () => {
    const { connect, open, count, engine } = await startStomp();
    const sender = open();
    for (const label of range(400)) sender.send(message(QUEUE, label, { body: Buffer.alloc(50_000) }));
    const client = await connect();
    client.socket.pause();
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    await expect.poll(() => count(QUEUE)).toBeLessThan(400);
    await (await connect()).send(DLQ, ...range(100));
    expect(count(QUEUE)).toBeGreaterThan(0);
    expect(engine.queues.get(QUEUE).deliveringCount).toBeLessThan(5);
  });

  test('a script that writes and closes its side gets everything stored, and its receipt', async () => {
    const { raw, count } = await startStomp();
    const client = await raw();
    const sends = range(500).map((body) => frameText('SEND', { destination: QUEUE }, body));
    client.socket.end(frameText('CONNECT') + sends.join('') + frameText('DISCONNECT', { receipt: 'bye' }));
    expect((await client.next('RECEIPT')).headers['receipt-id']).toBe('bye');
    expect(count(QUEUE)).toBe(500);
  });
});

test.each([
  ['auto', 0],
  ['client', 1],
])('a subscriber with ack:%s loses %i of its latest groups when the broker forgets some', async (ack, lostCount) => {
  const { connect, engine } = await startStomp();
  const client = await connect();
  await client.request('SUBSCRIBE', { id: 's', destination: QUEUE, ack });
  client.write('SEND', { destination: QUEUE, JMSXGroupID: 'g' });
  await client.next('MESSAGE');
  expect(engine.queues.get(QUEUE).forgetGroups(1, new Set())).toBe(lostCount);
});
