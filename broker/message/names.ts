// The same few names come in message after message. Comparing one is quicker than decoding it, and a string that is
// used again has its hash ready.
import type { ByteReader } from './byte-reader.ts';

const LONGEST_KEPT_BYTES = 128;
const SLOTS = 256;

const recent = Array.from({ length: SLOTS }, () => '');

/** A SimpleString that is likely to come again. */
export function readName(reader: ByteReader): string {
  const { bytes } = reader;
  const size = reader.int32();
  const start = reader.skip(size);
  const end = start + size;
  if (size === 0 || size > LONGEST_KEPT_BYTES) return bytes.toString('utf16le', start, end);
  const slot = (size * 7 + bytes[start]! * 3 + bytes[end - 2]! * 31) % SLOTS;
  const known = recent[slot]!;
  if (equalsText(bytes, start, size, known)) return known;
  return (recent[slot] = bytes.toString('utf16le', start, end));
}

export function equalsText(bytes: Buffer, offset: number, size: number, text: string): boolean {
  return size === text.length * 2 && startsWithText(bytes, offset, text);
}

/** Compares UTF-16LE bytes with a string. */
export function startsWithText(bytes: Buffer, offset: number, text: string): boolean {
  for (let index = text.length - 1; index >= 0; index--) {
    const unit = text.charCodeAt(index);
    const at = offset + index * 2;
    if (bytes[at] !== (unit & 0xff) || bytes[at + 1] !== unit >> 8) return false;
  }
  return true;
}
