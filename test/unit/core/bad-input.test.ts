import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { labelled, labelOf } from '../../support/core-client.ts';
import { queues } from '../engine/harness.ts';
import { deliveriesIn, fields, frame, packets, startCore } from './raw-client.ts';

const lengthOnly = (length: number) => fields().int32(length).int32(0).finish();
const misstated = Buffer.from(labelled('q', 'a').bytes).fill(0x7f, 0, 2);

describe('a bad packet closes its connection with one log line', () => {
  it.each([
    ['a negative length', false, lengthOnly(-5), /impossible length -5/],
    ['a large frame before login', false, lengthOnly(40_000), /exceeds the limit of 32768/],
    ['a huge frame after login', true, lengthOnly(2 ** 30), /exceeds the limit of 16777216/],
    ['text', false, Buffer.from('EHLO example\r\n'), /exceeds the limit/],
    ['a send before login', false, packets.send(labelled('q', 'a')), /SEND came on channel 10/],
    ['a queue created on channel 1', false, frame(Packet.CREATE_QUEUE, 1), /cannot open a session/],
    ['replication', false, frame(90, 2), /type 90 came on channel 2/],
    ["a HornetQ server's announcement", false, frame(Packet.NODE_ANNOUNCE, 0), /link the two with bridges/],
    ['a session on a reserved channel', false, packets.createSession({ channel: 1 }), /channel 1 is not free/],
    ['a second session on one channel', true, packets.createSession({ name: 'other' }), /channel 10 is not free/],
    ['an unknown type', true, frame(99, 10), /type 99 is not a packet/],
    ['a short payload', true, frame(Packet.ACKNOWLEDGE, 10, fields().int64(0)), /malformed/],
    ['a message that misstates its size', true, packets.send(misstated), /malformed/],
  ])('%s', async (_, loggedIn, bytes, reason) => {
    const core = startCore();
    const client = loggedIn ? await core.login() : core.connect();
    await client.exchange(bytes, bytes);
    core.clock.advance(1000);
    expect(core.logs).toMatchObject([{ reason: expect.stringMatching(reason), remoteAddress: '127.0.0.1:1' }]);
    expect([client.closed, core.engine.connections.size, core.count('q')]).toEqual([true, 0, 0]);
  });
});

describe('before login', () => {
  it('a peer that trickles bytes gets ten seconds', async () => {
    const core = startCore();
    const client = core.connect();
    for (const byte of packets.createSession().subarray(0, 13)) {
      await client.exchange(Buffer.of(byte));
      core.clock.advance(1000);
    }
    expect(client.closed).toBe(true);
  });

  it('a peer cannot switch its time to live off', async () => {
    const core = startCore();
    const client = core.connect();
    await client.exchange(packets.ping(-1));
    core.clock.advance(75_000);
    expect(client.closed).toBe(true);
  });

  it('a peer gets ten wrong passwords', async () => {
    const client = startCore({ configuration: { securityEnabled: true } }).connect();
    const frames = await client.exchange(...Array.from({ length: 50 }, () => packets.createSession({ user: 'x' })));
    expect([frames.length, client.closed]).toEqual([10, true]);
  });

  it('a peer that does not read its answers is not read either', async () => {
    const client = startCore().connect();
    client.reading = false;
    await client.exchange(...Array.from({ length: 20_000 }, () => packets.ping(1000)));
    expect(client.isPaused()).toBe(true);
  });

  it('the oldest of too many peers gives way, and never one that has logged in', async () => {
    const core = startCore();
    const member = await core.login();
    const strangers = Array.from({ length: 1002 }, () => core.connect());
    expect([member, ...strangers.slice(0, 3)].map(({ closed }) => closed)).toEqual([false, true, true, false]);
  });
});

it('survives damaged and shuffled packets, and serves others meanwhile', async () => {
  const xid = () => fields().int32(1).sizedBytes(Buffer.from('b')).sizedBytes(Buffer.from('g'));
  const queue = () =>
    fields().simpleString('q').simpleString('made').nullableSimpleString("label = 'a'").boolean(false);
  const valid = [
    packets.ping(5000),
    packets.reattach(-1),
    packets.createSession({ window: 100 }),
    packets.start(),
    packets.createConsumer('q'),
    packets.createConsumer('made', 1),
    packets.credits(-1),
    packets.credits(1, 1),
    packets.force(1),
    packets.send(labelled('q', 'a', { with: { _HQ_GROUP_ID: 'g', _HQ_SCHED_DELIVERY: 1, _HQ_DUPL_ID: 'd' } }), true),
    packets.send(labelled('q', 'b')),
    frame(Packet.SEND_LARGE, 10, fields().raw(labelled('q', 'big').headers)),
    frame(Packet.SEND_CONTINUATION, 10, fields().sizedBytes(Buffer.alloc(40)).boolean(false).int64(40).boolean(true)),
    frame(Packet.CREATE_QUEUE, 10, queue().boolean(true).boolean(true)),
    frame(Packet.CREATE_SHARED_QUEUE, 10, queue().boolean(true)),
    frame(Packet.REQUEST_PRODUCER_CREDITS, 10, fields().int32(9).simpleString('q')),
    frame(Packet.PEER_REQUEST, 10, fields().raw(Buffer.from('{}'))),
    ...[35, 45, 49].map((type) => frame(type, 10, fields().simpleString('made'))),
    ...[41, 42, 81].map((type) => frame(type, 10, fields().int64(0).int64(4).boolean(true))),
    ...[22, 43, 44, 58, 61, 63, 65, 68, 69, 74].map((type) => frame(type, 10, fields().int64(0))),
    ...[39, 51, 52, 53, 54, 56, 57, 59, 60].map((type) => frame(type, 10, xid().boolean(true))),
    ...[104, 105, 106].map((type) => frame(type, 10, fields().string('k').string('v').boolean(true))),
  ];
  const damaged = fc
    .tuple(fc.constantFrom(...valid), fc.nat(), fc.constantFrom(0, 1, 0x7f, 0x80, 0xff))
    .map(([bytes, at, value]) => {
      const copy = Buffer.from(bytes);
      copy[at % copy.length] = value;
      return copy;
    });
  const packet = fc.oneof({ weight: 10, arbitrary: fc.constantFrom(...valid) }, { weight: 2, arbitrary: damaged });
  const reads = fc.array(fc.array(packet, { minLength: 1, maxLength: 15 }), { minLength: 1, maxLength: 4 });

  const property = fc.asyncProperty(reads, fc.constantFrom(-1, 100), async (all, window) => {
    const core = startCore({ configuration: { queues: queues('q', 'safe') } });
    const bystander = await core.login({ name: 'bystander' });
    await bystander.exchange(packets.ping(-1), packets.createConsumer('safe'), packets.start(), packets.credits(-1));
    const client = await core.login({ window });
    for (const read of all) await client.exchange(...read);
    await client.vanish();
    core.clock.advance(1000);

    expect(deliveriesIn(await bystander.exchange(packets.send(labelled('safe', 'ok')))).map(labelOf)).toEqual(['ok']);
    expect(core.logs.filter(({ level }) => level >= 50)).toEqual([]);
    expect(core.logs.filter(({ msg }) => msg === 'Closed a Core connection').length).toBeLessThan(2);
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 300) });
});
