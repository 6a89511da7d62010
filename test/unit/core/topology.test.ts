import { expect, it } from 'vitest';
import { Topology } from '../../../broker/protocol/core/topology.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { readTopologyUpdate, type TopologyFormat } from '../../../broker/protocol/core/wire/topology-packets.ts';
import { fields, frame, packets, startCore, typesOf, type Received } from './raw-client.ts';

const subscribe = (version: number) => frame(Packet.SUBSCRIBE_TOPOLOGY_V2, 0, fields().boolean(false).int32(version));
const updatesIn = (frames: Received[]) =>
  frames.map(({ type, payload }) => readTopologyUpdate(type as TopologyFormat, payload));
const dialled = { live: undefined, backup: undefined, last: true };
const standIn = (host: string) => ({ live: { params: { host, port: '5445' } }, eventId: 0, last: false });

it.each([123, 124])('tells version %i of one node with no connector', async (version) => {
  const core = startCore();
  const updates = updatesIn(await core.connect().exchange(subscribe(version)));
  expect(updates).toMatchObject([{ nodeId: core.store.identity, ...dialled }]);
});

it.each([
  ['2.2.5', frame(Packet.SUBSCRIBE_TOPOLOGY, 0, fields().boolean(false)), Packet.TOPOLOGY],
  ['2.2.13', subscribe(122), Packet.TOPOLOGY_V2],
])('first gives %s the address at which it arrived', async (_, request, format) => {
  const core = startCore();
  const frames = await core.connect().exchange(request);
  const nodeId = core.store.identity;
  expect(typesOf(frames)).toEqual([format, format]);
  expect(updatesIn(frames)).toMatchObject([
    { nodeId, ...standIn('127.0.0.2') },
    { nodeId, ...dialled },
  ]);
});

it('gives the stand-in a head start where a factory with ha dials it, but never as the last word', async () => {
  const core = startCore({}, { advertisedHost: 'mq', haFactoryDials: (host, port) => `${host}:${port}` === 'mq:5445' });
  const client = core.connect();
  expect(updatesIn(await client.exchange(subscribe(122)))).toMatchObject([standIn('mq')]);
  core.clock.advance(50);
  expect(updatesIn(await client.exchange())).toMatchObject([dialled]);
});

it('gives an address 20 head starts a minute, so that a connection for each message stays quick', async () => {
  const core = startCore({}, { haFactoryDials: () => true });
  const waits = async (remoteAddress: string) =>
    (await core.connect({ remoteAddress }).exchange(subscribe(122))).length === 1;
  for (let count = 0; count < 20; count++) expect(await waits('10.0.0.1')).toBe(true);
  expect([await waits('10.0.0.1'), await waits('10.0.0.2')]).toEqual([false, true]);
  core.clock.advance(60_000);
  expect(await waits('10.0.0.1')).toBe(true);
});

it('ends the head start before it answers a login', async () => {
  const core = startCore({}, { haFactoryDials: () => true });
  const client = core.connect();
  await client.exchange(subscribe(122));
  const frames = await client.exchange(packets.createSession());
  expect(typesOf(frames)).toEqual([Packet.TOPOLOGY_V2, Packet.CREATE_SESSION_RESPONSE]);
  core.clock.advance(1000);
  expect(await client.exchange()).toEqual([]);
});

it('keeps a TLS client on TLS', async () => {
  const client = startCore().connect({ secure: true });
  const updates = updatesIn(await client.exchange(subscribe(122)));
  expect(updates).toMatchObject([{ live: { params: { 'ssl-enabled': 'true' } }, last: false }, dialled]);
});

it('needs no stand-in for a node that has a connector, or for a bridge of ours', async () => {
  const core = startCore();
  const bridge = await core.login();
  expect(updatesIn(await bridge.exchange(subscribe(122)))).toMatchObject([dialled]);

  const topology = new Topology('node', core.clock);
  const live = { name: 'own', factoryClass: 'Netty', params: { host: 'own' } };
  topology.announce({ nodeId: 'node', live });
  const client = startCore({}, { topology }).connect();
  expect(updatesIn(await client.exchange(subscribe(122)))).toMatchObject([{ live, last: true }]);
});
