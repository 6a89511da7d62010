import type { ByteReader } from '../../../message/byte-reader.ts';
import { Message } from '../../../message/message.ts';
import { FRAME_HEADER_BYTES } from './packet-types.ts';

/** Steps over the message that starts a payload, and returns where it starts. */
export function skipMessage(payload: ByteReader): number {
  const start = payload.offset;
  const frameStart = start - FRAME_HEADER_BYTES;
  const bodyEnd = frameStart + payload.int32();
  payload.skip(bodyEnd - payload.offset);
  const headersEnd = frameStart + payload.int32();
  payload.skip(headersEnd - payload.offset);
  return start;
}

/** The message that starts a payload, copied so that it does not pin the socket's buffer. */
export function readMessage(payload: ByteReader): Message {
  const start = skipMessage(payload);
  const bytes = Buffer.allocUnsafe(payload.offset - start);
  payload.bytes.copy(bytes, 0, start, payload.offset);
  return new Message(bytes);
}

/** The same without a copy, for a message of which nothing is kept past its packet. */
export function borrowMessage(payload: ByteReader): Message {
  const start = skipMessage(payload);
  return new Message(payload.bytes.subarray(start, payload.offset));
}
