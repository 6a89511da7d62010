import { BrokerError, ErrorCode } from '../errors.ts';
import type { Message } from '../message/message.ts';

export const MAX_NAME_LENGTH = 4096;
export const MAX_SESSIONS = 10_000;
export const MAX_CONSUMERS = 100_000;
export const MAX_METADATA_ENTRIES = 64;
/** Twice what HornetQ's journal takes by default. */
const MAX_HEADER_BYTES = 1024 * 1024;

function refusal(reason: string): BrokerError {
  return new BrokerError(ErrorCode.illegalState, reason);
}

export function checkLength(what: string, text: string): void {
  if (text.length > MAX_NAME_LENGTH) throw refusal(`${what} may have at most ${MAX_NAME_LENGTH} characters`);
}

export function checkName(what: string, name: string): void {
  if (name === '') throw refusal(`${what} must not be empty`);
  checkLength(what, name);
}

/** Before one more is added. */
export function checkCount(what: string, count: number, limit: number): void {
  if (count >= limit) throw refusal(`There may be at most ${limit} ${what}`);
}

export function checkHeaders(message: Message): void {
  if (message.bytes.length > MAX_HEADER_BYTES && message.headers.length > MAX_HEADER_BYTES) {
    throw refusal(`A message's headers and properties may take at most ${MAX_HEADER_BYTES} bytes`);
  }
}
