import { expect, it } from 'vitest';
import type { ClusterHooks } from '../../../broker/protocol/core/contracts.ts';
import { REBUILD_PAUSE_MS_PER_CONSUMER } from '../../../broker/protocol/core/rebuild.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { labelled } from '../../support/core-client.ts';
import { jump } from '../../support/manual-clock.ts';
import { range } from '../engine/harness.ts';
import { fields, frame, packets, startCore, typesOf, type RawClient } from './raw-client.ts';

function consuming(index: number) {
  const channel = 10 + index;
  const consumer = fields().int64(0).simpleString('q').nullableSimpleString(null).boolean(false).boolean(false);
  return [
    packets.createSession({ name: `session${index}`, channel }),
    frame(Packet.CREATE_CONSUMER, channel, consumer),
    frame(Packet.CONSUMER_CREDITS, channel, fields().int64(0).int32(-1)),
    frame(Packet.START, channel),
  ];
}

it('a client that comes back before its old connection is known to be dead costs a message one attempt', async () => {
  const core = startCore();
  const sessions = range(12).map(Number);
  const old = core.connect();
  for (const index of sessions) await old.exchange(...consuming(index));
  core.open().send(labelled('q', 'a'));
  await old.exchange();

  const fresh = core.connect();
  const deliveryCounts = [];
  for (const index of sessions) {
    await fresh.rebuild({ name: `session${index}`, channel: 10 + index });
    for (const { type, payload } of await fresh.exchange(...consuming(index).slice(1))) {
      if (type === Packet.DELIVER) deliveryCounts.push(payload.bytes.readInt32BE(payload.end - 4));
    }
  }
  // The markers of forced deliveries count 0.
  expect(deliveryCounts.filter((count) => count > 0)).toEqual([2]);
});

const ping = packets.ping(-1);
const consumer = (id: number) => [packets.createConsumer('q', id, false), packets.credits(1, id)];
const pause = REBUILD_PAUSE_MS_PER_CONSUMER;

/** A number in `steps` is a pause. */
async function rebuilt(...steps: (Buffer | number)[]) {
  const core = startCore();
  const client = core.connect();
  await client.exchange(ping);
  await client.rebuild({ window: 1 << 20 });
  for (const step of steps) {
    if (typeof step === 'number') core.clock.advance(step);
    else await client.exchange(step);
  }
  return { core, client };
}

async function isStartNumbered(client: RawClient) {
  const frames = await client.exchange(packets.start(), packets.send(labelled('q', 'a')));
  return frames.find(({ type }) => type === Packet.PACKETS_CONFIRMED)!.payload.int32() === 1;
}

it.each<[string, boolean, (Buffer | number)[]]>([
  ['its consumer', false, consumer(0)],
  ['a pause that only the broker has seen', false, [...consumer(0), pause, ping]],
  ['pings that came while the client awaited the session', false, [ping, pause, ping, ...consumer(0)]],
  ['many pings in a short pause', false, [...consumer(0), ping, ping, ping, pause - 1, ping]],
  ['a long pause between pings', true, [...consumer(0), ping, pause, ping]],
  ['a pause too short for two consumers', false, [...consumer(0), ...consumer(1), ping, pause, ping]],
  ['pings among its consumers', false, [...consumer(0), ping, pause - 1, ...consumer(1), ping, 2 * pause - 1, ping]],
  ['the turn of the next session', true, [packets.reattach(0, 'another')]],
])('whether the START of a rebuilt session is numbered, after %s: %s', async (_, numbered, steps) => {
  expect(await isStartNumbered((await rebuilt(...steps)).client)).toBe(numbered);
});

it('a clock that is set forward is no pause in a rebuild', async () => {
  const { core, client } = await rebuilt(...consumer(0), ping);
  jump(core.clock, 86_400_000);
  await client.exchange(ping);
  expect(await isStartNumbered(client)).toBe(false);
});

it.each<[string, boolean, Buffer[]]>([
  ['nothing', false, []],
  ['a consumer', false, consumer(0)],
  ['its START', true, [...consumer(0), packets.start()]],
])('whether a rebuild that was cut after %s is reattached: %s', async (_, reattached, steps) => {
  const { core, client } = await rebuilt(...steps);
  await client.vanish();
  const { payload } = (await core.connect().exchange(packets.reattach(-1))).at(-1)!;
  expect([payload.int32(), payload.boolean()]).toEqual([-1, reattached]);
});

it('a confirmation that was held up does not follow the higher number of a reattachment', async () => {
  const heard = Promise.withResolvers<void>();
  const cluster = {
    whenHeard: () => heard.promise,
    provideQueue() {},
    topologyFor() {},
    remoteConsumerCount: () => 0,
  } as unknown as ClusterHooks;
  const core = startCore({}, { cluster });
  const old = await core.login({ window: 1 << 20 });
  await old.exchange(packets.createConsumer('q'), packets.send(labelled('q', 'a')));
  await old.exchange(packets.credits(1), packets.credits(1));
  const fresh = core.connect();
  expect((await fresh.exchange(packets.reattach(-1)))[0].payload.int32()).toBe(3);
  heard.resolve();
  expect(typesOf(await fresh.exchange())).toEqual([Packet.QUEUE_QUERY_RESPONSE]);
});

it('the answer to a commit that was passed to another node follows a reattachment', async () => {
  const found = Promise.withResolvers<boolean>();
  const cluster = {
    topologyFor() {},
    remoteBranches: () => ({ complete: () => found.promise }),
  } as unknown as ClusterHooks;
  const core = startCore({}, { cluster });
  const old = await core.login({ window: 1 << 20 });
  const commit = fields().int32(1).sizedBytes(Buffer.from('b')).sizedBytes(Buffer.from('g')).boolean(false);
  expect(await old.exchange(frame(Packet.XA_COMMIT, 10, commit))).toEqual([]);
  const fresh = core.connect();
  expect((await fresh.exchange(packets.reattach(-1)))[0].payload.int32()).toBe(0);
  found.resolve(true);
  const answers = await fresh.exchange();
  expect(typesOf(answers)).toEqual([Packet.XA_RESPONSE]);
  expect(answers[0].payload.boolean()).toBe(false);
});

it("a connection that loses a session to another is hung up, and its sessions' temporary queues pass on", async () => {
  const core = startCore();
  const old = core.connect();
  await old.exchange(...consuming(0), ...consuming(1));
  core.engine.sessions.get('session1')!.queues.create({ name: 't', address: 't', filter: null, durable: false }, true);
  core.open().send(labelled('t', 'a'));

  const fresh = core.connect();
  await fresh.exchange(...consuming(0));
  await old.exchange();
  expect(old.closed).toBe(true);
  await old.vanish();
  await fresh.exchange(...consuming(1));
  expect(core.count('t')).toBe(1);
  expect([...core.engine.connections.values()].filter(({ peer }) => peer.protocol === 'core')).toHaveLength(1);
});

it('the end of a large message whose start went to an earlier session is not confirmed', async () => {
  const core = startCore();
  const client = await core.login({ window: 1 << 20 });
  const lastChunk = fields().sizedBytes(Buffer.alloc(9)).boolean(false).int64(9).boolean(false);
  const frames = await client.exchange(frame(Packet.SEND_CONTINUATION, 10, lastChunk));
  expect(typesOf(frames)).not.toContain(Packet.PACKETS_CONFIRMED);
  expect(core.engine.sessions.size).toBe(0);
});
