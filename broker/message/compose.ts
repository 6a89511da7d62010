import { randomFillSync } from 'node:crypto';
import { ByteReader } from './byte-reader.ts';
import { ByteWriter } from './byte-writer.ts';
import { FRAME_OFFSET, Message, MessageType, USER_ID_BYTES, type LargeBody } from './message.ts';
import { writeEditedProperties, writeProperties, type Properties } from './properties.ts';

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

export interface MessageEdit extends Partial<Pick<MessageFields, 'id' | 'address' | 'expiration' | 'priority'>> {
  /** The names of properties to take off. */
  remove?: readonly string[];
  /** Each replaces any of the same name. */
  set?: Properties;
}

type GivenFields = Partial<MessageFields> & { address: string };

const DEFAULT_PRIORITY = 4;
const NO_BODY = Buffer.alloc(0);
const NO_PROPERTIES: Properties = new Map();
const USER_IDS_AT_ONCE = 256;

// Shared, since garbage between the messages of a slab would get them moved out.
const headerSpace = Buffer.allocUnsafeSlow(4096);
let userIds = Buffer.alloc(0);
let usedUserIdBytes = 0;

function withHeaders(body: Buffer, headers: Buffer, large: LargeBody | null, address: string | null): Message {
  const size = 4 + body.length + 4 + headers.length;
  const writer = new ByteWriter(size)
    .int32(FRAME_OFFSET + 4 + body.length)
    .raw(body)
    .int32(FRAME_OFFSET + size)
    .raw(headers);
  return new Message(writer.bytes, large, address);
}

/** Up to the properties. The next call overwrites them. */
function beginHeaders(fields: GivenFields): ByteWriter {
  const headers = new ByteWriter(headerSpace).int64(fields.id ?? 0).nullableSimpleString(fields.address);
  if (fields.userId) headers.int8(1).raw(fields.userId);
  else headers.int8(0);
  return headers
    .int8(fields.type ?? MessageType.default)
    .boolean(fields.durable ?? false)
    .int64(fields.expiration ?? 0)
    .int64(fields.timestamp ?? 0)
    .int8(fields.priority ?? DEFAULT_PRIORITY);
}

export function composeMessage(fields: GivenFields): Message {
  const headers = writeProperties(beginHeaders(fields), fields.properties ?? NO_PROPERTIES);
  return withHeaders(fields.body ?? NO_BODY, headers.finish(), fields.large ?? null, null);
}

/** From the headers as a large-message packet carries them. */
export function composeLargeMessage(headers: Buffer, large: LargeBody | null): Message {
  return withHeaders(NO_BODY, headers, large, null);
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

/** As `reviseMessage`, for what happens to every message that passes: it decodes no property. */
export function editMessage(message: Message, edit: MessageEdit): Message {
  const { userId, type, durable, timestamp } = message;
  const { id = message.id, expiration = message.expiration, priority = message.priority } = edit;
  const { address = message.address, remove = [], set = NO_PROPERTIES } = edit;
  const headers = beginHeaders({ id, address, userId, type, durable, expiration, timestamp, priority });
  writeEditedProperties(headers, new ByteReader(message.bytes, message.propertiesOffset), remove, set);
  return withHeaders(message.body, headers.finish(), message.large, address);
}

/** A UUID of version 4. */
export function randomUserId(): Buffer {
  if (usedUserIdBytes === userIds.length) {
    userIds = randomFillSync(Buffer.allocUnsafeSlow(USER_ID_BYTES * USER_IDS_AT_ONCE));
    usedUserIdBytes = 0;
  }
  const id = userIds.subarray(usedUserIdBytes, (usedUserIdBytes += USER_ID_BYTES));
  id[6] = (id[6]! & 0x0f) | 0x40;
  id[8] = (id[8]! & 0x3f) | 0x80;
  return id;
}

/** The body of a text message. */
export function textBody(text: string | null): Buffer {
  return new ByteWriter(5 + (text?.length ?? 0) * 2).nullableSimpleString(text).finish();
}
