import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { composeMessage, reviseMessage } from '../../../broker/message/compose.ts';
import { readMessage } from '../../../broker/protocol/core/wire/message-packets.ts';
import { HANDSHAKE, Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { labelled, labelOf, labels } from '../../support/core-client.ts';
import { queues } from '../engine/harness.ts';
import { deliveriesIn, fields, frame, packets, slowStore, startCore, typesOf } from './raw-client.ts';

const sends = (all: string[], extras = {}) => all.map((label) => packets.send(labelled('q', label, extras)));
const subscribe = (credits: number) => [packets.createConsumer('q'), packets.start(), packets.credits(credits)];
const isMarker = (message: { property(name: string): unknown }) => !!message.property('_hornetq.forced.delivery.seq');

/** As a client sends a message to its session's default address. */
function withoutAddress(label: string) {
  const { bytes, body } = labelled('', label);
  const at = 4 + body.length + 4 + 8;
  const stripped = Buffer.concat([bytes.subarray(0, at), Buffer.of(0), bytes.subarray(at + 5)]);
  stripped.writeInt32BE(13 + stripped.length, 4 + body.length);
  return stripped;
}

describe('framing', () => {
  it('gives the same result however the bytes are cut', async () => {
    const bytes = Buffer.concat([HANDSHAKE, packets.createSession(), ...sends(labels(5)), ...subscribe(-1)]);
    const property = fc.asyncProperty(fc.uniqueArray(fc.nat(bytes.length - 1), { maxLength: 12 }), async (cuts) => {
      const client = startCore().connect();
      const ends = [...cuts.toSorted((a, b) => a - b), bytes.length];
      const frames = [];
      for (const [index, end] of ends.entries())
        frames.push(...(await client.exchange(bytes.subarray(ends[index - 1] ?? 0, end))));
      expect(deliveriesIn(frames).map(labelOf)).toEqual(labels(5));
    });
    await fc.assert(property, { seed: 1, numRuns: 60, examples: [[[1, 2, 3, 6, 7, 8, 9, 10]]] });
  });

  it('answers all that one read held with one write', async () => {
    const client = await startCore().login();
    const before = client.writeCount;
    expect(await client.exchange(...subscribe(-1), ...sends(labels(500)))).toHaveLength(501);
    expect(client.writeCount - before).toBe(1);
  });
});

describe('opening a connection', () => {
  it.each([121, 122, 123, 124])('echoes the version %i', async (version) => {
    const [answer] = await startCore().connect().exchange(packets.createSession({ version }));
    expect([answer!.type, answer!.payload.int32()]).toEqual([Packet.CREATE_SESSION_RESPONSE, version]);
  });

  it('lets a newer client try an older version', async () => {
    const client = startCore().connect();
    const frames = await client.exchange(packets.createSession({ version: 125 }), packets.createSession());
    expect([...typesOf(frames), frames[0]!.payload.int32()]).toEqual([20, 31, 108]);
  });

  it('tells a client before 2.2 why it is refused, and the log too', async () => {
    const core = startCore();
    const old = packets.createSession({ version: 120 });
    const [answer] = await core.connect().exchange(old, old);
    expect([answer!.type, answer!.payload.int32()]).toEqual([Packet.EXCEPTION, 108]);
    expect(answer!.payload.nullableString()).toMatch(/version 120.*2\.2\.5/);
    expect(core.logs).toMatchObject([{ remoteAddress: '127.0.0.1:1', reason: expect.stringContaining('version 120') }]);
  });
});

describe('sending', () => {
  it('answers in order, and only once the message is durable', async () => {
    const { store, sync } = slowStore();
    const client = await startCore({ store }).login();
    const query = frame(Packet.QUEUE_QUERY, 10, fields().simpleString('q'));
    expect(await client.exchange(packets.send(labelled('q', 'a'), true), query)).toEqual([]);
    sync();
    expect(typesOf(await client.exchange())).toEqual([Packet.NULL_RESPONSE, Packet.QUEUE_QUERY_RESPONSE]);
  });

  it('never answers a packet that asked for no answer, and logs its refusal once', async () => {
    const core = startCore();
    const client = await core.login();
    const acknowledge = frame(Packet.ACKNOWLEDGE, 10, fields().int64(7).int64(1).boolean(false));
    expect(await client.exchange(acknowledge, acknowledge)).toEqual([]);
    expect(core.logs).toMatchObject([{ packet: 'ACKNOWLEDGE' }]);
  });

  it('puts the default address back, and does not learn it from a compressed message', async () => {
    const core = startCore({ configuration: { queues: queues('q', 'other') } });
    const client = await core.login();
    const properties = new Map([['_HQ_LARGE_COMPRESSED', { type: 'boolean' as const, value: true }]]);
    const [refusal] = await client.exchange(packets.send(withoutAddress('lost'), true));
    expect(refusal!.type).toBe(Packet.EXCEPTION);
    const compressed = composeMessage({ address: 'other', properties });
    const sent = [compressed, labelled('q', 'a'), labelled('other', 'b'), withoutAddress('c')].map((each) =>
      packets.send(each),
    );
    const delivered = deliveriesIn(await client.exchange(...sent, ...subscribe(-1)));
    expect(delivered.map((each) => [each.address, labelOf(each)])).toEqual([
      ['q', 'a'],
      ['q', 'c'],
    ]);
  });

  it.each([
    [122, 80],
    [123, 82],
  ])('tells a client of version %i of a full address with packet %i', async (version, type) => {
    const addressSettings = [{ match: 'q', maxSizeBytes: 10, addressFullPolicy: 'FAIL' as const }];
    const client = await startCore({ configuration: { addressSettings } }).login({ version });
    const request = frame(Packet.REQUEST_PRODUCER_CREDITS, 10, fields().int32(100).simpleString('q'));
    expect(typesOf(await client.exchange(...sends(['a']), request))).toEqual([type]);
  });

  describe('a producer that streams', () => {
    const request = frame(Packet.REQUEST_PRODUCER_CREDITS, 10, fields().int32(100).simpleString('q'));
    const grantAfter = async (client: any, ...sent: Buffer[]) => {
      await client.exchange(...sent);
      return (await client.exchange(request))[0].payload.int32();
    };
    const stream = () => sends(labels(20));
    const wide = 100 + 256 * 1024;

    it('gets a wider window once, and the next one only when it has gone', async () => {
      const core = startCore();
      const [first, second] = [await core.login(), await core.login({ name: 'second' })];
      expect(await grantAfter(first, ...sends(['a']))).toBe(100);
      expect(await grantAfter(first, ...stream())).toBe(wide);
      expect(await grantAfter(first, ...stream())).toBe(100);
      expect(await grantAfter(second, ...stream())).toBe(100);
      await first.vanish();
      expect(await grantAfter(second, ...stream())).toBe(wide);
    });

    it('gets it for a large message once a mebibyte has come', async () => {
      const client = await startCore().login();
      const start = frame(Packet.SEND_LARGE, 10, fields().raw(labelled('q', 'big').headers));
      const half = fields().sizedBytes(Buffer.alloc(512 * 1024));
      const chunk = frame(Packet.SEND_CONTINUATION, 10, half.boolean(true).boolean(false));
      expect(await grantAfter(client, start, chunk)).toBe(100);
      expect(await grantAfter(client, chunk)).toBe(wide);
    });

    it.each([
      ['BLOCK', 1024 * 1024, 100],
      ['BLOCK', 10 * 1024 * 1024, wide],
      ['FAIL', 10 * 1024 * 1024, 100],
    ] as const)('to an address with %s at %i is granted %i', async (addressFullPolicy, maxSizeBytes, granted) => {
      const core = startCore({ configuration: { addressSettings: [{ match: 'q', maxSizeBytes, addressFullPolicy }] } });
      expect(await grantAfter(await core.login(), ...stream())).toBe(granted);
    });
  });

  it('stops reading while the disk is behind, and keeps both ends from timing out', async () => {
    const { store, state } = slowStore();
    const core = startCore({ store });
    const client = await core.login();
    state.congested = true;
    await client.exchange(packets.ping(1000), ...sends(labels(3)));
    core.clock.advance(10_000);
    expect(typesOf(await client.exchange())).toContain(Packet.PING);
    expect([core.count('q'), client.isPaused(), client.closed]).toEqual([1, true, false]);
    state.congested = false;
    state.onPressure();
    await client.exchange();
    expect([core.count('q'), client.isPaused()]).toEqual([3, false]);
  });

  it('refuses the rest of a large message whose start it never got', async () => {
    const core = startCore();
    const client = await core.login();
    const last = fields().sizedBytes(Buffer.alloc(9)).boolean(false).int64(9).boolean(true);
    expect(typesOf(await client.exchange(frame(Packet.SEND_CONTINUATION, 10, last)))).toEqual([Packet.EXCEPTION]);
    expect(core.count('q')).toBe(0);
  });

  it.each([
    ['has no address', packets.send(withoutAddress('a'))],
    ['an interceptor rejects', packets.send(labelled('q', 'no'))],
    ['lost its start', frame(Packet.SEND_CONTINUATION, 10, fields().int32(0).boolean(true).boolean(false))],
  ])('fails the commit after a send that %s', async (_, refused) => {
    const core = startCore({}, { interceptors: { incoming: ({ message }) => !message || labelOf(message) !== 'no' } });
    const client = await core.login({ transacted: true });
    const frames = await client.exchange(refused, ...sends(['b']), frame(Packet.COMMIT, 10));
    expect([typesOf(frames), core.count('q')]).toEqual([[Packet.EXCEPTION], 0]);
  });

  it('lets interceptors refuse and replace', async () => {
    const incoming = ({ message }: any) => !message || labelOf(message) !== 'no';
    const outgoing = (packet: any) => !!(packet.message = reviseMessage(packet.message, { priority: 9 }));
    const client = await startCore({}, { interceptors: { incoming, outgoing } }).login();
    const frames = await client.exchange(
      ...['no', 'yes'].map((label) => packets.send(labelled('q', label), true)),
      ...subscribe(-1),
    );
    expect(typesOf(frames).slice(0, 2)).toEqual([Packet.EXCEPTION, Packet.NULL_RESPONSE]);
    expect(deliveriesIn(frames).map((each) => [labelOf(each), each.priority])).toEqual([['yes', 9]]);
  });
});

describe('delivering', () => {
  it('counts credit in bytes of frames, and takes 0 as a reset', async () => {
    const client = await startCore().login();
    const [, first, ...rest] = await client.exchange(...sends(labels(5)), ...subscribe(1));
    expect(rest).toEqual([]);
    expect(await client.exchange(packets.credits(first!.size - 1))).toEqual([]);
    expect(await client.exchange(packets.credits(first!.size + 1))).toHaveLength(2);
    expect(await client.exchange(packets.credits(0), packets.credits(1))).toHaveLength(1);
  });

  it('stops while the socket does not drain, and does not then call the queue empty', async () => {
    const core = startCore();
    const client = await core.login();
    client.reading = false;
    const early = await client.exchange(
      ...sends(labels(200), { body: Buffer.alloc(10_000) }),
      ...subscribe(-1),
      packets.force(1),
    );
    expect(core.engine.queues.get('q').deliveringCount).toBeLessThan(40);
    expect(deliveriesIn(early).some(isMarker)).toBe(false);
    client.readAgain();
    expect(deliveriesIn(await client.exchange()).filter(isMarker)).toHaveLength(1);
    expect(core.engine.queues.get('q').deliveringCount).toBe(200);
  });

  it('ends a forced delivery with a marker of the lowest priority, after waiting for late credit', async () => {
    const core = startCore();
    const client = await core.login();
    const [marker] = deliveriesIn(
      await client.exchange(packets.createConsumer('q'), packets.start(), packets.force(1)),
    );
    expect([marker!.priority, marker!.address, isMarker(marker!)]).toEqual([0, 'q', true]);
    expect(await client.exchange(...sends(['a']), packets.force(2))).toEqual([]);
    expect(deliveriesIn(await client.exchange(packets.credits(1))).map(isMarker)).toEqual([false, true]);
    await client.exchange(...sends(['b']), packets.force(3));
    core.clock.advance(1000);
    expect(deliveriesIn(await client.exchange()).map(isMarker)).toEqual([true]);
  });

  it('streams a large message as credit allows, and starts it over after a rollback', async () => {
    const client = await startCore().login({ minLarge: 2000 });
    const body = Buffer.from(labels(2000).join());
    const upload = [
      frame(Packet.SEND_LARGE, 10, fields().raw(labelled('q', 'big').headers)),
      frame(Packet.SEND_CONTINUATION, 10, fields().sizedBytes(body).boolean(true).boolean(false)),
      frame(Packet.SEND_CONTINUATION, 10, fields().int32(0).boolean(false).int64(body.length).boolean(false)),
    ];
    expect(typesOf(await client.exchange(...upload, ...sends(['next']), ...subscribe(3000)))).toEqual([46, 76, 77, 77]);
    const frames = await client.exchange(frame(Packet.ROLLBACK, 10, fields().boolean(false)), packets.credits(-1));
    expect(typesOf(frames)).toEqual([21, 76, 77, 77, 77, 77, 77, 75]);
    expect(Buffer.concat(frames.slice(2, -1).map(({ payload }) => payload.sizedBytes()))).toEqual(body);
    expect(labelOf(readMessage(frames.at(-1)!.payload))).toBe('next');
  });

  it.each([
    [123, []],
    [124, [Packet.DISCONNECT_CONSUMER]],
  ])('tells version %i of a deleted queue with %j', async (version, types) => {
    const core = startCore();
    const client = await core.login({ version });
    await client.exchange(...subscribe(1));
    core.engine.queues.delete(core.engine.queues.get('q'));
    expect(typesOf(await client.exchange())).toEqual(types);
  });
});

describe('liveness', () => {
  it.each([
    ["the client's", 4000, -1, 4000],
    ['the override', 60_000, 1000, 1000],
    ['the override, for a client that wants none', -1, 1000, 1000],
  ])('ends a silent connection after %s time to live', async (_, requestedMs, connectionTtlOverrideMs, ttlMs) => {
    const core = startCore({}, { connectionTtlOverrideMs });
    const client = await core.login();
    for (let round = 0; round < 3; round++) {
      expect(typesOf(await client.exchange(packets.ping(requestedMs)))).toEqual([Packet.PING]);
      core.clock.advance(ttlMs);
    }
    expect(core.engine.sessions.size).toBe(1);
    core.clock.advance(ttlMs / 4);
    expect([core.engine.sessions.size, core.engine.connections.size, client.closed]).toEqual([0, 0, true]);
  });

  it('keeps a client that wants no time to live', async () => {
    const core = startCore();
    const client = await core.login();
    await client.exchange(packets.ping(-1));
    core.clock.advance(3_600_000);
    expect(client.closed).toBe(false);
  });

  it('frees at once what a vanished client held', async () => {
    const core = startCore();
    const client = await core.login();
    await client.exchange(...sends(['a']), ...subscribe(-1));
    await client.vanish();
    expect([core.engine.connections.size, core.engine.queues.get('q').deliveringCount, core.logs]).toEqual([0, 0, []]);
  });

  it('sends the answers that it owes before it disconnects a client', async () => {
    const { store, sync } = slowStore();
    const core = startCore({ store });
    const client = await core.login();
    await client.exchange(packets.send(labelled('q', 'a'), true));
    core.engine.stop();
    sync();
    expect([typesOf(await client.exchange()), client.closed]).toEqual([
      [Packet.NULL_RESPONSE, Packet.DISCONNECT],
      true,
    ]);
  });
});

describe('a confirmation window', () => {
  const window = 1 << 20;
  const answerTo = (frames: Awaited<ReturnType<ReturnType<ReturnType<typeof startCore>['connect']>['exchange']>>) => {
    const { payload } = frames.at(-1)!;
    return [payload.int32(), payload.boolean()];
  };

  it('confirms sends once they are durable, with one packet for a whole read', async () => {
    const { store, sync } = slowStore();
    const client = await startCore({ store }).login({ window });
    const unnumbered = frame(Packet.ADD_METADATA_V2, 10, fields().string('k').string('v').boolean(false));
    expect(await client.exchange(unnumbered, ...sends(labels(3)))).toEqual([]);
    sync();
    expect((await client.exchange()).map(({ type, payload }) => [type, payload.int32()])).toEqual([[22, 2]]);
  });

  it('resends what the client missed, and counts all that was handled, durable at the cut or not', async () => {
    const { store, sync } = slowStore();
    const core = startCore({ store });
    const first = await core.login({ window });
    await first.exchange(...subscribe(-1), ...sends(labels(3), { durable: false }), ...sends(['3']));
    await first.vanish();
    const second = core.connect();
    expect(await second.exchange(frame(Packet.PACKETS_CONFIRMED, 10, fields().int32(0)), packets.reattach(1))).toEqual(
      [],
    );
    sync();
    const frames = await second.exchange();
    expect(deliveriesIn(frames).map(labelOf)).toEqual(['1', '2', '3']);
    expect(answerTo(frames.filter(({ channel }) => channel === 1))).toEqual([6, true]);
    core.clock.advance(30_000);
    expect([core.engine.connections.size, second.closed, core.count('q')]).toEqual([1, false, 4]);
  });

  it('takes a session from a connection that has not noticed its end', async () => {
    const core = startCore();
    const first = await core.login({ window });
    expect(answerTo(await core.connect().exchange(packets.reattach(-1)))).toEqual([-1, true]);
    await first.exchange(...sends(['stale']));
    await first.vanish();
    expect([core.count('q'), core.engine.sessions.size]).toEqual([0, 1]);
  });

  it.each([
    ['without a window', -1, -1, 0],
    ['for a packet never sent', window, 5, 0],
    ['after the time to live', window, -1, 60_000],
  ])('does not reattach %s', async (_, size, lastReceived, waitMs) => {
    const core = startCore();
    await (await core.login({ window: size })).vanish();
    core.clock.advance(waitMs);
    expect(answerTo(await core.connect().exchange(packets.reattach(lastReceived)))).toEqual([-1, false]);
  });

  it('does not number the packets with which a client rebuilds its session, as the client does not', async () => {
    const client = startCore().connect();
    const rebuild = [packets.createConsumer('q', 0, false), packets.credits(1), packets.start()];
    await client.rebuild({ window });
    const frames = await client.exchange(...rebuild, ...sends(['a']));
    expect(frames.find(({ type }) => type === Packet.PACKETS_CONFIRMED)!.payload.int32()).toBe(0);
  });
});
