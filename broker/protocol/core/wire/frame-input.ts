import { ownCopy } from '../../../message/own-copy.ts';
import { FRAME_HEADER_BYTES, HANDSHAKE } from './packet-types.ts';

/** The peer broke the protocol: its connection cannot continue. */
export class ProtocolViolation extends Error {}

export interface FrameReceiver {
  /** Read before each frame, so a login raises it for the frames that follow in the same read. */
  readonly maxFrameBytes: number;
  /** While true, frames wait in the input. */
  readonly paused: boolean;
  /** The frame, length prefix included, is `buffer[start..end)`. Whatever outlives the call must be copied. */
  receiveFrame(buffer: Buffer, start: number, end: number): void;
}

/** Cuts a byte stream into frames. Only a frame that spans reads is copied, and only once all of it has come. */
export class FrameInput {
  readonly #receiver: FrameReceiver;
  readonly #chunks: Buffer[] = [];
  /** Where the unread part of the first chunk starts. */
  #offset = 0;
  #unreadBytes = 0;
  #decoding = false;
  #handshakeMayCome: boolean;

  constructor(receiver: FrameReceiver, handshakeMayCome: boolean = false) {
    this.#receiver = receiver;
    this.#handshakeMayCome = handshakeMayCome;
  }

  push(chunk: Buffer): void {
    const last = this.#chunks.length - 1;
    const previous = last > 0 ? this.#chunks[last]! : null;
    // A peer that trickles single bytes must not cost an object for each.
    if (previous && previous.length + chunk.length < 1024) {
      this.#chunks[last] = Buffer.concat([previous, chunk]);
    } else if (chunk.length > 0) {
      this.#chunks.push(chunk);
    }
    this.#unreadBytes += chunk.length;
    this.decode();
  }

  /** As `push`, for bytes that are good only during the call. What is left unread is copied. */
  borrow(chunk: Buffer): void {
    try {
      this.push(chunk);
    } finally {
      if (this.#unreadBytes > 0 && this.#chunks.at(-1) === chunk) this.#keepLastChunk();
    }
  }

  /** Hands over every whole frame, until the receiver pauses. */
  decode(): void {
    if (this.#decoding) return;
    if (this.#handshakeMayCome) {
      if (this.#unreadBytes < HANDSHAKE.length) return;
      if (this.#copy(HANDSHAKE.length).equals(HANDSHAKE)) this.#skip(HANDSHAKE.length);
      this.#handshakeMayCome = false;
    }
    this.#decoding = true;
    try {
      while (this.#unreadBytes >= 4 && !this.#receiver.paused && this.#decodeFrame());
    } finally {
      this.#decoding = false;
    }
  }

  #decodeFrame(): boolean {
    const chunk = this.#chunks[0]!;
    const start = this.#offset;
    const size = 4 + (start + 4 <= chunk.length ? chunk.readInt32BE(start) : this.#copy(4).readInt32BE(0));
    if (size < FRAME_HEADER_BYTES) throw new ProtocolViolation(`a frame declares the impossible length ${size - 4}`);
    if (size > this.#receiver.maxFrameBytes) {
      throw new ProtocolViolation(`a frame of ${size} bytes exceeds the limit of ${this.#receiver.maxFrameBytes}`);
    }
    if (size > this.#unreadBytes) return false;
    if (start + size <= chunk.length) {
      this.#skip(size);
      this.#receiver.receiveFrame(chunk, start, start + size);
    } else {
      const frame = this.#copy(size);
      this.#skip(size);
      this.#receiver.receiveFrame(frame, 0, size);
    }
    return true;
  }

  #keepLastChunk(): void {
    const last = this.#chunks.length - 1;
    this.#chunks[last] = ownCopy(this.#chunks[last]!.subarray(last === 0 ? this.#offset : 0));
    if (last === 0) this.#offset = 0;
  }

  #copy(size: number): Buffer {
    const copy = Buffer.allocUnsafe(size);
    for (let index = 0, filled = 0; filled < size; index++) {
      filled += this.#chunks[index]!.copy(copy, filled, index === 0 ? this.#offset : 0);
    }
    return copy;
  }

  #skip(size: number): void {
    this.#unreadBytes -= size;
    this.#offset += size;
    while (this.#chunks.length > 0 && this.#offset >= this.#chunks[0]!.length) {
      // Nearly always there is one, and `shift` is a call into V8's runtime.
      this.#offset -= (this.#chunks.length === 1 ? this.#chunks.pop()! : this.#chunks.shift()!).length;
    }
  }
}
