// Turns a SEND frame into a message.
import { composeMessage, randomUserId, textBody, type MessageFields } from '../../message/compose.ts';
import { HIGHEST_PRIORITY, MessageType, type Message } from '../../message/message.ts';
import { longValue, PropertyName, stringValue, type Properties } from '../../message/properties.ts';
import type { Upload } from '../../session/upload.ts';
import { requireHeader, StompError, type FrameHead } from './frame.ts';

/** Headers that JMS knows under another name. */
export const HEADER_PROPERTIES: ReadonlyMap<string, string> = new Map([
  ['correlation-id', 'JMSCorrelationID'],
  ['reply-to', PropertyName.replyTo],
  ['type', 'JMSType'],
  ['JMSXGroupID', PropertyName.groupId],
]);

const NOT_PROPERTIES = new Set([
  'persistent',
  'priority',
  'expires',
  'content-length',
  'receipt',
  'transaction',
  // These describe how a body is stored, which is not the sender's to say.
  PropertyName.compressed,
  PropertyName.largeSize,
]);

/** Text is held whole, since its stored form starts with its length. Bytes have no limit but the disk. */
export const MAX_HELD_BODY_BYTES = 16 * 1024 * 1024;
/** Of the long bodies that all connections together are still receiving. Short ones are never refused. */
const MAX_SHARED_BYTES = 3 * MAX_HELD_BODY_BYTES;
const SHORT_BODY_BYTES = 256 * 1024;
let sharedBytes = 0;
const UPLOAD_CHUNK_BYTES = 128 * 1024;
const NOTHING: Buffer = Buffer.alloc(0);

export type MessageHead = Omit<MessageFields, 'id' | 'body' | 'large'>;

export function messageHeadOf(frame: FrameHead, now: number): MessageHead {
  const { headers } = frame;
  const number = (name: string, max: number): number | undefined => {
    const text = headers.get(name)?.trim();
    if (text === undefined) return undefined;
    if (!/^\d+$/.test(text) || Number(text) > max) throw new StompError(`${name} must be a number from 0 to ${max}`);
    return Number(text);
  };
  const properties: Properties = new Map();
  for (const [name, value] of headers) {
    if (!NOT_PROPERTIES.has(name)) properties.set(HEADER_PROPERTIES.get(name) ?? name, stringValue(value));
  }
  const deliverAt = number(PropertyName.scheduledDelivery, Number.MAX_SAFE_INTEGER);
  if (deliverAt !== undefined) properties.set(PropertyName.scheduledDelivery, longValue(deliverAt));
  // Taking a misspelt "true" for false would lose the message at the next restart.
  const persistent = headers.get('persistent')?.trim().toLowerCase() ?? 'false';
  if (persistent !== 'true' && persistent !== 'false') throw new StompError('persistent must be true or false');
  return {
    address: requireHeader(frame, 'destination'),
    userId: randomUserId(),
    type: frame.contentLength === undefined ? MessageType.text : MessageType.bytes,
    durable: persistent === 'true',
    expiration: number('expires', 2 ** 63) ?? 0,
    timestamp: now,
    priority: number('priority', HIGHEST_PRIORITY) ?? 4,
    properties,
  };
}

export interface MessageTarget {
  send(message: Message): void;
  beginUpload(headers: Message): Upload;
}

/** Collects the body of one SEND frame: in memory, or on disk from `minLargeBytes`. */
export class IncomingMessage {
  readonly #head: MessageHead;
  readonly #target: MessageTarget;
  readonly #minLargeBytes: number;
  #upload: Upload | undefined;
  /** One growing buffer: a list of pieces would pin the socket buffer of each. */
  #held = NOTHING;
  #size = 0;
  #sharedBytes = 0;

  constructor(head: MessageHead, contentLength: number | undefined, minLargeBytes: number, target: MessageTarget) {
    this.#head = head;
    this.#target = target;
    this.#minLargeBytes = Math.min(minLargeBytes, MAX_HELD_BODY_BYTES);
    if ((contentLength ?? 0) >= this.#minLargeBytes) this.#upload = target.beginUpload(composeMessage(head));
  }

  write(piece: Buffer): void {
    const offset = this.#size;
    this.#size += piece.length;
    if (this.#upload) return this.#upload.write(piece);
    if (this.#size > MAX_HELD_BODY_BYTES) {
      throw new StompError(`A body of over ${MAX_HELD_BODY_BYTES} bytes needs content-length`);
    }
    if (this.#size > this.#held.length) {
      const capacity = Math.min(Math.max(this.#size, offset * 2), MAX_HELD_BODY_BYTES);
      if (capacity > SHORT_BODY_BYTES) this.#share(capacity);
      const grown = Buffer.allocUnsafe(capacity);
      this.#held.copy(grown, 0, 0, offset);
      this.#held = grown;
    }
    piece.copy(this.#held, offset);
  }

  finish(lastPiece: Buffer = NOTHING): void {
    const isOnlyPiece = this.#size === 0 && !this.#upload && lastPiece.length <= SHORT_BODY_BYTES;
    if (!isOnlyPiece && lastPiece.length > 0) this.write(lastPiece);
    this.#share(0);
    if (this.#upload) return this.#upload.finish(this.#size);
    const bytes = isOnlyPiece ? lastPiece : this.#held.subarray(0, this.#size);
    const body = this.#head.type === MessageType.text ? textBody(bytes.toString()) : bytes;
    if (body.length < this.#minLargeBytes) return this.#target.send(composeMessage({ ...this.#head, body }));
    this.#upload = this.#target.beginUpload(composeMessage(this.#head));
    for (let offset = 0; offset < body.length; offset += UPLOAD_CHUNK_BYTES) {
      this.#upload.write(body.subarray(offset, offset + UPLOAD_CHUNK_BYTES));
    }
    this.#upload.finish(body.length);
  }

  abort(): void {
    this.#share(0);
    this.#upload?.abort();
  }

  #share(bytes: number): void {
    const total = sharedBytes - this.#sharedBytes + bytes;
    if (total > MAX_SHARED_BYTES)
      throw new StompError('Too many long bodies are arriving at once: send content-length');
    sharedBytes = total;
    this.#sharedBytes = bytes;
  }
}
