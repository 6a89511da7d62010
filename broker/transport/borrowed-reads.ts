// Node's streams allocate a buffer for each read. A small message feels that, so sockets read into one that they share.
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { ownCopy } from '../message/own-copy.ts';

/** The next read of any socket overwrites the bytes. */
export type Borrower = (bytes: Buffer) => void;

export interface LendingSocket extends Socket {
  /** While the stream flows, this gets the reads in place of the `data` listeners. */
  borrower: Borrower | null;
}

export const lendsReads = (stream: Duplex): stream is LendingSocket => 'borrower' in stream;

/** Hands over a read in the shared buffer. Returns whether the stream has room for more. */
export function lend(socket: LendingSocket, bytes: Buffer): boolean {
  if (!socket.borrower || !socket.readableFlowing || socket.readableLength > 0) return socket.push(ownCopy(bytes));
  socket.borrower(bytes);
  return true;
}

/**
 * With a read buffer, Socket's own three start and stop the reads themselves. A paused socket would then not notice a
 * reset, and one that is read slowly would buffer without bound.
 */
export const streamFlowControl = Object.fromEntries(
  (['pause', 'resume', 'read'] as const).map((name) => [name, Duplex.prototype[name]]),
);
