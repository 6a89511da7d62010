// A page file is a run of frames, one for each message:
//
//   u16 index | u8 flags | queue IDs | the large body's ID and size, or 0 | the message
//
// Repair puts a filler frame over what it cannot read.
import type { ByteReader } from '../../message/byte-reader.ts';
import type { Message } from '../../message/message.ts';
import { seedOf, type FrameWriter } from '../frames.ts';
import { readIds, writeIds, writeMessage } from '../journal/fields.ts';

export const PageFrame = { entry: 1, filler: 2 } as const;
export const MOST_ENTRIES_PER_PAGE = 2 ** 16;

const Flag = { durable: 1, spilled: 2 } as const;

export const pageFileName = (number: number): string => `${number}.page`;
export const pageSeed = (salt: number, number: number): number => seedOf(salt, number, -1);

// A position packs the page's number, the entry's index and whether it is durable, so that an acknowledgement needs no
// look at the file.
export function positionOf(page: number, index: number, durable: boolean): number {
  return (page * MOST_ENTRIES_PER_PAGE + index) * 2 + (durable ? 1 : 0);
}
/** Of the entry that many further on in the same page, if it is as durable. */
export const positionAfter = (position: number, steps: number): number => position + steps * 2;
export const pageNumberAt = (position: number): number => Math.floor(position / (MOST_ENTRIES_PER_PAGE * 2));
export const indexAt = (position: number): number => (position >>> 1) & (MOST_ENTRIES_PER_PAGE - 1);
export const isDurableAt = (position: number): boolean => (position & 1) === 1;

/** What a frame takes beyond its message, if that has no large body. */
export const entryOverheadBytes = (queueCount: number): number => 21 + queueCount * 8;

export function writeEntry(
  writer: FrameWriter,
  index: number,
  durable: boolean,
  spilled: boolean,
  message: Message,
  queueIds: readonly number[],
): void {
  writer.begin(PageFrame.entry).int16(index);
  writer.int8((durable ? Flag.durable : 0) | (spilled ? Flag.spilled : 0));
  writeIds(writer, queueIds);
  writeMessage(writer, message);
  writer.end();
}

export interface EntryHead {
  index: number;
  durable: boolean;
  spilled: boolean;
  queueIds: number[];
}

/** Leaves the reader at the message. Null for filler. */
export function readEntryHead(reader: ByteReader): EntryHead | null {
  if (reader.int8() !== PageFrame.entry) return null;
  const index = reader.int16() & 0xffff;
  const flags = reader.int8();
  const durable = (flags & Flag.durable) !== 0;
  return { index, durable, spilled: (flags & Flag.spilled) !== 0, queueIds: readIds(reader) };
}
