// A message is its Core encoding, from socket to journal to socket:
//
//   i32 end of body | body | i32 end of headers | i64 ID | address | user ID | i8 type | durable | i64 expiration |
//   i64 timestamp | i8 priority | properties
//
// The two ends count from the start of a frame, in which the encoding begins at FRAME_OFFSET.
import { MalformedDataError } from '../errors.ts';
import { BYTES, type FilterValue } from '../filter/subject.ts';
import { ByteReader, readInt64 } from './byte-reader.ts';
import { writeInt64 } from './byte-writer.ts';
import { equalsText, startsWithText } from './names.ts';
import {
  readProperties,
  readPropertyCount,
  readValue,
  seekProperty,
  skipValue,
  Tag,
  type Properties,
  type TypedValue,
} from './properties.ts';

export const FRAME_OFFSET = 13;
export const MessageType = { default: 0, object: 2, text: 3, bytes: 4, map: 5, stream: 6 } as const;
export const HIGHEST_PRIORITY = 9;
export const USER_ID_BYTES = 16;

/** Offsets from the type, after which the headers have a fixed size. */
const Header = { durable: 1, expiration: 2, timestamp: 10, priority: 18, properties: 19 } as const;
const BROKER_PROPERTY_PREFIX = '_HQ_';

/** A body that lives in a file. It is removed when neither the store's records nor anyone who retained it need it. */
export interface LargeBody {
  readonly id: number;
  readonly size: number;
  retain(): void;
  release(): void;
  /**
   * Exactly these bytes, checked if they come from disk; fewer only at the end of the body. They are a part of `room` if
   * it holds them with their checksums.
   */
  read(offset: number, length: number, room?: Buffer): Promise<Buffer>;
}

/** A block of memory, and the messages that were cut from it in a row. */
export interface Slab {
  /** Null once no message is left in it. */
  buffer: ArrayBufferLike | null;
  readonly sizeBytes: number;
  /** Null for one that has gone, which would otherwise outlive the young generation with its slowest neighbour. */
  readonly messages: (Message | null)[];
  usedBytes: number;
  sparse: boolean;
}

// Shared, so that looking at a message allocates nothing.
const reader = new ByteReader(Buffer.alloc(0));
let lastAddress = '';

function readerAt(bytes: Buffer, offset: number): ByteReader {
  reader.bytes = bytes;
  reader.offset = offset;
  reader.end = bytes.length;
  return reader;
}

/** Messages come in runs to one address, which then share one string. */
function readAddress(from: ByteReader, known: string | null): string {
  if (!from.boolean()) return '';
  const size = from.int32();
  const start = from.skip(size);
  if (known !== null) return known;
  if (!equalsText(from.bytes, start, size, lastAddress)) {
    lastAddress = from.bytes.toString('utf16le', start, start + size);
  }
  return lastAddress;
}

export class Message {
  /** Replaced only by an equal copy. */
  bytes: Buffer;
  /** With one, the body in `bytes` is empty. */
  readonly large: LargeBody | null;
  /** Empty when the sender left it out. */
  readonly address: string;
  readonly durable: boolean;
  /** Within 0 and 9, whatever the sender wrote. */
  readonly priority: number;
  /** 0 for never. */
  readonly expiration: number;
  /** Whether any property's name starts with `_HQ_`. Most messages have none, and skip those look-ups. */
  readonly hasBrokerProperties: boolean = false;
  /** How many queues hold it in memory; its size is counted once. */
  holders = 0;
  /** What its size is counted against, while it is held. */
  account: { memoryBytes: number } | null = null;
  /** Set while it is held and shares its memory with others. */
  slab: Slab | null = null;
  slabIndex = 0;
  /** In `bytes`, or -1 when it has none. */
  readonly userIdOffset: number;
  #id: number;
  readonly #headersOffset: number;
  readonly #typeOffset: number;

  /** Takes `bytes` as its own, and checks all of them but the body. A caller that wrote the address may spare its decoding. */
  constructor(bytes: Buffer, large: LargeBody | null = null, address: string | null = null) {
    const from = readerAt(bytes, 0);
    from.skip(from.int32() - FRAME_OFFSET - 4);
    if (from.int32() !== bytes.length + FRAME_OFFSET) throw new MalformedDataError('a message misstates its length');
    this.#headersOffset = from.skip(8);
    this.address = readAddress(from, address);
    this.userIdOffset = from.boolean() ? from.skip(USER_ID_BYTES) : -1;
    this.#typeOffset = from.skip(Header.properties);
    for (let left = readPropertyCount(from); left > 0; left--) {
      const name = from.skip(from.int32());
      if (startsWithText(bytes, name, BROKER_PROPERTY_PREFIX)) this.hasBrokerProperties = true;
      skipValue(from);
    }
    this.bytes = bytes;
    this.large = large;
    this.#id = readInt64(bytes, this.#headersOffset);
    this.expiration = readInt64(bytes, this.#typeOffset + Header.expiration);
    this.durable = bytes[this.#typeOffset + Header.durable] !== 0;
    this.priority = Math.min(Math.max(bytes.readInt8(this.#typeOffset + Header.priority), 0), HIGHEST_PRIORITY);
  }

  get id(): number {
    return this.#id;
  }

  /** Set once, as the broker accepts the message. */
  set id(id: number) {
    this.#id = id;
    writeInt64(this.bytes, this.#headersOffset, id);
  }

  get type(): number {
    return this.bytes.readInt8(this.#typeOffset);
  }

  get timestamp(): number {
    return readInt64(this.bytes, this.#typeOffset + Header.timestamp);
  }

  get userId(): Buffer | null {
    return this.userIdOffset < 0 ? null : this.bytes.subarray(this.userIdOffset, this.userIdOffset + USER_ID_BYTES);
  }

  /** `ID:` and the user ID as a UUID. */
  get jmsMessageId(): string | null {
    const hex = this.userId?.toString('hex');
    return hex === undefined ? null : `ID:${hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}`;
  }

  get body(): Buffer {
    return this.bytes.subarray(4, this.#headersOffset - 4);
  }

  /** From the ID to the last property, as large-message packets carry them. */
  get headers(): Buffer {
    return this.bytes.subarray(this.#headersOffset);
  }

  get propertiesOffset(): number {
    return this.#typeOffset + Header.properties;
  }

  isExpiredAt(now: number): boolean {
    return this.expiration !== 0 && this.expiration <= now;
  }

  /** Decodes all of them into a new map. */
  properties(): Properties {
    return readProperties(this.#propertiesReader());
  }

  property(name: string): TypedValue | undefined {
    const from = this.#propertiesReader();
    return seekProperty(from, name) ? readValue(from) : undefined;
  }

  /** A string property, or a bytes property with one character for each byte. */
  textProperty(name: string): string | undefined {
    const typed = this.property(name);
    if (typed === undefined || typed.type === 'null') return undefined;
    return typed.type === 'bytes' ? typed.value.toString('latin1') : String(typed.value);
  }

  /** What an identifier in a filter stands for. */
  filterValue(name: string): FilterValue {
    switch (name) {
      case 'HQPriority':
        return this.priority;
      case 'HQTimestamp':
        return this.timestamp;
      case 'HQExpiration':
        return this.expiration;
      case 'HQDurable':
        return this.durable ? 'DURABLE' : 'NON_DURABLE';
      case 'HQUserID':
        return this.jmsMessageId;
      case 'HQSize':
        return this.bytes.length;
      default:
        return this.#comparableProperty(name);
    }
  }

  isFloatingPoint(name: string): boolean {
    const type = this.property(name)?.type;
    return type === 'float' || type === 'double';
  }

  #comparableProperty(name: string): FilterValue {
    const from = this.#propertiesReader();
    if (!seekProperty(from, name)) return undefined;
    const tag = from.int8();
    if (tag === Tag.long) {
      const value = readInt64(from.bytes, from.offset);
      if (Number.isSafeInteger(value)) return value;
    }
    const typed = readValue(from, tag);
    return typed.type === 'bytes' ? BYTES : typed.value;
  }

  #propertiesReader(): ByteReader {
    return readerAt(this.bytes, this.propertiesOffset);
  }
}
