import { expect, it } from 'vitest';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { message } from '../engine/harness.ts';
import { deliveriesIn, fields, frame, packets, startCore } from './raw-client.ts';

it.each([
  { version: 122, held: 1 },
  { version: 124, held: 0 },
])('a rebuilt XA session that stays outside any branch gets nothing twice: %o', async ({ version, held }) => {
  const core = startCore();
  core.open().send(message('q', 'a'));
  const client = core.connect();
  await client.rebuild({ version, xa: true, transacted: true });
  const frames = await client.exchange(packets.createConsumer('q'), packets.credits(-1), packets.start());
  const { id } = deliveriesIn(frames)[0]!;
  await client.exchange(frame(Packet.ACKNOWLEDGE, 10, fields().int64(0).int64(id).boolean(true)));
  expect(core.count('q')).toBe(held);
  await client.exchange(packets.closeConsumer(0), frame(Packet.CLOSE, 10));
  expect(core.count('q')).toBe(0);
});
