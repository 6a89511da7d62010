import type { Socket } from 'node:net';
import { MalformedDataError } from '../../errors.ts';
import type { Log } from '../../log.ts';
import { remoteAddressOf } from '../../transport/connection.ts';
import { converse, type RemoteMethod, type RmiPeer } from './rmi.ts';

export interface RmiLimits {
  /** From a request's first byte to its last. */
  readonly requestTimeoutMs: number;
  /** Between requests. Java closes its own idle connections after 15 s. */
  readonly idleTimeoutMs: number;
}

const MAX_REQUEST_BYTES = 32 * 1024;

/** A listing is long and needs no login, so all clients together may leave only this much unread. */
const MAX_UNSENT_BYTES = 16 * 1024 * 1024;
const unsentTo = new Set<Socket>();

function write(socket: Socket, bytes: Buffer): void {
  socket.write(bytes, () => unsentTo.delete(socket));
  unsentTo.add(socket);
  let total = [...unsentTo].reduce((sum, each) => sum + each.writableLength, 0);
  for (const oldest of unsentTo) {
    if (total <= MAX_UNSENT_BYTES || oldest === socket) break;
    total -= oldest.writableLength;
    unsentTo.delete(oldest);
    oldest.destroy();
  }
}

/** Feeds a socket to the JRMP parser, within limits of size and time. */
export function serveRmi(
  socket: Socket,
  methods: ReadonlyMap<bigint, RemoteMethod>,
  limits: RmiLimits,
  log: Log,
): void {
  let requestBytes = 0;
  let deadline: NodeJS.Timeout | undefined;
  const allow = (timeoutMs: number): void => {
    clearTimeout(deadline);
    deadline = setTimeout(() => socket.destroy(), timeoutMs);
  };
  const peer: RmiPeer = {
    address: remoteAddressOf(socket),
    port: socket.remotePort ?? 0,
    answer(bytes) {
      if (bytes) write(socket, bytes);
      requestBytes = 0;
      allow(limits.idleTimeoutMs);
    },
  };
  const parser = converse(peer, methods);
  let wanted = parser.next().value;

  const pump = (): void => {
    while (!socket.destroyed && !socket.writableNeedDrain) {
      if (requestBytes + wanted > MAX_REQUEST_BYTES) throw new MalformedDataError('the request is too large');
      const bytes = wanted === 0 ? Buffer.alloc(0) : (socket.read(wanted) as Buffer | null);
      if (!bytes) return;
      if (bytes.length < wanted) throw new MalformedDataError('the request is cut short');
      if (requestBytes === 0) allow(limits.requestTimeoutMs);
      requestBytes += wanted;
      wanted = parser.next(bytes).value;
      // One answer a turn: a client that pipelines calls must not hold up the messages.
      if (requestBytes === 0) return schedule();
    }
  };
  let scheduled = false;
  const schedule = (): void => {
    if (scheduled) return;
    scheduled = true;
    setImmediate(() => {
      scheduled = false;
      try {
        pump();
      } catch (error) {
        log[error instanceof MalformedDataError ? 'debug' : 'error'](
          { remote: peer.address, err: error },
          'A JNDI request failed',
        );
        socket.destroy();
      }
    });
  };
  allow(limits.requestTimeoutMs);
  socket.on('readable', schedule).on('drain', schedule);
  socket.on('close', () => clearTimeout(deadline));
}
