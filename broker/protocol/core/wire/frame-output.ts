import { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { writeInt32, writeInt64 } from '../../../message/byte-writer.ts';
import { DirectSocket } from '../../../transport/direct-socket.ts';
import { WriteWindow } from '../../../transport/write-window.ts';
import { writeAtTurnEnd } from '../../../turn.ts';
import { giveBack, largeBlocks, smallBlocks } from './block-pools.ts';
import { FRAME_HEADER_BYTES } from './packet-types.ts';

const WIDE_WINDOW_BYTES = 256 * 1024;
/** From this size on, handing bytes to the kernel where they lie is cheaper than copying them. */
const IN_PLACE_BYTES = largeBlocks.blockBytes;
const NO_BLOCK: Buffer = Buffer.alloc(0);

/**
 * Gathers the frames of one turn of the event loop into one write. One write is in flight at a time, and an idle
 * connection holds no buffer.
 */
export class FrameOutput {
  /** Where the offsets returned by `reserve` and `begin` point, until the next call of either. */
  block = NO_BLOCK;
  /** Gathered or in flight. */
  unwrittenBytes = 0;

  readonly #stream: Duplex;
  readonly #direct: DirectSocket | null;
  readonly #window: WriteWindow;
  readonly #onDrain: () => void;
  /** A socket is done with a buffer when it calls back; an in-memory stream may have passed it on. */
  readonly #reusesBlocks: boolean;
  #parts: Buffer[] = [];
  #partStart = 0;
  #position = 0;
  #gatheringBlocks: Buffer[] = [];
  #writingBlocks: Buffer[] = [];
  #writingBytes = 0;
  #lastWriteBytes = 0;
  #scheduled = false;
  #hurrying = false;
  #ending = false;

  constructor(stream: Duplex, onDrain: () => void) {
    this.#stream = stream;
    this.#direct = stream instanceof DirectSocket ? stream : null;
    this.#window = new WriteWindow(stream, WIDE_WINDOW_BYTES);
    this.#onDrain = onDrain;
    this.#reusesBlocks = stream instanceof Socket;
  }

  get congested(): boolean {
    return this.unwrittenBytes >= this.#window.bytes;
  }

  /** Makes room for a few bytes and returns their offset in `block`. The caller fills every one of them. */
  reserve(size: number): number {
    if (this.#position + size > this.block.length) this.#nextBlock(size);
    const offset = this.#position;
    this.#position += size;
    this.#gathered(size);
    return offset;
  }

  /** Writes a frame's header. The caller adds exactly `payloadBytes`. */
  begin(type: number, channel: number, payloadBytes: number): void {
    const offset = this.reserve(FRAME_HEADER_BYTES);
    writeFrameHeader(this.block, offset, type, channel, payloadBytes);
  }

  /** The bytes must not change afterwards: large ones are not copied. */
  append(bytes: Buffer): void {
    if (bytes.length < IN_PLACE_BYTES) {
      const offset = this.reserve(bytes.length);
      this.block.set(bytes, offset);
    } else {
      this.#endPart();
      this.#parts.push(bytes);
      this.#gathered(bytes.length);
    }
  }

  /** Returns a block to its pool once all that has been gathered is written. */
  recycle(block: Buffer): void {
    this.#gatheringBlocks.push(block);
  }

  send(type: number, channel: number, payload: Buffer): void {
    this.begin(type, channel, payload.length);
    this.append(payload);
  }

  /** For a frame that the peer is held up by: it does not wait for the rest of the turn's work. */
  hurry(): void {
    this.#flush();
  }

  /** For answers that fall due together: they leave once all are gathered, ahead of the turn's deliveries. */
  hurrySoon(): void {
    if (this.#hurrying) return;
    this.#hurrying = true;
    writeAtTurnEnd(this.#flush, true);
  }

  /** Ends the stream after what has been gathered. */
  end(): void {
    this.#ending = true;
    this.#flush();
  }

  #gathered(size: number): void {
    this.unwrittenBytes += size;
    this.#window.noteAdded(size, this.unwrittenBytes);
    if (this.#scheduled || this.#writingBytes > 0) return;
    this.#scheduled = true;
    writeAtTurnEnd(this.#flush, false);
  }

  #nextBlock(size: number): void {
    this.#endPart();
    const expectedBytes = Math.max(this.unwrittenBytes + size, this.#lastWriteBytes);
    this.block = (expectedBytes <= smallBlocks.blockBytes ? smallBlocks : largeBlocks).take();
    this.#gatheringBlocks.push(this.block);
    this.#partStart = this.#position = 0;
  }

  #endPart(): void {
    if (this.#position > this.#partStart) this.#parts.push(this.block.subarray(this.#partStart, this.#position));
    this.#partStart = this.#position;
  }

  readonly #flush = (): void => {
    this.#scheduled = this.#hurrying = false;
    if (this.#writingBytes > 0 || !this.#stream.writable) return;
    if (this.unwrittenBytes === 0) {
      if (this.#ending) this.#stream.end();
      return;
    }
    this.#endPart();
    const parts = this.#parts;
    const emptied = this.#writingBlocks;
    this.#writingBlocks = this.#gatheringBlocks;
    this.#gatheringBlocks = emptied;
    this.#parts = [];
    this.block = NO_BLOCK;
    this.#partStart = this.#position = 0;
    this.#lastWriteBytes = this.#writingBytes = this.unwrittenBytes;

    const takenBytes = this.#direct?.writeAtOnce(parts) ?? 0;
    if (takenBytes < this.#writingBytes) this.#write(withoutFirst(takenBytes, parts));
    // Not at once, since it resumes consumers: the caller may be the engine, in the middle of a change.
    else if (this.congested) process.nextTick(this.#written);
    else this.#written();
  };

  #write(parts: Buffer[]): void {
    const last = parts.length - 1;
    if (last > 0) this.#stream.cork();
    for (let index = 0; index < last; index++) this.#stream.write(parts[index]);
    this.#stream.write(parts[last], this.#written);
    if (last > 0) this.#stream.uncork();
  }

  readonly #written = (error?: Error | null): void => {
    if (error) return;
    for (let block = this.#writingBlocks.pop(); block !== undefined; block = this.#writingBlocks.pop()) {
      if (this.#reusesBlocks) giveBack(block);
    }
    const wasCongested = this.congested;
    this.unwrittenBytes -= this.#writingBytes;
    this.#writingBytes = 0;
    this.#window.noteWritten(this.unwrittenBytes);
    if (this.unwrittenBytes > 0 || this.#ending) this.#gathered(0);
    if (wasCongested && !this.congested) this.#onDrain();
  };
}

function withoutFirst(bytes: number, parts: Buffer[]): Buffer[] {
  if (bytes === 0) return parts;
  let index = 0;
  let left = bytes;
  while (left >= parts[index]!.length) left -= parts[index++]!.length;
  return [parts[index]!.subarray(left), ...parts.slice(index + 1)];
}

export function writeFrameHeader(
  target: Buffer,
  offset: number,
  type: number,
  channel: number,
  payloadBytes: number,
): void {
  writeInt32(target, offset, FRAME_HEADER_BYTES - 4 + payloadBytes);
  target[offset + 4] = type;
  writeInt64(target, offset + 5, channel);
}
