import { expect, it } from 'vitest';
import { ErrorCode } from '../../../broker/errors.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { duplicateIdOf } from '../../../broker/routing/duplicate-ids.ts';
import { labelled } from '../../support/core-client.ts';
import { fields, frame, packets, startCore, typesOf } from './raw-client.ts';

const window = 1 << 20;

const withId = labelled('q', 'a', { with: { _HQ_DUPL_ID: 'x' } });

it.each([
  ['is refused if it asks for an answer', true, [Packet.PACKETS_CONFIRMED, Packet.EXCEPTION], 0],
  ['is taken if it asks for none', false, [Packet.PACKETS_CONFIRMED], 1],
])('a send whose ID a prepared branch holds %s', async (_, asks, answers, count) => {
  const core = startCore();
  core.engine.duplicateIds.setReserved(duplicateIdOf(withId)!, true);
  const client = await core.login({ window });
  expect([typesOf(await client.exchange(packets.send(withId, asks))), core.count('q')]).toEqual([answers, count]);
});

it.each([
  ['is durable ends the connection', { window }, true, { closed: true, answers: [] }],
  ['is not durable is confirmed', { window }, false, { closed: false, answers: [Packet.PACKETS_CONFIRMED] }],
  ['nothing would confirm is dropped', {}, true, { closed: false, answers: [] }],
])('a large message that finds no room, asks for no answer and %s', async (_, session, durable, expected) => {
  const core = startCore();
  core.store.createLargeBody = () => ({ fillsVolume: true, write() {}, abort() {}, finish: () => expect.fail() });
  const client = await core.login(session);
  const start = frame(
    Packet.SEND_LARGE,
    10,
    fields().raw(labelled('q', 'a', { durable, body: Buffer.alloc(0) }).headers),
  );
  const chunk = fields().sizedBytes(Buffer.alloc(10)).boolean(false).int64(10).boolean(false);
  const answers = typesOf(await client.exchange(start, frame(Packet.SEND_CONTINUATION, 10, chunk)));
  expect({ closed: client.closed, answers }).toEqual(expected);
});

it("never confirms a bridge's message that was refused", async () => {
  const core = startCore({
    configuration: { securityEnabled: true },
    users: [{ name: 'u', password: 'p', roles: [] }],
  });
  const client = await core.login({ window, user: 'u' });
  expect(await client.exchange(packets.send(labelled('q', 'a', { with: { _HQ_BRIDGE_DUP: 'x' } })))).toEqual([]);
  expect([client.closed, core.logs]).toMatchObject([
    true,
    [{ reason: expect.stringMatching(/stays with the bridge/) }],
  ]);
});

it('a commit that lacks a refused send is not an illegal state, which Spring would take for success', async () => {
  const interceptors = { incoming: ({ type }: { type: number }) => type !== Packet.SEND };
  const client = await startCore({}, { interceptors }).login({ transacted: true });
  const [answer] = await client.exchange(packets.send(withId), frame(Packet.COMMIT, 10));
  expect([answer!.type, answer!.payload.int32()]).toEqual([Packet.EXCEPTION, ErrorCode.transactionRolledBack]);
});
