// The fields that several kinds of record share. Numbers are big-endian.
import { MalformedDataError } from '../../errors.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import type { ByteWriter } from '../../message/byte-writer.ts';
import { Message, type LargeBody } from '../../message/message.ts';
import type { DeliveryState, Json } from '../store.ts';

export type BodyFinder = (id: number, size: number) => LargeBody;

/** A count, checked against the bytes that are left, each item taking at least one. */
export function readCount(reader: ByteReader): number {
  const count = reader.int32();
  if (count < 0 || count > reader.remaining) throw new MalformedDataError(`a list of ${count} does not fit its record`);
  return count;
}

export function readList<T>(reader: ByteReader, readItem: () => T): T[] {
  const items: T[] = [];
  for (let left = readCount(reader); left > 0; left--) items.push(readItem());
  return items;
}

export function writeIds(writer: ByteWriter, ids: readonly number[]): void {
  writer.int32(ids.length);
  for (const id of ids) writer.int64(id);
}

export function readIds(reader: ByteReader): number[] {
  const ids: number[] = [];
  for (let left = readCount(reader); left > 0; left--) ids.push(reader.int64());
  return ids;
}

export function writeMessage(writer: ByteWriter, { large, bytes }: Message): void {
  if (large) writer.int8(1).int64(large.id).int64(large.size);
  else writer.int8(0);
  writer.sizedBytes(bytes);
}

/** Copies the bytes, so that the message does not pin the buffer that was read. */
export function readMessage(reader: ByteReader, findBody: BodyFinder): Message {
  const large = reader.boolean() ? findBody(reader.int64(), reader.int64()) : null;
  const size = reader.int32();
  const start = reader.skip(size);
  const bytes = Buffer.allocUnsafe(size);
  reader.bytes.copy(bytes, 0, start, start + size);
  return new Message(bytes, large);
}

export function writeState(writer: ByteWriter, state: DeliveryState): void {
  writer.int32(Math.min(state.deliveryCount, 2 ** 31 - 1)).int64(Math.ceil(state.redeliverAt));
}

export function readState(reader: ByteReader): DeliveryState {
  return { deliveryCount: reader.int32(), redeliverAt: reader.int64() };
}

/** JSON keeps even a string that is not valid Unicode. */
export function writeJson(writer: ByteWriter, value: Json): void {
  const text = JSON.stringify(value);
  const size = Buffer.byteLength(text);
  const offset = writer.int32(size).reserve(size);
  writer.bytes.write(text, offset);
}

export function readJson(reader: ByteReader): Json {
  const text = reader.sizedBytes().toString();
  try {
    return JSON.parse(text) as Json;
  } catch {
    throw new MalformedDataError('a record holds malformed JSON');
  }
}

export function readText(reader: ByteReader): string {
  const value = readJson(reader);
  if (typeof value !== 'string') throw new MalformedDataError('a record holds something else in place of a string');
  return value;
}
