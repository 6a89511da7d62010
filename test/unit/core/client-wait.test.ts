import { expect, it, vi } from 'vitest';
import { LONGEST_WAIT_MS } from '../../../broker/protocol/core/client-wait.ts';
import { LONGEST_REFUSING_MS, REFUSING_MS } from '../../../broker/protocol/core/refusals.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { atTurnEnd } from '../../../broker/turn.ts';
import { labelled } from '../../support/core-client.ts';
import { jump } from '../../support/manual-clock.ts';
import { deliveriesIn, fields, frame, packets, slowStore, startCore, typesOf, type Received } from './raw-client.ts';

const window = 1 << 20;
const send = packets.send(labelled('q', 'a'));
const answersIn = (frames: Received[]) => typesOf(frames.filter(({ channel }) => channel === 1));

/** Two sessions wait to be reattached. The first has sent a message, which is durable only after `sync`. */
async function afterACut() {
  const disk = slowStore();
  const core = startCore({ store: disk.store });
  const old = await core.login({ window });
  await old.exchange(packets.createSession({ name: 'second', channel: 11, window }), send);
  await old.vanish();
  const client = core.connect();

  /** The client is cut off, and finds its session as it was. */
  async function expectAnotherTry(lastReceived: number) {
    disk.sync();
    expect(await client.exchange(send)).toEqual([]);
    core.clock.advance(REFUSING_MS);
    await client.exchange();
    expect([client.closed, core.count('q')]).toEqual([true, lastReceived + 1]);
    const [{ payload }] = await core.connect().exchange(packets.reattach(-1));
    expect([payload.int32(), payload.boolean()]).toEqual([lastReceived, true]);
  }
  return { ...disk, core, client, expectAnotherTry };
}

it.each([
  ['a send', send],
  ['the request for its next session', packets.reattach(-1, 'second')],
])('a client is turned away whose request is read together with %s', async (_, next) => {
  const { client, sync, expectAnotherTry } = await afterACut();
  sync();
  expect(answersIn(await client.exchange(packets.reattach(-1), next))).toEqual([Packet.EXCEPTION]);
  await expectAnotherTry(0);
});

it('a client is turned away that sends while its answer waits for the disk', async () => {
  const { client, expectAnotherTry } = await afterACut();
  expect(await client.exchange(packets.reattach(-1))).toEqual([]);
  expect(answersIn(await client.exchange(send))).toEqual([Packet.EXCEPTION]);
  await expectAnotherTry(0);
});

it('a client is turned away when the disk takes too long, and need not wait for its other sessions', async () => {
  const { core, client, expectAnotherTry } = await afterACut();
  await client.exchange(packets.reattach(-1));
  core.clock.advance(LONGEST_WAIT_MS);
  expect(answersIn(await client.exchange())).toEqual([Packet.EXCEPTION]);
  for (const name of ['second', 'third', 'fourth']) {
    core.clock.advance(REFUSING_MS - 1);
    expect(answersIn(await client.exchange(packets.reattach(-1, name)))).toEqual([Packet.EXCEPTION]);
  }
  await expectAnotherTry(0);
});

it('pings and confirmations are no sign that a client has given up', async () => {
  const { core, client, sync } = await afterACut();
  await client.exchange(
    packets.reattach(-1),
    packets.ping(-1),
    frame(Packet.PACKETS_CONFIRMED, 10, fields().int32(-1)),
  );
  core.clock.advance(LONGEST_WAIT_MS - 1);
  sync();
  expect(answersIn(await client.exchange())).toEqual([Packet.REATTACH_SESSION_RESPONSE]);
  core.clock.advance(LONGEST_WAIT_MS + REFUSING_MS);
  expect([await client.exchange(), client.closed]).toEqual([[], false]);
});

it.each([
  ['reattachment', LONGEST_WAIT_MS - 1, Packet.REATTACH_SESSION_RESPONSE],
  ['reattachment', LONGEST_WAIT_MS, Packet.EXCEPTION],
  ['rebuild', LONGEST_WAIT_MS - 1, Packet.CREATE_SESSION_RESPONSE],
  ['rebuild', LONGEST_WAIT_MS, Packet.EXCEPTION],
])("a %s that lay unread for %i ms behind another session's send gets a packet of type %i", async (kind, ms, type) => {
  const { core, client, sync, state } = await afterACut();
  sync();
  await client.exchange(packets.reattach(-1));
  if (kind === 'rebuild') await client.exchange(packets.reattach(9, 'second'));
  state.congested = true;
  const second = { name: 'second', channel: 11, window };
  await client.exchange(send, kind === 'rebuild' ? packets.createSession(second) : packets.reattach(-1, 'second'));
  core.clock.advance(ms);
  state.congested = false;
  state.onPressure();
  expect(answersIn(await client.exchange())).toEqual([type]);
});

it('a client is not turned away because the clock is set forward while it waits', async () => {
  const { core, client, sync } = await afterACut();
  await client.exchange(packets.reattach(-1));
  jump(core.clock, 86_400_000);
  sync();
  expect(answersIn(await client.exchange())).toEqual([Packet.REATTACH_SESSION_RESPONSE]);
});

it('a request that lay unread for too long is refused though the clock went back', async () => {
  const { core, client, sync, state } = await afterACut();
  sync();
  await client.exchange(packets.reattach(-1));
  state.congested = true;
  await client.exchange(send, packets.reattach(-1, 'second'));
  core.clock.advance(LONGEST_WAIT_MS);
  jump(core.clock, -3_600_000);
  state.congested = false;
  state.onPressure();
  expect(answersIn(await client.exchange())).toEqual([Packet.EXCEPTION]);
});

it('a session is not made anew for a client that has given up on it', async () => {
  const core = startCore();
  const client = core.connect();
  await client.exchange(packets.reattach(-1));
  expect(answersIn(await client.exchange(packets.createSession(), send))).toEqual([Packet.EXCEPTION]);
  expect([core.engine.sessions.size, core.count('q')]).toEqual([0, 0]);
});

it('after a pause, what the client has sent meanwhile is read before its request is answered', async () => {
  const { client, sync, state } = await afterACut();
  sync();
  await client.exchange(packets.reattach(-1));
  state.congested = true;
  await client.exchange(send, packets.reattach(-1, 'second'));
  await client.exchange(frame(Packet.START, 11));
  state.congested = false;
  state.onPressure();
  expect(answersIn(await client.exchange())).toEqual([Packet.EXCEPTION]);
});

it('a session that was restored in time is served until the cut, or until it would hold up the refusals', async () => {
  const { core, client, sync, state } = await afterACut();
  sync();
  await client.exchange(packets.reattach(-1));
  await client.exchange(packets.reattach(-1, 'second'), frame(Packet.START, 11), send);
  expect(core.count('q')).toBe(2);
  state.congested = true;
  expect(answersIn(await client.exchange(send, send, packets.reattach(-1, 'third')))).toEqual([Packet.EXCEPTION]);
  expect(core.count('q')).toBe(3);
});

it('a client that is turned away and does not read cannot make answers pile up', async () => {
  const client = startCore().connect();
  await client.exchange(packets.reattach(-1), send);
  client.reading = false;
  await client.exchange(...Array.from({ length: 20_000 }, () => packets.ping(-1)));
  expect(client.isPaused()).toBe(true);
});

it.each(['is handled', 'is answered'])(
  'a client is turned away when a sync holds the main thread before its request %s',
  async (moment) => {
    const { core, client, sync } = await afterACut();
    // No timer runs meanwhile.
    const hang = () => void vi.spyOn(core.clock, 'monotonic').mockReturnValue(core.clock.monotonic() + LONGEST_WAIT_MS);
    if (moment === 'is answered') await client.exchange(packets.reattach(-1));
    sync();
    atTurnEnd(hang);
    const request = moment === 'is handled' ? [packets.reattach(-1)] : [];
    expect(answersIn(await client.exchange(...request))).toEqual([Packet.EXCEPTION]);
  },
);

/** Its one restored session has no confirmation window. */
async function turnedAway() {
  const disk = slowStore();
  const core = startCore({ store: disk.store });
  const client = core.connect();
  await client.rebuild();
  await client.exchange(packets.reattach(-1, 'second'), frame(Packet.START, 11));
  return { ...disk, core, client };
}

const blockingSend = packets.send(labelled('q', 'a'), true);

it.each([false, true])('the cut waits for a reply that is owed (congested store: %s)', async (congested) => {
  const { core, client, state, sync } = await turnedAway();
  state.congested = congested;
  await client.exchange(blockingSend);
  core.clock.advance(REFUSING_MS);
  expect([await client.exchange(blockingSend), client.closed]).toEqual([[], false]);
  sync();
  expect(typesOf(await client.exchange())).toEqual([Packet.NULL_RESPONSE]);
  expect([client.closed, core.count('q')]).toEqual([true, 1]);
});

it('the cut does not wait for a disk that never answers', async () => {
  const { core, client } = await turnedAway();
  await client.exchange(blockingSend);
  core.clock.advance(REFUSING_MS + LONGEST_WAIT_MS);
  expect([await client.exchange(), client.closed]).toEqual([[], true]);
});

it('a client that is turned away cannot keep its connection by asking on, even if the clock goes back', async () => {
  const { core, client } = await turnedAway();
  jump(core.clock, -3_600_000);
  const from = core.clock.now();
  while (!client.closed && core.clock.now() - from < 2 * LONGEST_REFUSING_MS) {
    core.clock.advance(REFUSING_MS / 2);
    await client.exchange(packets.reattach(-1, 'second'));
  }
  expect(core.clock.now() - from).toBe(LONGEST_REFUSING_MS);
});

it('a client that is turned away is read again once its socket drains, though the store is still full', async () => {
  const { core, client, state } = await afterACut();
  await client.exchange(packets.reattach(-1, 'second'));
  state.congested = true;
  const sendOfSecond = frame(Packet.SEND, 11, fields().raw(labelled('q', 'b').bytes).boolean(false));
  await client.exchange(packets.reattach(-1), sendOfSecond);
  expect(client.isPaused()).toBe(true);
  core.clock.advance(LONGEST_WAIT_MS);
  expect(answersIn(await client.exchange())).toEqual([Packet.EXCEPTION]);

  client.reading = false;
  // Their echoes come to more than the 16 MiB that a client with a session may leave unread.
  const ping = packets.ping(-1);
  const pings = Buffer.alloc(ping.length * 800_000, ping);
  expect(answersIn(await client.exchange(pings, packets.reattach(-1, 'third')))).toEqual([]);
  expect(client.isPaused()).toBe(true);
  client.readAgain();
  expect(answersIn(await client.exchange())).toEqual([Packet.EXCEPTION]);
  expect(client.isPaused()).toBe(false);
});

const consume = [packets.createConsumer('q'), packets.credits(-1), packets.start()];

it.each(['the store is full', 'the cut waits'])(
  'a session whose acknowledgements would be lost gets no more messages while %s',
  async (reason) => {
    const { core, client, state, sync } = await turnedAway();
    await client.exchange(...consume);
    state.congested = reason === 'the store is full';
    await client.exchange(blockingSend);
    if (reason === 'the cut waits') core.clock.advance(REFUSING_MS);
    sync();
    expect(typesOf(await client.exchange())).toEqual([Packet.NULL_RESPONSE]);

    core.clock.advance(REFUSING_MS);
    const next = await core.login({ name: 'next' });
    expect(deliveriesIn(await next.exchange(...consume))).toHaveLength(1);
  },
);

it('a session with a confirmation window goes on consuming once it is reattached after the cut', async () => {
  const core = startCore();
  const client = await core.login({ window });
  await client.exchange(...consume);
  await client.exchange(packets.reattach(-1, 'second'), frame(Packet.START, 11));
  core.clock.advance(REFUSING_MS);
  await client.exchange();
  expect(client.closed).toBe(true);
  const next = core.connect();
  await next.exchange(packets.reattach(0));
  expect(deliveriesIn(await next.exchange(send))).toHaveLength(1);
});

it('a peer that never had a session does not wait for the disk to be cut', async () => {
  const { core, client } = await afterACut();
  await client.exchange(packets.reattach(-1, 'unknown'), send);
  core.clock.advance(REFUSING_MS);
  expect([await client.exchange(), client.closed]).toEqual([[], true]);
});
