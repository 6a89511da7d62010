import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FrameInput } from '../../../broker/protocol/core/wire/frame-input.ts';
import { fields, frame } from './raw-client.ts';

const read = fc.record({ length: fc.integer({ min: 1, max: 3000 }), borrowed: fc.boolean(), paused: fc.boolean() });

test('frames come whole from a buffer that is overwritten after each read', () => {
  const property = fc.property(
    fc.array(fc.integer({ min: 0, max: 4000 }), { minLength: 1 }),
    fc.array(read, { minLength: 1 }),
    (sizes, reads) => {
      const frames = sizes.map((size, index) => frame(1, index, fields().raw(Buffer.alloc(size, index + 1))));
      const received: Buffer[] = [];
      const receiver = {
        maxFrameBytes: 5000,
        paused: false,
        receiveFrame: (bytes: Buffer, start: number, end: number) =>
          received.push(Buffer.from(bytes.subarray(start, end))),
      };
      const input = new FrameInput(receiver);
      const shared = Buffer.alloc(3000);
      let unread = Buffer.concat(frames);
      for (let index = 0; unread.length > 0; index++) {
        const { length, borrowed, paused } = reads[index % reads.length]!;
        receiver.paused = paused;
        if (borrowed) input.borrow(shared.subarray(0, unread.copy(shared, 0, 0, length)));
        else input.push(unread.subarray(0, length));
        shared.fill(0xff);
        unread = unread.subarray(length);
      }
      receiver.paused = false;
      input.decode();
      expect(received.map((each) => each.toString('hex'))).toEqual(frames.map((each) => each.toString('hex')));
    },
  );
  fc.assert(property, { seed: 5445, numRuns: 300 });
});
