// Turns a message into a MESSAGE frame.
import { StringDecoder } from 'node:string_decoder';
import { MessageType, type Message } from '../../message/message.ts';
import { holdsText, isCompressed, plainChunks, TEXT_PREFIX_BYTES, textIn } from '../../message/plain-body.ts';
import { PropertyName, type TypedValue } from '../../message/properties.ts';
import { encodeHeaders, escapeValue, type Headers, type Version } from './frame.ts';
import { HEADER_PROPERTIES } from './incoming-message.ts';

const RENAMED = new Map([...HEADER_PROPERTIES].map(([header, property]) => [property, header]));

/** No property may stand in for one of these, however a client trims or folds names. */
const RESERVED = new Set([
  'subscription',
  'message-id',
  'ack',
  'destination',
  'content-length',
  'receipt',
  'receipt-id',
  'transaction',
  'expires',
  'redelivered',
  'priority',
  'timestamp',
  'persistent',
  '',
  ...[PropertyName.compressed, PropertyName.largeSize].map((name) => name.toLowerCase()),
]);
const NUL = Buffer.of(0);

/** The frame up to its content-length. `first` is the lines that belong to the subscription. */
export function messageHead(message: Message, deliveryCount: number, first: string, version: Version): string {
  return `MESSAGE
${first}message-id:${message.id}
destination:${escapeValue(message.address, version)}
expires:${message.expiration}
redelivered:${deliveryCount > 1}
priority:${message.priority}
timestamp:${message.timestamp}
persistent:${message.durable}
${encodeHeaders(propertyHeaders(message), version)}`;
}

function propertyHeaders(message: Message): Headers {
  const headers: Headers = new Map();
  for (const [name, typed] of message.properties()) {
    if (typed.type === 'null' || RESERVED.has(name.trim().toLowerCase())) continue;
    const header = RENAMED.get(name);
    if (header !== undefined) headers.set(header, textOf(typed));
    // HornetQ shows the group under its property's name.
    if ((header === undefined || name === PropertyName.groupId) && !headers.has(name)) headers.set(name, textOf(typed));
  }
  return headers;
}

function textOf(typed: TypedValue): string {
  return typed.type === 'bytes' ? typed.value.toString('hex') : String(typed.value);
}

/** Core clients and management put a string in a message of no particular type. */
const mayBeText = ({ type }: Message): boolean => type === MessageType.text || type === MessageType.default;

/** Text has no content-length, which is how clients tell it from bytes, unless a NUL in it would end the frame. */
export function wholeFrame(message: Message, head: string): Buffer {
  const { body } = message;
  const text = mayBeText(message) ? textIn(body) : undefined;
  if (text !== undefined) {
    return Buffer.from(`${endHead(head, text?.includes('\0') ? Buffer.byteLength(text) : undefined)}${text ?? ''}\0`);
  }
  const wholeHead = endHead(head, body.length);
  const frame = Buffer.allocUnsafe(Buffer.byteLength(wholeHead) + body.length + 1);
  frame.set(body, frame.write(wholeHead));
  frame[frame.length - 1] = 0;
  return frame;
}

function endHead(head: string, contentLength: number | undefined): string {
  return contentLength === undefined ? `${head}\n` : `${head}content-length:${contentLength}\n\n`;
}

/** The same for a large or compressed body. One that cannot be read calls `onUnreadable`, and yields nothing. */
export async function* longFrame(
  message: Message,
  head: string,
  onUnreadable: (error: unknown) => void,
): AsyncGenerator<Buffer> {
  let shape: BodyShape;
  try {
    shape = await measure(message);
  } catch (error) {
    return onUnreadable(error);
  }
  yield Buffer.from(endHead(head, shape.contentLength));
  const toUtf8 = shape.isText ? utf8Converter() : undefined;
  for await (const chunk of plainChunks(message)) yield toUtf8 ? toUtf8(chunk) : chunk;
  yield NUL;
}

interface BodyShape {
  readonly isText: boolean;
  readonly contentLength: number | undefined;
}

/** Reads the body once before any of it is written: the size that its sender declared proves nothing. */
async function measure(message: Message): Promise<BodyShape> {
  if (!mayBeText(message) && !isCompressed(message)) return { isText: false, contentLength: message.large?.size };
  const toUtf8 = utf8Converter();
  let start = Buffer.alloc(0);
  let [size, textSize, hasNul] = [0, 0, false];
  for await (const chunk of plainChunks(message)) {
    if (size < TEXT_PREFIX_BYTES) start = Buffer.concat([start, chunk.subarray(0, TEXT_PREFIX_BYTES)]);
    size += chunk.length;
    if (!mayBeText(message)) continue;
    const text = toUtf8(chunk);
    textSize += text.length;
    hasNul ||= text.includes(0);
  }
  if (!mayBeText(message) || !holdsText(start, size)) return { isText: false, contentLength: size };
  return { isText: true, contentLength: hasNul ? textSize : undefined };
}

/** Takes the chunks of a text body in order. A character may lie across two of them. */
function utf8Converter(): (chunk: Buffer) => Buffer {
  const decoder = new StringDecoder('utf16le');
  let prefixLeft = TEXT_PREFIX_BYTES;
  return (chunk) => {
    const units = chunk.subarray(prefixLeft);
    prefixLeft = Math.max(prefixLeft - chunk.length, 0);
    return Buffer.from(decoder.write(units));
  };
}
