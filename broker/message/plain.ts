// Message content as JSON values, for people and scripts.
import { MalformedDataError } from '../errors.ts';
import { ByteReader } from './byte-reader.ts';
import { MessageType } from './message.ts';
import { type Properties, readProperties, readValue, Tag, type TypedValue } from './properties.ts';

export type PlainValue = string | number | boolean | null;

/** What JSON cannot hold exactly becomes a string. */
export function plainValue({ type, value }: TypedValue): PlainValue {
  if (type === 'bytes') return value.toString('base64');
  if (type === 'long') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

export function plainProperties(properties: Properties): Record<string, PlainValue> {
  return Object.fromEntries([...properties].map(([name, typed]) => [name, plainValue(typed)]));
}

/** Of a text, map or stream message. Undefined for any other type, and for a body that is not what its type says. */
export function decodeStructuredBody(type: number, body: Buffer): unknown {
  const reader = new ByteReader(body);
  try {
    if (type === MessageType.text) return body.length === 0 ? null : reader.nullableSimpleString();
    if (type === MessageType.map) return plainProperties(readProperties(reader));
    if (type === MessageType.stream) return readStream(reader);
  } catch (error) {
    if (!(error instanceof MalformedDataError)) throw error;
  }
  return undefined;
}

function readStream(reader: ByteReader): PlainValue[] {
  const values: PlainValue[] = [];
  while (reader.remaining > 0) {
    const tag = reader.int8();
    values.push(tag === Tag.string ? reader.nullableString() : plainValue(readValue(reader, tag)));
  }
  return values;
}
