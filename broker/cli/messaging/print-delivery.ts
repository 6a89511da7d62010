import { pipeline, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createInflate } from 'node:zlib';
import { MalformedDataError } from '../../errors.ts';
import { ByteReader } from '../../message/byte-reader.ts';
import { MessageType } from '../../message/message.ts';
import {
  PropertyName,
  readProperties,
  readValue,
  Tag,
  type Properties,
  type TypedValue,
} from '../../message/properties.ts';
import type { Delivery } from '../../protocol/core/client/consumer.ts';

const TYPE_NAMES = new Map<number, string>(Object.entries(MessageType).map(([name, type]) => [type, name]));
const STRUCTURED_TYPES: number[] = [MessageType.text, MessageType.map, MessageType.stream];

/** Resolves once standard output has taken all of it. */
export async function printDelivery(delivery: Delivery, json: boolean): Promise<void> {
  const { message, deliveryCount } = delivery;
  const chunks = message.property(PropertyName.compressed)?.value === true ? inflated(delivery.body) : delivery.body;
  if (!json && !STRUCTURED_TYPES.includes(message.type)) {
    for await (const chunk of chunks) await print(chunk);
    return;
  }
  const content = decodeBody(message.type, Array.isArray(chunks) ? chunks[0] : await buffer(Readable.from(chunks)));
  if (!json) {
    const plain = 'body' in content ? (content.body ?? '') : content.bodyBase64;
    return print(`${typeof plain === 'string' ? plain : JSON.stringify(plain)}\n`);
  }
  const { id, jmsMessageId, address, durable, priority, timestamp, expiration } = message;
  const type = TYPE_NAMES.get(message.type) ?? String(message.type);
  const headers = { id, jmsMessageId, address, type, durable, priority, timestamp, expiration, deliveryCount };
  return print(`${JSON.stringify({ ...headers, properties: plainObject(message.properties()), ...content })}\n`);
}

function inflated(body: Delivery['body']): AsyncIterable<Buffer> {
  // An error destroys the stream that is returned, and so reaches its reader.
  return pipeline(Readable.from(body), createInflate(), () => {});
}

/** A serialized Java object stays bytes, and so does a body that is not what its type says. */
function decodeBody(type: number, body: Buffer): { body: unknown } | { bodyBase64: string } {
  const reader = new ByteReader(body);
  try {
    if (type === MessageType.text) return { body: body.length === 0 ? null : reader.nullableSimpleString() };
    if (type === MessageType.map) return { body: plainObject(readProperties(reader)) };
    if (type === MessageType.stream) return { body: readStream(reader) };
  } catch (error) {
    if (!(error instanceof MalformedDataError)) throw error;
  }
  return { bodyBase64: body.toString('base64') };
}

function readStream(reader: ByteReader): unknown[] {
  const values: unknown[] = [];
  while (reader.remaining > 0) {
    const tag = reader.int8();
    values.push(tag === Tag.string ? reader.nullableString() : plainValue(readValue(reader, tag)));
  }
  return values;
}

function plainObject(properties: Properties): Record<string, unknown> {
  return Object.fromEntries([...properties].map(([name, typed]) => [name, plainValue(typed)]));
}

/** What JSON cannot hold exactly becomes a string. */
function plainValue({ type, value }: TypedValue): unknown {
  if (type === 'bytes') return value.toString('base64');
  if (type === 'long') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  return typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
}

function print(data: string | Buffer): Promise<void> {
  // The callback reports a closed pipe; without a listener the same error would also end the process.
  if (process.stdout.listenerCount('error') === 0) process.stdout.on('error', () => {});
  return new Promise((resolve, reject) => process.stdout.write(data, (error) => (error ? reject(error) : resolve())));
}
