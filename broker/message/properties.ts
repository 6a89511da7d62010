import { MalformedDataError } from '../errors.ts';
import type { ByteReader } from './byte-reader.ts';
import { writeInt32, type ByteWriter } from './byte-writer.ts';
import { equalsText, readName } from './names.ts';

/** A value keeps its Java type, since the client's getters convert by it. */
export type TypedValue =
  | { type: 'null'; value: null }
  | { type: 'boolean'; value: boolean }
  | { type: 'byte' | 'short' | 'int' | 'float' | 'double'; value: number }
  | { type: 'long'; value: bigint }
  | { type: 'bytes'; value: Buffer }
  | { type: 'string' | 'char'; value: string };

export type Properties = Map<string, TypedValue>;

export const Tag = {
  null: 0,
  boolean: 2,
  byte: 3,
  bytes: 4,
  short: 5,
  int: 6,
  long: 7,
  float: 8,
  double: 9,
  string: 10,
  char: 11,
} as const;

/** The properties that HornetQ's clients and server agree on. */
export const PropertyName = {
  actualExpiry: '_HQ_ACTUAL_EXPIRY',
  bridgeDuplicateId: '_HQ_BRIDGE_DUP',
  compressed: '_HQ_LARGE_COMPRESSED',
  duplicateId: '_HQ_DUPL_ID',
  groupId: '_HQ_GROUP_ID',
  largeSize: '_HQ_LARGE_SIZE',
  lastValue: '_HQ_LVQ_NAME',
  originalAddress: '_HQ_ORIG_ADDRESS',
  originalMessageId: '_HQ_ORIG_MESSAGE_ID',
  originalQueue: '_HQ_ORIG_QUEUE',
  replyTo: 'JMSReplyTo',
  routeTo: '_HQ_ROUTE_TO',
  scheduledDelivery: '_HQ_SCHED_DELIVERY',
} as const;

export const stringValue = (value: string): TypedValue => ({ type: 'string', value });
export const longValue = (value: number | bigint): TypedValue => ({ type: 'long', value: BigInt(value) });

export function readValue(reader: ByteReader, tag: number = reader.int8()): TypedValue {
  switch (tag) {
    case Tag.null:
      return { type: 'null', value: null };
    case Tag.boolean:
      return { type: 'boolean', value: reader.boolean() };
    case Tag.byte:
      return { type: 'byte', value: reader.int8() };
    case Tag.bytes:
      return { type: 'bytes', value: reader.sizedBytes() };
    case Tag.short:
      return { type: 'short', value: reader.int16() };
    case Tag.int:
      return { type: 'int', value: reader.int32() };
    case Tag.long:
      return { type: 'long', value: reader.bigInt64() };
    case Tag.float:
      return { type: 'float', value: reader.float() };
    case Tag.double:
      return { type: 'double', value: reader.double() };
    case Tag.string:
      return { type: 'string', value: reader.simpleString() };
    case Tag.char:
      return { type: 'char', value: String.fromCharCode(reader.int16() & 0xffff) };
    default:
      throw unknownTag(tag);
  }
}

/** By tag; undefined where there is no such tag or the value carries its own length. */
const fixedSizes = [0, undefined, 1, 1, undefined, 2, 4, 8, 4, 8, undefined, 2];

export function skipValue(reader: ByteReader): void {
  const tag = reader.int8();
  const size = tag === Tag.string || tag === Tag.bytes ? reader.int32() : fixedSizes[tag];
  if (size === undefined) throw unknownTag(tag);
  reader.skip(size);
}

function unknownTag(tag: number): MalformedDataError {
  return new MalformedDataError(`a property has the unknown type ${tag}`);
}

export function writeValue(writer: ByteWriter, typed: TypedValue): ByteWriter {
  writer.int8(Tag[typed.type]);
  switch (typed.type) {
    case 'null':
      return writer;
    case 'boolean':
      return writer.boolean(typed.value);
    case 'byte':
      return writer.int8(typed.value);
    case 'bytes':
      return writer.sizedBytes(typed.value);
    case 'short':
      return writer.int16(typed.value);
    case 'int':
      return writer.int32(typed.value);
    case 'long':
      return writer.bigInt64(typed.value);
    case 'float':
      return writer.float(typed.value);
    case 'double':
      return writer.double(typed.value);
    case 'string':
      return writer.simpleString(typed.value);
    case 'char':
      return writer.int16(typed.value.charCodeAt(0));
  }
}

export function readPropertyCount(reader: ByteReader): number {
  return reader.boolean() ? reader.int32() : 0;
}

export function readProperties(reader: ByteReader): Properties {
  const properties: Properties = new Map();
  for (let left = readPropertyCount(reader); left > 0; left--) properties.set(readName(reader), readValue(reader));
  return properties;
}

export function writeProperties(writer: ByteWriter, properties: Properties): ByteWriter {
  if (properties.size === 0) return writer.int8(0);
  writer.int8(1).int32(properties.size);
  for (const [name, value] of properties) writeValue(writer.simpleString(name), value);
  return writer;
}

/** Copies the properties that `from` is at, but for those to be removed or set, and then adds those to be set. */
export function writeEditedProperties(
  writer: ByteWriter,
  from: ByteReader,
  remove: readonly string[],
  set: Properties,
): void {
  const leftOut = set.size === 0 ? remove : [...remove, ...set.keys()];
  const start = writer.int8(1).reserve(4) - 1;
  let count = set.size;
  let left = readPropertyCount(from);
  let keptFrom = from.offset;
  for (; left > 0; left--) {
    const propertyStart = from.offset;
    const size = from.int32();
    const name = from.skip(size);
    skipValue(from);
    if (leftOut.some((each) => equalsText(from.bytes, name, size, each))) {
      if (propertyStart > keptFrom) writer.raw(from.bytes.subarray(keptFrom, propertyStart));
      keptFrom = from.offset;
    } else count++;
  }
  if (from.offset > keptFrom) writer.raw(from.bytes.subarray(keptFrom, from.offset));
  for (const [name, value] of set) writeValue(writer.simpleString(name), value);
  if (count > 0) return writeInt32(writer.bytes, start + 1, count);
  writer.length = start;
  writer.int8(0);
}

/** Moves the reader from the start of the properties to the named one's value, decoding nothing on the way. */
export function seekProperty(reader: ByteReader, name: string): boolean {
  for (let left = readPropertyCount(reader); left > 0; left--) {
    const size = reader.int32();
    const start = reader.skip(size);
    if (equalsText(reader.bytes, start, size, name)) return true;
    skipValue(reader);
  }
  return false;
}
