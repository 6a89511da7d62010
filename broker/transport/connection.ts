import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { AcceptorSettings, Protocol } from './settings.ts';

/** Who is at the other end of an accepted connection, and how they came in. */
export interface Peer {
  readonly acceptor: AcceptorSettings;
  readonly remoteAddress: string;
  readonly remotePort: number;
  readonly localAddress: string;
  readonly localPort: number;
  readonly carrier: 'tcp' | 'websocket' | 'http-tunnel' | 'http-upgrade';
  readonly secure: boolean;
}

/**
 * Takes over a connection. The stream is paused and holds every byte that the client sent; it starts to flow when the
 * handler returns, or when its promise settles. An error on the stream is followed by `close`, and needs no listener.
 */
export type ProtocolHandler = (stream: Duplex, peer: Peer) => void | Promise<void>;

export type ProtocolHandlers = Readonly<Record<Protocol, ProtocolHandler>>;

export const remoteAddressOf = (socket: Socket): string => plainAddress(socket.remoteAddress);
export const localAddressOf = (socket: Socket): string => plainAddress(socket.localAddress);

/** A socket that listens on both families reports IPv4 addresses as `::ffff:a.b.c.d`. */
function plainAddress(address: string = 'unknown'): string {
  return address.replace(/^::ffff:(?=\d+\.)/, '');
}

export function formatHostPort(host: string, port: number): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}
