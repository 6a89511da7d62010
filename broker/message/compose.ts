import { randomUUID } from 'node:crypto';
import { ByteWriter } from './byte-writer.ts';
import { FRAME_OFFSET, Message, MessageType, type LargeBody } from './message.ts';
import { writeProperties, type Properties } from './properties.ts';

export interface MessageFields {
  id: number;
  address: string;
  userId: Buffer | null;
  type: number;
  durable: boolean;
  expiration: number;
  timestamp: number;
  priority: number;
  properties: Properties;
  body: Buffer;
  large: LargeBody | null;
}

const DEFAULT_PRIORITY = 4;
const NO_BODY = Buffer.alloc(0);

function withHeaders(body: Buffer, headers: Buffer, large: LargeBody | null): Message {
  const size = 4 + body.length + 4 + headers.length;
  const writer = new ByteWriter(size)
    .int32(FRAME_OFFSET + 4 + body.length)
    .raw(body)
    .int32(FRAME_OFFSET + size)
    .raw(headers);
  return new Message(writer.bytes, large);
}

export function composeMessage(fields: Partial<MessageFields> & { address: string }): Message {
  const headers = new ByteWriter().int64(fields.id ?? 0).nullableSimpleString(fields.address);
  if (fields.userId) headers.int8(1).raw(fields.userId);
  else headers.int8(0);
  headers
    .int8(fields.type ?? MessageType.default)
    .boolean(fields.durable ?? false)
    .int64(fields.expiration ?? 0)
    .int64(fields.timestamp ?? 0)
    .int8(fields.priority ?? DEFAULT_PRIORITY);
  writeProperties(headers, fields.properties ?? new Map());
  return withHeaders(fields.body ?? NO_BODY, headers.finish(), fields.large ?? null);
}

/** From the headers as a large-message packet carries them. */
export function composeLargeMessage(headers: Buffer, large: LargeBody | null): Message {
  return withHeaders(NO_BODY, headers, large);
}

export function fieldsOf(message: Message): MessageFields {
  const { id, address, userId, type, durable, expiration, timestamp, priority, body, large } = message;
  const properties = message.properties();
  return { id, address, userId, type, durable, expiration, timestamp, priority, properties, body, large };
}

/** A copy with some fields changed. It shares a large body. */
export function reviseMessage(message: Message, changes: Partial<MessageFields>): Message {
  return composeMessage({ ...fieldsOf(message), ...changes });
}

export function randomUserId(): Buffer {
  return Buffer.from(randomUUID().replaceAll('-', ''), 'hex');
}

/** The body of a text message. */
export function textBody(text: string | null): Buffer {
  return new ByteWriter().nullableSimpleString(text).finish();
}
