import type { Duplex } from 'node:stream';
import type { Protocol } from './settings.ts';

export type Opening = Protocol | 'http' | 'tls' | 'unknown';

const OPENINGS: readonly (readonly [string, Opening])[] = [
  // A frame starts with its length, and no client opens with one of 16 MiB.
  ['\0', 'core'],
  ['HORNETQ', 'core'],
  ['CONNECT', 'stomp'],
  ['STOMP', 'stomp'],
  ['\n', 'stomp'],
  ['\r\n', 'stomp'],
  ['\x16\x03', 'tls'],
  ...['GET', 'POST', 'HEAD', 'PUT', 'DELETE', 'OPTIONS', 'PATCH', 'TRACE'].map((verb) => [`${verb} `, 'http'] as const),
];
const LONGEST_OPENING_BYTES = 8;

/** What a connection that starts with these bytes speaks, or nothing while they could still go either way. */
export function classify(first: Buffer): Opening | undefined {
  const text = first.toString('latin1', 0, LONGEST_OPENING_BYTES);
  const match = OPENINGS.find(([prefix]) => text.startsWith(prefix));
  if (match) return match[1];
  return OPENINGS.some(([prefix]) => prefix.startsWith(text)) ? undefined : 'unknown';
}

/** Reads until the protocol is known, then pauses the stream and puts the bytes back. */
export function detect(stream: Duplex, detected: (opening: Opening) => void): void {
  let held: Buffer | undefined;
  const inspect = (chunk: Buffer): void => {
    held = held ? Buffer.concat([held, chunk]) : chunk;
    const opening = classify(held);
    if (!opening) return;
    stream.off('data', inspect).pause().unshift(held);
    detected(opening);
  };
  stream.on('data', inspect).resume();
}
