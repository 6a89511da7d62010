import type { Duplex } from 'node:stream';
import { systemClock } from '../clock.ts';
import { readInt64 } from '../message/byte-reader.ts';
import { Refusals } from '../protocol/core/refusals.ts';
import { FrameInput } from '../protocol/core/wire/frame-input.ts';
import { FrameOutput } from '../protocol/core/wire/frame-output.ts';
import { Channel, Packet } from '../protocol/core/wire/packet-types.ts';

const MAX_REQUEST_BYTES = 64 * 1024;

/** Refuses a Core client's requests, and then closes. */
export function turnAway(stream: Duplex): void {
  const output = new FrameOutput(stream, () => {});
  const refusals = new Refusals(systemClock, output, 'The broker has not taken over yet', () => stream.destroy());
  const receiveFrame = (buffer: Buffer, start: number): void => {
    if (readInt64(buffer, start + 5) === Channel.LOGIN) refusals.refuse(buffer[start + 4] === Packet.REATTACH_SESSION);
  };
  const input = new FrameInput({ maxFrameBytes: MAX_REQUEST_BYTES, paused: false, receiveFrame }, true);
  stream.on('data', (chunk: Buffer) => {
    try {
      input.push(chunk);
    } catch {
      stream.destroy();
    }
  });
}
