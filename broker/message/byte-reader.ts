import { isAscii } from 'node:buffer';
import { MalformedDataError } from '../errors.ts';

const TWO_TO_32 = 2 ** 32;
/** Strings shorter than this are UTF-16BE; from there to the next limit, modified UTF-8; beyond it, SimpleStrings. */
export const SHORT_STRING_LIMIT = 9;
export const MEDIUM_STRING_LIMIT = 4095;

/** The caller has checked the offset. Buffer's own readers check it again, which shows in a profile. */
function readInt32(bytes: Buffer, offset: number): number {
  return (bytes[offset]! << 24) | (bytes[offset + 1]! << 16) | (bytes[offset + 2]! << 8) | bytes[offset + 3]!;
}

/** Exact up to 2^53, which holds every ID and time. The caller has checked the offset. */
export function readInt64(bytes: Buffer, offset: number): number {
  const high = readInt32(bytes, offset);
  const low = readInt32(bytes, offset + 4);
  // A product is a float to V8, which would box every ID, and hash it the slow way.
  return high === 0 && low >= 0 ? low : high * TWO_TO_32 + (low >>> 0);
}

/** Reads HornetQ's encodings. Every length is checked against the end before it is used. */
export class ByteReader {
  bytes: Buffer;
  offset: number;
  end: number;

  constructor(bytes: Buffer, offset: number = 0, end: number = bytes.length) {
    this.bytes = bytes;
    this.offset = offset;
    this.end = end;
  }

  get remaining(): number {
    return this.end - this.offset;
  }

  /** Steps over `length` bytes and returns where they start. */
  skip(length: number): number {
    const start = this.offset;
    if (length < 0 || length > this.end - start) {
      throw new MalformedDataError(`a field of ${length} bytes does not fit the ${this.remaining} that are left`);
    }
    this.offset = start + length;
    return start;
  }

  boolean(): boolean {
    return this.bytes[this.skip(1)] !== 0;
  }

  int8(): number {
    return this.bytes.readInt8(this.skip(1));
  }

  int16(): number {
    return this.bytes.readInt16BE(this.skip(2));
  }

  int32(): number {
    return readInt32(this.bytes, this.skip(4));
  }

  int64(): number {
    return readInt64(this.bytes, this.skip(8));
  }

  bigInt64(): bigint {
    return this.bytes.readBigInt64BE(this.skip(8));
  }

  float(): number {
    return this.bytes.readFloatBE(this.skip(4));
  }

  double(): number {
    return this.bytes.readDoubleBE(this.skip(8));
  }

  /** A view, which pins the whole buffer: copy it to keep it. */
  raw(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.offset);
  }

  /** A length and a view of that many bytes. */
  sizedBytes(): Buffer {
    return this.raw(this.int32());
  }

  simpleString(): string {
    const start = this.skip(this.int32());
    return this.bytes.toString('utf16le', start, this.offset);
  }

  nullableSimpleString(): string | null {
    return this.boolean() ? this.simpleString() : null;
  }

  string(): string {
    const length = this.int32();
    if (length >= MEDIUM_STRING_LIMIT) return this.simpleString();
    if (length >= SHORT_STRING_LIMIT) return decodeModifiedUtf8(this.raw(this.int16() & 0xffff));
    return Buffer.from(this.raw(length * 2))
      .swap16()
      .toString('utf16le');
  }

  nullableString(): string | null {
    return this.boolean() ? this.string() : null;
  }
}

/** Java's form of UTF-8, in which each half of a surrogate pair is encoded on its own. */
export function decodeModifiedUtf8(bytes: Buffer): string {
  if (isAscii(bytes)) return bytes.toString('latin1');
  const reader = new ByteReader(bytes);
  const continuation = (): number => reader.int8() & 0x3f;
  const units: number[] = [];
  while (reader.remaining > 0) {
    const first = reader.int8() & 0xff;
    if (first < 0x80) units.push(first);
    else if (first < 0xe0) units.push(((first & 0x1f) << 6) | continuation());
    else units.push(((first & 0x0f) << 12) | (continuation() << 6) | continuation());
  }
  return Buffer.from(Uint16Array.from(units).buffer).toString('utf16le');
}
