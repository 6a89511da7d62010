// A body as its sender wrote it, for readers that are not Java clients: out of its file, and inflated.
import { pipeline, Readable } from 'node:stream';
import { describeError, MalformedDataError } from '../errors.ts';
import { reviseMessage } from './compose.ts';
import type { Message } from './message.ts';
import { PropertyName } from './properties.ts';

const CHUNK_BYTES = 64 * 1024;
/** A text body starts with a flag and its size in bytes. */
export const TEXT_PREFIX_BYTES = 5;

export function isCompressed(message: Message): boolean {
  return message.hasBrokerProperties && message.property(PropertyName.compressed)?.value === true;
}

/** Whether `message.body` is the whole body already. */
export function isPlain(message: Message): boolean {
  return message.large === null && !isCompressed(message);
}

/** Whether a body of `size` bytes that starts like this is one string. */
export function holdsText(start: Buffer, size: number): boolean {
  return start.length >= TEXT_PREFIX_BYTES && start[0] === 1 && start.readInt32BE(1) === size - TEXT_PREFIX_BYTES;
}

/** The string that a body consists of: null for a null string, undefined for any other body. */
export function textIn(body: Buffer): string | null | undefined {
  if (body.length === 1 && body[0] === 0) return null;
  return holdsText(body, body.length) ? body.toString('utf16le', TEXT_PREFIX_BYTES) : undefined;
}

/** A sender can call any bytes compressed. */
export class CorruptBodyError extends MalformedDataError {}

/** The caller retains a large body meanwhile. A client gives the chunks that it receives as `stored`. */
export async function* plainChunks(
  message: Message,
  stored: Iterable<Buffer> | AsyncIterable<Buffer> = storedChunks(message),
): AsyncGenerator<Buffer> {
  if (!isCompressed(message)) return yield* stored;
  const { createInflate } = await import('node:zlib');
  const inflate = createInflate({ chunkSize: CHUNK_BYTES });
  try {
    // A failure destroys `inflate` with the error, which the iteration then throws.
    yield* pipeline(Readable.from(stored, { objectMode: false }), inflate, () => {});
  } catch (cause) {
    if (!String((cause as NodeJS.ErrnoException).code).startsWith('Z_')) throw cause;
    const text = `The compressed body of message ${message.id} is corrupt: ${describeError(cause)}`;
    throw new CorruptBodyError(text, { cause });
  }
}

async function* storedChunks({ large, body }: Message): AsyncGenerator<Buffer> {
  if (!large) return yield body;
  for (let offset = 0; offset < large.size; offset += CHUNK_BYTES) yield await large.read(offset, CHUNK_BYTES);
}

/** The same message with its whole body in memory. */
export async function withPlainBody(message: Message, maxBytes: number): Promise<Message> {
  if (isPlain(message)) return message;
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of plainChunks(message)) {
    size += chunk.length;
    if (size > maxBytes) throw new MalformedDataError(`the body is over ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  const properties = message.properties();
  properties.delete(PropertyName.compressed);
  properties.delete(PropertyName.largeSize);
  return reviseMessage(message, { body: Buffer.concat(chunks), large: null, properties });
}
