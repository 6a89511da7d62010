import { MEDIUM_STRING_LIMIT, SHORT_STRING_LIMIT } from './byte-reader.ts';

const TWO_TO_32 = 2 ** 32;
/** Up to here, a loop is quicker than a call into Node. */
const LOOPED_STRING_LENGTH = 48;

/** The caller has checked the offset and the range. Buffer's own writers check both again, which shows in a profile. */
export function writeInt32(bytes: Buffer, offset: number, value: number): void {
  bytes[offset] = value >>> 24;
  bytes[offset + 1] = value >>> 16;
  bytes[offset + 2] = value >>> 8;
  bytes[offset + 3] = value;
}

/** The caller has checked the offset. */
export function writeInt64(bytes: Buffer, offset: number, value: number): void {
  // Long.MAX_VALUE, read as a number, rounds up to one past it.
  if (Math.abs(value) >= 2 ** 63) {
    bytes.writeBigInt64BE(value > 0 ? 2n ** 63n - 1n : BigInt(value), offset);
    return;
  }
  writeInt32(bytes, offset, Math.floor(value / TWO_TO_32));
  writeInt32(bytes, offset + 4, value);
}

function writeUtf16(bytes: Buffer, offset: number, text: string): void {
  for (let index = 0, at = offset; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    bytes[at++] = unit;
    bytes[at++] = unit >> 8;
  }
}

/** Writes HornetQ's encodings into a buffer that grows. */
export class ByteWriter {
  bytes: Buffer;
  length = 0;

  /** It starts with a buffer of that many bytes, or overwrites the given one. */
  constructor(room: number | Buffer = 256) {
    this.bytes = typeof room === 'number' ? Buffer.allocUnsafe(room) : room;
  }

  /** Makes room for `length` bytes and returns where they start. It may replace `bytes`, so call it first. */
  reserve(length: number): number {
    const start = this.length;
    const end = start + length;
    if (end > this.bytes.length) {
      const grown = Buffer.allocUnsafe(Math.max(end, this.bytes.length * 2));
      this.bytes.copy(grown, 0, 0, start);
      this.bytes = grown;
    }
    this.length = end;
    return start;
  }

  /** Grows in one step for `length` bytes that are yet to be written. */
  makeRoom(length: number): void {
    this.length = this.reserve(length);
  }

  boolean(value: boolean): this {
    return this.int8(value ? -1 : 0);
  }

  int8(value: number): this {
    const offset = this.reserve(1);
    this.bytes[offset] = value;
    return this;
  }

  int16(value: number): this {
    const offset = this.reserve(2);
    this.bytes.writeUInt16BE(value & 0xffff, offset);
    return this;
  }

  int32(value: number): this {
    const offset = this.reserve(4);
    this.bytes.writeInt32BE(value, offset);
    return this;
  }

  int64(value: number): this {
    const offset = this.reserve(8);
    writeInt64(this.bytes, offset, value);
    return this;
  }

  bigInt64(value: bigint): this {
    const offset = this.reserve(8);
    this.bytes.writeBigInt64BE(value, offset);
    return this;
  }

  float(value: number): this {
    const offset = this.reserve(4);
    this.bytes.writeFloatBE(value, offset);
    return this;
  }

  double(value: number): this {
    const offset = this.reserve(8);
    this.bytes.writeDoubleBE(value, offset);
    return this;
  }

  raw(value: Uint8Array): this {
    const offset = this.reserve(value.length);
    this.bytes.set(value, offset);
    return this;
  }

  sizedBytes(value: Uint8Array): this {
    return this.int32(value.length).raw(value);
  }

  simpleString(value: string): this {
    this.int32(value.length * 2);
    const offset = this.reserve(value.length * 2);
    if (value.length > LOOPED_STRING_LENGTH) this.bytes.write(value, offset, 'utf16le');
    else writeUtf16(this.bytes, offset, value);
    return this;
  }

  nullableSimpleString(value: string | null): this {
    return value === null ? this.int8(0) : this.int8(1).simpleString(value);
  }

  string(value: string): this {
    this.int32(value.length);
    if (value.length >= MEDIUM_STRING_LIMIT) return this.simpleString(value);
    if (value.length >= SHORT_STRING_LIMIT) return this.#modifiedUtf8(value);
    for (let index = 0; index < value.length; index++) this.int16(value.charCodeAt(index));
    return this;
  }

  nullableString(value: string | null): this {
    return value === null ? this.int8(0) : this.int8(1).string(value);
  }

  /** A view of what was written. */
  finish(): Buffer {
    return this.bytes.subarray(0, this.length);
  }

  #modifiedUtf8(value: string): this {
    const sizeOffset = this.reserve(2);
    for (let index = 0; index < value.length; index++) {
      const unit = value.charCodeAt(index);
      if (unit >= 0x01 && unit <= 0x7e) {
        this.int8(unit);
        continue;
      }
      if (unit < 0x800) this.int8(0xc0 | (unit >> 6));
      else this.int8(0xe0 | (unit >> 12)).int8(0x80 | ((unit >> 6) & 0x3f));
      this.int8(0x80 | (unit & 0x3f));
    }
    this.bytes.writeUInt16BE(this.length - sizeOffset - 2, sizeOffset);
    return this;
  }
}
