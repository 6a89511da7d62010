import { expect, it } from 'vitest';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { message } from '../engine/harness.ts';
import { deliveriesIn, fields, frame, packets, startCore, typesOf, type SessionFields } from './raw-client.ts';

const acknowledge = (id: number) => frame(Packet.ACKNOWLEDGE, 10, fields().int64(0).int64(id).boolean(false));
const commit = frame(Packet.COMMIT, 10);
const rollback = frame(Packet.ROLLBACK, 10, fields().boolean(false));
const askForCredit = frame(Packet.REQUEST_PRODUCER_CREDITS, 10, fields().int32(1000).simpleString('q'));
const oldTransacted = { version: 122, transacted: true };

/** A rebuilt consumer holds three messages from before the rebuild, and then a new one. */
async function rebuilt(session: SessionFields) {
  const core = startCore();
  const sender = core.open();
  for (const text of ['a', 'b', 'c']) sender.send(message('q', text));
  const client = core.connect();
  await client.rebuild(session);
  sender.send(message('q', 'new'));
  const frames = await client.exchange(packets.createConsumer('q', 0, false), packets.credits(-1), packets.start());
  const acknowledgements = deliveriesIn(frames).map(({ id }) => acknowledge(id));
  const commits = async (...before: Buffer[]) =>
    typesOf(await client.exchange(...before, commit)).at(-1) === Packet.NULL_RESPONSE;
  return { core, client, acknowledgements, commits };
}

it.each([
  { named: [0], left: 3 },
  { named: [1], left: 4 },
  { named: [1, 2], left: 1 },
  { named: [3], left: 0 },
])('only a first acknowledgement that may cover unseen messages is passed over: %o', async ({ named, left }) => {
  const { core, client, acknowledgements } = await rebuilt({});
  await client.exchange(...named.map((index) => acknowledgements[index]!));
  expect(core.count('q')).toBe(left);
});

it('a 2.2 consumer commits message by message, and in batches after that', async () => {
  const { core, acknowledgements, commits } = await rebuilt(oldTransacted);
  expect(await commits(acknowledgements[0]!)).toBe(true);
  expect(await commits(askForCredit, acknowledgements[2]!)).toBe(true);
  expect(core.count('q')).toBe(1);
});

it('a 2.2 client that has sent again commits a batch', async () => {
  const { acknowledgements, commits } = await rebuilt(oldTransacted);
  expect(await commits(packets.send(message('q', 'sent')), acknowledgements[2]!)).toBe(true);
});

it('a 2.2 client with a producer commits nothing until it has rolled back', async () => {
  const { commits } = await rebuilt(oldTransacted);
  expect([await commits(askForCredit), await commits(), await commits(rollback)]).toEqual([false, false, true]);
});

it('a later client is trusted with its commit', async () => {
  const { acknowledgements, commits } = await rebuilt({ version: 123, transacted: true });
  expect(await commits(askForCredit, acknowledgements[2]!)).toBe(true);
});

it.each([
  { held: true, commits: true },
  { held: false, commits: false },
])('a new message vouches for a 2.2 commit only if its consumer holds it: %o', async ({ held, commits: expected }) => {
  const { acknowledgements, commits } = await rebuilt(oldTransacted);
  expect(await commits(askForCredit, held ? acknowledgements[3]! : acknowledge(2 ** 40))).toBe(expected);
});
