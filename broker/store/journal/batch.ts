// The journal is a chain of batches, each of which survives a crash whole or not at all:
//
//   "HQjb" | u32 checksum of the next four | u32 run | u48 number | u48 durable | u32 size | frames
//
// Numbers are consecutive. The run grows with each start, and tells a batch from one that a crash cut off and that had
// the same number. `durable` is the last batch known to be synced when this one was written: damage up to there is
// damage, and only beyond it can it be a torn tail.
import { checksum, seedOf } from '../frames.ts';

export const BATCH_MAGIC = Buffer.from('HQjb');
export const BATCH_HEADER_BYTES = 28;

const MAGIC_NUMBER = BATCH_MAGIC.readUInt32BE(0);

export interface BatchHeader {
  run: number;
  number: number;
  durable: number;
  /** Of the frames. */
  size: number;
}

/** Where the next batch goes. */
export interface Cursor {
  segment: number;
  offset: number;
  run: number;
  number: number;
}

export const segmentFileName = (number: number): string => `${number}.segment`;
export const batchSeed = (salt: number, run: number, number: number): number => seedOf(salt, number, run);

/** `batch` starts with room for its header. */
export function writeBatchHeader(batch: Buffer, salt: number, run: number, number: number, durable: number): void {
  batch.writeUInt32BE(MAGIC_NUMBER, 0);
  batch.writeUInt32BE(run, 8);
  batch.writeUIntBE(number, 12, 6);
  batch.writeUIntBE(durable, 18, 6);
  batch.writeUInt32BE(batch.length - BATCH_HEADER_BYTES, 24);
  batch.writeUInt32BE(checksum(batch, 8, BATCH_HEADER_BYTES, salt), 4);
}

export function readBatchHeader(bytes: Buffer, salt: number): BatchHeader | null {
  if (bytes.length < BATCH_HEADER_BYTES || bytes.readUInt32BE(0) !== MAGIC_NUMBER) return null;
  if (bytes.readUInt32BE(4) !== checksum(bytes, 8, BATCH_HEADER_BYTES, salt)) return null;
  return {
    run: bytes.readUInt32BE(8),
    number: bytes.readUIntBE(12, 6),
    durable: bytes.readUIntBE(18, 6),
    size: bytes.readUInt32BE(24),
  };
}
