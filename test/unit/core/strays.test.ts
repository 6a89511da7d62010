import { expect, it } from 'vitest';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { message } from '../engine/harness.ts';
import { frame, packets, startCore, typesOf } from './raw-client.ts';

const send = (awaited: boolean) => packets.send(message('q', 'a'), awaited);
const close = frame(Packet.CLOSE, 10);

it('refuses only the awaited calls of a session that was not restored', async () => {
  const client = startCore().connect();
  await client.exchange(packets.reattach(-1));
  expect(await client.exchange(send(false), packets.credits(1))).toEqual([]);
  expect(typesOf(await client.exchange(send(true), close))).toEqual([Packet.EXCEPTION, Packet.EXCEPTION]);
});

it('sends nothing that a client with a confirmation window would count', async () => {
  const client = startCore().connect();
  await client.exchange(packets.reattach(3));
  await client.exchange(packets.reattach(-1, 'another'));
  expect(await client.exchange(send(true), close)).toEqual([]);
});
