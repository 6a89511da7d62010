import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { textBody } from '../../../broker/message/compose.ts';
import { MessageType } from '../../../broker/message/message.ts';
import { decodeHead, encodeHead, type FrameHead } from '../../../broker/protocol/stomp/frame.ts';
import { END_OF_FRAME, FrameParser } from '../../../broker/protocol/stomp/parser.ts';
import { message } from '../engine/harness.ts';
import { untilClosed } from '../transport/support.ts';
import { frameText, QUEUE, startStomp, TOPIC } from './client.ts';

const numRuns = Number(process.env.FUZZ_RUNS ?? 200);
const awkward = fc.string({ unit: fc.constantFrom(...'\n\r:\\cn é'.split(''), '😀'), minLength: 1 });

describe('connecting', () => {
  test.each([
    [undefined, '1.0'],
    ['1.0,1.1', '1.1'],
    ['1.2, 1.1, 2.0', '1.2'],
  ])('with accept-version %j gets %s', async (offered, version) => {
    const client = await (await startStomp()).connect({ 'accept-version': offered });
    expect(client.connected.headers.version).toBe(version);
  });

  test('checks the password and the permissions', async () => {
    const { raw, connect, count } = await startStomp({
      configuration: { securityEnabled: true, securitySettings: [{ match: QUEUE, permissions: { send: ['app'] } }] },
      users: [{ name: 'ann', password: 'a:b\\n', roles: ['app'] }],
    });
    const stranger = await raw();
    stranger.write('CONNECT', { login: 'ann', passcode: 'wrong' });
    stranger.write('SEND', { destination: QUEUE });
    expect(await stranger.error()).toBe('Unable to validate user: ann');

    const escaping = await raw();
    escaping.write('STOMP', { 'accept-version': '1.1', login: 'ann', passcode: 'a\\cb\\\\n' });
    await escaping.next('CONNECTED');

    for (const [command, destination] of [
      ['SEND', TOPIC],
      ['SUBSCRIBE', QUEUE],
      ['SUBSCRIBE', TOPIC],
    ] as const) {
      const client = await connect({ login: 'ann', passcode: 'a:b\\n' });
      client.write('BEGIN', { transaction: 't' });
      client.write(command, { id: 's', destination, transaction: 't' });
      expect(await client.error()).toContain("doesn't have permission");
    }
    expect(count(QUEUE)).toBe(0);
  });

  test('must be done within 10 s', async () => {
    const { raw, engine, clock } = await startStomp();
    const client = await raw();
    client.socket.write('CONNECT\nlogin:');
    await expect.poll(() => engine.connections.size).toBe(1);
    clock.advance(10_000);
    expect(await client.error()).toContain('No CONNECT within');
  });
});

describe('liveness', () => {
  test('heart-beats are at least 500 ms apart, are sent, and are expected', async () => {
    const { connect, clock } = await startStomp();
    const client = await connect({ 'heart-beat': '2000,100' });
    expect(client.connected.headers['heart-beat']).toBe('500,2000');
    for (let round = 1; round <= 3; round++) {
      clock.advance(3000);
      await expect.poll(() => client.heartBeats).toBeGreaterThanOrEqual(round);
      client.socket.write('\r\n');
      await client.send(QUEUE, 'alive');
    }
    clock.advance(5000);
    expect(await client.error()).toContain('Nothing received for 4000 ms');
  });

  test.each([
    [{}, 60_000],
    [{ params: { 'connection-ttl': 200_000 } }, 200_000],
    [{ params: { 'connection-ttl': 200_000 }, options: { connectionTtlOverrideMs: 4000 } }, 4000],
  ])('without heart-beats, %j ends a connection after %i ms of silence', async (setup, ttlMs) => {
    const { connect, clock } = await startStomp(setup);
    const client = await connect();
    clock.advance(ttlMs);
    await client.send(QUEUE, 'alive');
    clock.advance(ttlMs * 1.25);
    expect(await client.error()).toContain(`for ${ttlMs} ms`);
  });

  test.each([3_600_000, -3_600_000])('silence is as long when the clock is set by %i ms', async (byMs) => {
    const { connect, clock } = await startStomp();
    const client = await connect();
    const { now } = clock;
    const setClock = (times: number) => (clock.now = () => now() + times * byMs);
    setClock(1);
    clock.advance(15_000);
    await client.send(QUEUE, 'alive');
    setClock(2);
    clock.advance(75_000);
    expect(await client.error()).toContain('for 60000 ms');
  });
});

describe('headers', () => {
  test.each(['1.1', '1.2'] as const)('survive escaping in %s', (version) => {
    const property = fc.property(awkward, awkward, (name, value) => {
      const text = encodeHead('SEND', [[name, value]], version).slice(0, -2);
      expect([...decodeHead(text, version).headers]).toEqual([[name, value]]);
    });
    fc.assert(property, { seed: 8, numRuns });
  });

  test.each(['1.0', '1.1', '1.2'])('in %s cannot be forged by a property, nor a frame by a body', async (version) => {
    const { connect, open } = await startStomp();
    const forged = '\0MESSAGE\nforged:yes\n\n';
    const properties = {
      a: 'x\nforged:yes',
      'b\nforged': 'yes',
      'forged:yes': '',
      c: `\n\n${forged}`,
      d: 'x\r\nforged:yes',
    };
    const reserved = {
      'content-length': '1',
      ' Content-Length': '1',
      'message-id': '0',
      subscription: 'other',
      ack: '0',
    };
    open().send(
      message(QUEUE, 'first', { with: { ...properties, ...reserved }, type: MessageType.text, body: textBody(forged) }),
    );
    const client = await connect({ 'accept-version': version });
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    await client.send(QUEUE, 'second');
    const [first, second] = await client.messages(2);
    expect([first!.body, second!.body]).toEqual([forged, 'second']);
    const names = first!.lines.map((line) => line.split(':')[0]!.trim().toLowerCase());
    expect(names).toEqual([...new Set(names)]);
    expect(names).not.toContain('forged');
    expect(names).not.toContain('ack');
    expect(first!.headers).toMatchObject({ subscription: 's', a: expect.stringContaining('x\\nforged') });
  });
});

describe('bad input', () => {
  const send = (headers = {}, body = '') => frameText('SEND', { destination: QUEUE, ...headers }, body);
  const subscribe = (headers = {}) => frameText('SUBSCRIBE', { id: 's', destination: QUEUE, ...headers });
  const begin = (transaction: string | number) => frameText('BEGIN', { transaction });
  const many = (count: number, frame: (index: number) => string) =>
    Array.from({ length: count }, (_, index) => frame(index)).join('');

  test.each([
    ['is unknown or out of place', frameText('FETCH')],
    ['is unknown or out of place', frameText('CONNECT')],
    ['SEND needs the header destination', frameText('SEND')],
    ['Destination does not exist: absent', send({ destination: 'absent' })],
    ['does not exist', subscribe({ destination: 'jms.topic.absent' })],
    ['does not exist', subscribe({ destination: 'absent' })],
    ['priority must be a number from 0 to 9', send({ priority: 10 })],
    ['expires must be a number', send({ expires: 'soon' })],
    ['persistent must be true or false', send({ persistent: 'yes' })],
    ['content-length is not a number', send({ 'content-length': -1 })],
    ['longer than content-length', send({ 'content-length': 1 }, 'ab')],
    ['undefined escape', send({ a: '\\t' })],
    ['not of the form name:value', 'SEND\nno colon\n\n\0'],
    ['ends before its blank line', 'SEND\0'],
    ['headers of a frame are over', 'SEND\na:'.padEnd(70_000, 'a')],
    ['needs content-length', send({}, 'a'.repeat(16 * 1024 * 1024 + 1))],
    ['Only SEND may have a body', frameText('BEGIN', { transaction: 't' }, 'body')],
    ['There is no transaction t', send({ transaction: 't' })],
    ['has begun already', begin('t') + begin('t')],
    ['At most 100 transactions', many(101, begin)],
    ['At most 1000 subscriptions', many(1001, (id) => subscribe({ id }))],
    ['with the id s already', subscribe() + subscribe()],
    ['ack must be one of', subscribe({ ack: 'never' })],
    ['filter', subscribe({ selector: 'a = ' })],
    ['needs client-id', subscribe({ destination: TOPIC, 'durable-subscriber-name': 'd' })],
    ['There is no subscription s', frameText('UNSUBSCRIBE', { id: 's' })],
    ['no durable subscription', frameText('UNSUBSCRIBE', { id: 'jms.queue', 'durable-subscriber-name': 'q' })],
    ['No message 7 is waiting for ACK', frameText('ACK', { id: 7 })],
  ])('gets the ERROR "%s", and nothing after it is handled', async (text, input) => {
    const { connect, count, engine } = await startStomp();
    const client = await connect();
    client.socket.write(input + send());
    expect(await client.error()).toContain(text);
    expect(count(QUEUE)).toBe(0);
    await expect.poll(() => engine.connections.size).toBe(0);
  });

  test.each([
    ['Supported protocol versions', frameText('CONNECT', { 'accept-version': '2.0' })],
    ['heart-beat must be', frameText('CONNECT', { 'accept-version': '1.1', 'heart-beat': '1' })],
    ['are over 8192 bytes', 'CONNECT\nlogin:'.padEnd(9000, 'a')],
    ['The first frame must be CONNECT', `\n${send()}`],
  ])('at the start gets the ERROR "%s"', async (text, input) => {
    const client = await (await startStomp()).raw();
    client.socket.write(input);
    expect(await client.error()).toContain(text);
  });

  test('is named by its receipt, after the receipts of what went before', async () => {
    const client = await (await startStomp()).connect();
    client.socket.write(send({ receipt: 1 }) + send({ receipt: 2, priority: 'x' }));
    await untilClosed(client.socket);
    expect(client.frames.map(({ command, headers }) => `${command} ${headers['receipt-id']}`)).toEqual([
      'RECEIPT 1',
      'ERROR 2',
    ]);
  });

  const conversation = [
    frameText('CONNECT', { 'accept-version': '1.2', 'heart-beat': '0,0', 'client-id': 'c' }),
    subscribe({ destination: TOPIC, ack: 'client', selector: "a <> 'b'", 'no-local': false }),
    `${begin('t')}\r\n\n`,
    send({ destination: TOPIC, transaction: 't', 'content-length': 3, a: '\\c' }, 'a\0b'),
    send({ destination: TOPIC, priority: 1 }, 'long text').replaceAll('\n', '\r\n'),
    frameText('COMMIT', { transaction: 't', receipt: 1 }),
    frameText('UNSUBSCRIBE', { id: 's' }),
    frameText('DISCONNECT', { receipt: 2 }),
  ].join('');

  test('frames are the same however the stream is cut, though each read is overwritten', () => {
    const parse = (cuts: number[]) => {
      const parser = new FrameParser();
      const bytes = Buffer.from(conversation);
      const ends = [...cuts.toSorted((a, b) => a - b), bytes.length];
      let seen = '';
      ends.forEach((end, index) => {
        const borrowed = Buffer.from(bytes.subarray(ends[index - 1] ?? 0, end));
        parser.push(borrowed);
        for (let event = parser.next(); event !== undefined; event = parser.next()) {
          if (event === END_OF_FRAME) seen += '|';
          else seen += Buffer.isBuffer(event) ? event.toString() : JSON.stringify([...(event as FrameHead).headers]);
        }
        parser.keepRest(borrowed);
        borrowed.fill('#');
      });
      return seen;
    };
    expect(parse([]).split('|')).toHaveLength(9);
    const cuts = fc.array(fc.nat(conversation.length), { maxLength: 300, size: 'max' });
    fc.assert(
      fc.property(cuts, (each) => parse(each) === parse([])),
      { seed: 8, numRuns },
    );
  });

  test('half a frame outlasts the reads of other clients', async () => {
    const { connect } = await startStomp();
    const [halting, other] = [await connect(), await connect()];
    const frame = frameText('SEND', { destination: QUEUE, colour: 'green', receipt: 'r' }, 'in three reads');
    for (const part of [frame.slice(0, 35), frame.slice(35, -5), frame.slice(-5)]) {
      await new Promise((written) => halting.socket.write(part, written));
      await other.send(TOPIC, '#'.repeat(200));
    }
    await halting.next('RECEIPT');
    other.write('SUBSCRIBE', { id: 's', destination: QUEUE });
    expect(await other.next('MESSAGE')).toMatchObject({ body: 'in three reads', headers: { colour: 'green' } });
  });

  test('in a damaged conversation harms no other client, and leaves nothing behind', async () => {
    const { connect, raw, engine } = await startStomp({ params: { 'stomp-min-large-message-size': 10 } });
    const logged = vi.spyOn(engine.log, 'error');
    const bystander = await connect();
    const queueCount = engine.queues.list().length;
    const edits = fc.array(
      fc.tuple(fc.nat(conversation.length - 1), fc.oneof(fc.nat(255), fc.constantFrom(0, 10, 58))),
      { maxLength: 2 },
    );
    const property = fc.asyncProperty(edits, fc.nat(conversation.length * 2), async (changes, length) => {
      const bytes = Buffer.from(conversation);
      for (const [at, value] of changes) bytes[at] = value;
      await untilClosed((await raw()).socket.end(bytes.subarray(0, length)));
    });
    await fc.assert(property, { seed: 8, numRuns });
    await bystander.send(QUEUE, 'still here');
    expect(logged).not.toHaveBeenCalled();
    await expect
      .poll(() => [engine.connections.size, engine.queues.list().length, engine.memory.usedBytes < 2000])
      .toEqual([1, queueCount, true]);
  });
});
