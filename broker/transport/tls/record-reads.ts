// A Java client sends each packet as a record of its own, and Node hands over each record by itself. Its `onread`
// option would spare them a buffer and a tick each, but only a socket that connects takes it. This sets what it sets.
import type { TLSSocket } from 'node:tls';
import { lend, streamFlowControl, type LendingSocket } from '../borrowed-reads.ts';

interface Internals {
  _handle?: { useUserBuffer?: (buffer: Buffer) => void } | null;
}

const recordBuffer = Buffer.allocUnsafeSlow(16 * 1024);

/** Where Node's sockets are built otherwise, this leaves the socket as it is. */
export function lendRecords(socket: TLSSocket): TLSSocket {
  const slots = Object.getOwnPropertySymbols(socket);
  const bufferSlot = slots.find(({ description }) => description === 'kBuffer');
  const callbackSlot = slots.find(({ description }) => description === 'kBufferCb');
  const handle = (socket as Internals)._handle;
  if (!bufferSlot || !callbackSlot || !handle?.useUserBuffer) return socket;
  handle.useUserBuffer(recordBuffer);
  return Object.assign(socket, streamFlowControl, {
    borrower: null,
    [bufferSlot]: recordBuffer,
    [callbackSlot]: received,
  });
}

function received(this: LendingSocket, length: number): boolean {
  return lend(this, recordBuffer.subarray(0, length));
}
