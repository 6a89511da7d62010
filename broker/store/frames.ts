// Journal records, checkpoint records and page entries share one frame:
//
//   u32 checksum of the rest | u32 size of the rest | u8 type | payload
//
// The checksum is a CRC-32 that starts from a seed, which ties a frame to its store and its place: neither a leftover
// from a file's earlier use nor a look-alike inside a message body passes for one.
import { crc32 } from 'node:zlib';
import { ByteReader } from '../message/byte-reader.ts';
import { ByteWriter, writeInt32 } from '../message/byte-writer.ts';
import type { FileWindow } from './disk/file-window.ts';

export const FRAME_HEADER_BYTES = 8;
/** Below this size, the call into zlib costs more than the sum. */
const NATIVE_CHECKSUM_BYTES = 48;
/** Types start at 1 and stay below this, which lets a search for the next frame pass over most bytes at a glance. */
const TYPE_LIMIT = 32;

const crcTable = Int32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

export function checksum(bytes: Buffer, start: number, end: number, seed: number): number {
  if (end - start >= NATIVE_CHECKSUM_BYTES) {
    return crc32(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start), seed);
  }
  let value = ~seed;
  for (let at = start; at < end; at++) value = crcTable[(value ^ bytes[at]!) & 0xff]! ^ (value >>> 8);
  return ~value >>> 0;
}

export function seedOf(salt: number, first: number, second: number): number {
  return (salt ^ Math.imul(first, 0x9e3779b1) ^ Math.imul(second, 0x85ebca6b)) >>> 0;
}

export class FrameWriter extends ByteWriter {
  seed = 0;
  #frameStart = 0;

  begin(type: number): this {
    this.#frameStart = this.reserve(FRAME_HEADER_BYTES);
    return this.int8(type);
  }

  end(): void {
    const start = this.#frameStart;
    writeInt32(this.bytes, start + 4, this.length - start - FRAME_HEADER_BYTES);
    writeInt32(this.bytes, start, checksum(this.bytes, start + 4, this.length, this.seed));
  }
}

/** What the frame at `offset` claims as its whole size. */
export function frameSize(bytes: Buffer, offset: number): number {
  return FRAME_HEADER_BYTES + bytes.readUInt32BE(offset + 4);
}

/** Where the frame at `offset` ends, or -1 unless it is whole and sound. */
export function frameEnd(bytes: Buffer, offset: number, seed: number): number {
  if (bytes.length - offset <= FRAME_HEADER_BYTES) return -1;
  const end = offset + frameSize(bytes, offset);
  if (end > bytes.length || end === offset + FRAME_HEADER_BYTES) return -1;
  return checksum(bytes, offset + 4, end, seed) === bytes.readUInt32BE(offset) ? end : -1;
}

export interface ScannedFrame {
  offset: number;
  length: number;
  /** At the frame's type, and good until the next frame is read. Null for a run of bytes that holds no sound frame. */
  reader: ByteReader | null;
}

const CHECK_STEP_BYTES = 1024 * 1024;

/** Checks in steps, so that a damaged size never sizes an allocation. */
function soundFrameSize(window: FileWindow, offset: number, limit: number, seed: number): number {
  const head = window.at(offset, FRAME_HEADER_BYTES + 1);
  const type = head[FRAME_HEADER_BYTES] ?? 0;
  if (type === 0 || type >= TYPE_LIMIT) return 0;
  const size = frameSize(head, 0);
  if (size === FRAME_HEADER_BYTES || offset + size > limit) return 0;
  const expected = head.readUInt32BE(0);
  let sum = seed;
  for (let done = 4; done < size; done += CHECK_STEP_BYTES) {
    const bytes = window.at(offset + done, Math.min(CHECK_STEP_BYTES, size - done));
    sum = checksum(bytes, 0, bytes.length, sum);
  }
  return sum === expected ? size : 0;
}

/** Accounts for every byte from `start` to `end`, and finds its footing again after damage. */
export function* scanFrames(window: FileWindow, start: number, end: number, seed: number): Generator<ScannedFrame> {
  const limit = Math.min(end, window.size);
  let accounted = start;
  for (let offset = start; offset < limit;) {
    const length = soundFrameSize(window, offset, limit, seed);
    if (length === 0) {
      offset++;
      continue;
    }
    if (accounted < offset) yield { offset: accounted, length: offset - accounted, reader: null };
    yield { offset, length, reader: new ByteReader(window.at(offset, length), FRAME_HEADER_BYTES) };
    accounted = offset += length;
  }
  if (accounted < end) yield { offset: accounted, length: end - accounted, reader: null };
}

/** Whether sound frames fill the range exactly. */
export function framesAreSound(window: FileWindow, start: number, end: number, seed: number): boolean {
  for (let offset = start; offset < end;) {
    const length = soundFrameSize(window, offset, Math.min(end, window.size), seed);
    if (length === 0) return false;
    offset += length;
  }
  return true;
}
