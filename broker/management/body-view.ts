// Only the start of a body is ever read or inflated, and a serialized Java object stays bytes.
import { describeError } from '../errors.ts';
import { type Message, MessageType } from '../message/message.ts';
import { isCompressed, isPlain, plainChunks, TEXT_PREFIX_BYTES } from '../message/plain-body.ts';
import { decodeStructuredBody } from '../message/plain.ts';
import type { BodyView } from './shapes.ts';

/** A map or a stream can only be decoded whole. */
const MAX_STRUCTURED_BYTES = 256 * 1024;

const isStructured = (type: number): boolean => type === MessageType.map || type === MessageType.stream;

/** Up to one byte more than the limit, by which the caller knows that there is more. */
async function readStart(message: Message, limit: number): Promise<{ bytes: Buffer; problem?: string | undefined }> {
  if (isPlain(message)) return { bytes: message.body.subarray(0, limit + 1) };
  const chunks: Buffer[] = [];
  let size = 0;
  let problem: string | undefined;
  message.large?.retain();
  try {
    for await (const chunk of plainChunks(message)) {
      chunks.push(chunk);
      if ((size += chunk.length) > limit) break;
    }
  } catch (error) {
    // A sender can call any bytes compressed. That must not keep the messages after it from being shown.
    if (!isCompressed(message)) throw error;
    problem = describeError(error);
  } finally {
    message.large?.release();
  }
  return { bytes: Buffer.concat(chunks).subarray(0, limit + 1), problem };
}

function asReadableText(bytes: Buffer, truncated: boolean): string | null {
  try {
    const text = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes, { stream: truncated });
    return /[^\P{Cc}\t\n\r]/u.test(text) ? null : text;
  } catch {
    return null;
  }
}

/** `limit` counts characters of text, and bytes of anything else. */
export async function describeBody(message: Message, limit: number): Promise<BodyView> {
  const { type } = message;
  const wanted =
    type === MessageType.text
      ? TEXT_PREFIX_BYTES + 2 * limit
      : Math.max(limit, isStructured(type) ? MAX_STRUCTURED_BYTES : 0);
  const { bytes, problem } = await readStart(message, wanted);
  const view = viewOf(type, bytes, wanted, limit);
  return problem === undefined ? view : { ...view, problem };
}

function viewOf(type: number, bytes: Buffer, wanted: number, limit: number): BodyView {
  if (bytes.length > wanted && type === MessageType.text) {
    return { encoding: 'text', content: bytes.toString('utf16le', TEXT_PREFIX_BYTES, wanted), truncated: true };
  }
  const decoded = bytes.length > wanted ? undefined : decodeStructuredBody(type, bytes);
  if (decoded !== undefined) {
    const content = isStructured(type) ? JSON.stringify(decoded) : ((decoded as string | null) ?? '');
    return {
      encoding: isStructured(type) ? 'json' : 'text',
      content: content.slice(0, limit),
      truncated: content.length > limit,
    };
  }
  const [start, truncated] = [bytes.subarray(0, limit), bytes.length > limit];
  const text = asReadableText(start, truncated);
  return text === null
    ? { encoding: 'base64', content: start.toString('base64'), truncated }
    : { encoding: 'text', content: text, truncated };
}
