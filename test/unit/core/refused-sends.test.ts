import { expect, it } from 'vitest';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { duplicateIdOf } from '../../../broker/routing/duplicate-ids.ts';
import { labelled } from '../../support/core-client.ts';
import { packets, startCore, typesOf } from './raw-client.ts';

const window = 1 << 20;

it.each([
  ['is durable ends the connection', { window }, true, { closed: true, answers: [] }],
  ['is not durable is confirmed', { window }, false, { closed: false, answers: [Packet.PACKETS_CONFIRMED] }],
  ['nothing would confirm is dropped', {}, true, { closed: false, answers: [] }],
])('a send that cannot be stored, asks for no answer and %s', async (_, session, durable, expected) => {
  const core = startCore();
  const message = labelled('q', 'a', { durable, with: { _HQ_DUPL_ID: 'x' } });
  core.engine.duplicateIds.setReserved(duplicateIdOf(message)!, true);
  const client = await core.login(session);
  const answers = typesOf(await client.exchange(packets.send(message)));
  expect({ closed: client.closed, answers }).toEqual(expected);
  expect(core.count('q')).toBe(0);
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
