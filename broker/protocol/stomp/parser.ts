import { ownCopy } from '../../message/own-copy.ts';
import { decodeHead, StompError, type FrameHead, type Version } from './frame.ts';

const MAX_HEAD_BYTES = 64 * 1024;
const MAX_LOGIN_BYTES = 8 * 1024;
export const END_OF_FRAME = Symbol('end of frame');

/** A frame is its head, any number of pieces of body, and its end. A piece is a view of what was pushed. */
export type FrameEvent = FrameHead | Buffer | typeof END_OF_FRAME;

const [NUL, LF, CR] = [0, 10, 13];
const NOTHING = Buffer.alloc(0);

/** Cuts a stream into frames. Events are pulled, so that the reader can stop between any two. */
export class FrameParser {
  version: Version | undefined;
  #bytes: Buffer = NOTHING;
  #offset = 0;
  #inBody = false;
  /** Undefined while the body runs to the next NUL. */
  #bodyBytesLeft: number | undefined;
  /** How much of an incomplete head is known to hold no end. */
  #searchedBytes = 0;

  push(chunk: Buffer): void {
    this.#bytes =
      this.#offset < this.#bytes.length ? Buffer.concat([this.#bytes.subarray(this.#offset), chunk]) : chunk;
    this.#offset = 0;
  }

  /** For after a push of bytes that are only borrowed: copies what has not been read of them. */
  keepRest(borrowed: Buffer): void {
    if (this.#bytes !== borrowed) return;
    this.#bytes = ownCopy(borrowed.subarray(this.#offset));
    this.#offset = 0;
  }

  /** After a piece of body: whether the next event is the end of its frame. */
  get isAtEnd(): boolean {
    return !this.#bodyBytesLeft && this.#bytes[this.#offset] === NUL;
  }

  /** Undefined until more has been pushed. */
  next(): FrameEvent | undefined {
    const event = this.#inBody ? this.#nextOfBody() : this.#nextHead();
    if (this.#offset === this.#bytes.length) [this.#bytes, this.#offset] = [NOTHING, 0];
    return event;
  }

  #nextHead(): FrameHead | undefined {
    const bytes = this.#bytes;
    // Line ends between frames are heart-beats.
    while (bytes[this.#offset] === LF || bytes[this.#offset] === CR) this.#offset++;
    const start = this.#offset;
    const maxBytes = this.version ? MAX_HEAD_BYTES : MAX_LOGIN_BYTES;
    const limit = Math.min(bytes.length, start + maxBytes);
    for (let index = start + this.#searchedBytes; index < limit; index++) {
      if (bytes[index] === NUL) throw new StompError('A frame ends before its blank line');
      if (bytes[index] !== LF) continue;
      const lineStart = bytes[index - 1] === CR ? index - 1 : index;
      if (bytes[lineStart - 1] !== LF) continue;
      const head = decodeHead(bytes.toString('utf8', start, lineStart - 1), this.version);
      this.#offset = index + 1;
      this.#searchedBytes = 0;
      this.#inBody = true;
      this.#bodyBytesLeft = head.contentLength;
      return head;
    }
    this.#searchedBytes = limit - start;
    if (this.#searchedBytes < maxBytes) return undefined;
    throw new StompError(`The headers of a frame are over ${maxBytes} bytes`);
  }

  #nextOfBody(): Buffer | typeof END_OF_FRAME | undefined {
    const bytes = this.#bytes;
    const start = this.#offset;
    if (start === bytes.length) return undefined;
    const left = this.#bodyBytesLeft;
    const end = left === undefined ? bytes.indexOf(NUL, start) : start + left;
    if (end === start) {
      if (bytes[start] !== NUL) throw new StompError('The body is longer than content-length says');
      this.#offset++;
      this.#inBody = false;
      return END_OF_FRAME;
    }
    const piece = bytes.subarray(start, end < 0 ? undefined : end);
    this.#offset += piece.length;
    if (left !== undefined) this.#bodyBytesLeft = left - piece.length;
    return piece;
  }
}
