import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ResendBudget, ResendBuffer } from '../../../broker/protocol/core/resend-buffer.ts';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { labelled, labelOf } from '../../support/core-client.ts';
import { range } from '../engine/harness.ts';
import { deliveriesIn, fields, frame, packets, startCore } from './raw-client.ts';

const KIB = 1024;
const MIB = 1024 * KIB;

/** Returns the frame as the client would get it. */
function add(buffer: ResendBuffer, payload: Buffer) {
  buffer.add(Packet.DELIVER, 10, payload.length, [payload.subarray(0, 3), payload.subarray(3)]);
  return frame(Packet.DELIVER, 10, fields().raw(payload));
}

it('gives back exactly the frames after a number, or nothing', () => {
  const size = fc.oneof(fc.nat(40), fc.nat(2000), fc.constantFrom(4083, 4084, 16_371));
  const step = fc.record({ session: fc.nat(2), size, unconfirmed: fc.option(fc.nat(20), { freq: 2 }) });
  const steps = fc.array(step, { maxLength: 80, size: 'max' });
  const property = fc.property(steps, fc.constantFrom(32 * KIB, Infinity), (all, limitBytes) => {
    const budget = new ResendBudget(limitBytes);
    const sessions = range(3).map(() => ({ buffer: new ResendBuffer(budget), sent: [] as Buffer[], confirmed: -1 }));
    for (const [index, { session, size: bytes, unconfirmed }] of all.entries()) {
      const each = sessions[session]!;
      each.sent.push(add(each.buffer, Buffer.alloc(bytes, index)));
      if (unconfirmed !== null) each.confirmed = Math.max(each.confirmed, each.sent.length - 1 - unconfirmed);
      each.buffer.confirm(each.confirmed);
      expect(budget.usedBytes).toBeLessThanOrEqual(limitBytes);
    }
    for (const { buffer, sent, confirmed } of sessions) {
      for (let number = -2; number <= sent.length; number++) {
        const missed = buffer.after(number);
        const isPossible = number >= confirmed && number < sent.length;
        const mayBeTrimmed = limitBytes < Infinity && number < sent.length - 1;
        if (missed || !mayBeTrimmed) expect(missed !== undefined).toBe(isPossible);
        if (missed) expect(missed.equals(Buffer.concat(sent.slice(number + 1)))).toBe(true);
      }
      buffer.end();
    }
    expect([budget.usedBytes, budget.buffers.size]).toEqual([0, 0]);
  });
  fc.assert(property, { seed: 5445, numRuns: 100 });
});

it('keeps short replies end to end, and nothing once they are confirmed', () => {
  const budget = new ResendBudget(Infinity);
  const buffer = new ResendBuffer(budget);
  for (let count = 0; count < 10_000; count++) add(buffer, Buffer.alloc(0));
  expect(budget.usedBytes).toBe(128 * KIB);
  buffer.confirm(9999);
  expect(budget.usedBytes).toBe(0);
});

it('ignores a confirmation of what was never sent', () => {
  const buffer = new ResendBuffer(new ResendBudget(Infinity));
  const sent = add(buffer, Buffer.alloc(5));
  buffer.confirm(7);
  expect(buffer.after(-1)).toEqual(sent);
});

it('takes the room from the longest buffers, and not from one that is short and old', () => {
  const budget = new ResendBudget(MIB);
  const [short, long] = [new ResendBuffer(budget), new ResendBuffer(budget)];
  for (let count = 0; count < 10; count++) add(short, Buffer.alloc(10 * KIB));
  for (let count = 0; count < 1000; count++) add(long, Buffer.alloc(10 * KIB));
  expect([short.holdsAllAfter(-1), long.holdsAllAfter(949), long.holdsAllAfter(899)]).toEqual([true, true, false]);
});

it('bounds what all sessions keep together, and reattaches those that missed little', async () => {
  const core = startCore({ memoryBudgetBytes: 16 * MIB });
  const clients = [];
  for (const name of range(12)) {
    const client = await core.login({ name, window: MIB });
    await client.exchange(packets.createConsumer('q', 0, false), packets.credits(-1), packets.start());
    clients.push(client);
  }
  const sender = core.open();
  for (const round of range(10)) {
    for (const _ of clients) sender.send(labelled('q', round, { body: Buffer.alloc(100_000) }));
    for (const client of clients) await client.exchange();
  }
  const reattach = async (name: string, lastReceived: number) => {
    const frames = await core.connect().exchange(packets.reattach(lastReceived, name));
    const { payload } = frames.find(({ channel }) => channel === 1)!;
    payload.int32();
    return [payload.boolean(), deliveriesIn(frames).map(labelOf)];
  };
  expect(await reattach('0', 7)).toEqual([true, ['8', '9']]);
  expect(await reattach('1', -1)).toEqual([false, []]);
  expect(core.logs.map(({ msg }) => msg)).toEqual(['Cannot reattach a session: what it missed is no longer kept']);
});
