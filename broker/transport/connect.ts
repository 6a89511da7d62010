import { once } from 'node:events';
import { createConnection } from 'node:net';
import type { Duplex } from 'node:stream';
import { formatHostPort } from './connection.ts';
import type { TransportConfig } from './params.ts';
import { readConnector } from './settings.ts';

export interface ConnectOptions {
  /** Where relative key store paths start. The working directory by default. */
  readonly configDirectory?: string;
  /** Gives up the attempt. It has no effect once the connection is open. */
  readonly signal?: AbortSignal;
}

/** Dials a connector. The stream is ready for Core's first byte; an error on it is followed by `close`. */
export async function connect(config: TransportConfig, options: ConnectOptions = {}): Promise<Duplex> {
  const { settings } = readConnector(config);
  const { host, port, noDelay, localAddress, localPort, connectTimeoutMs } = settings;
  if (settings.tls ?? settings.httpTunnel ?? settings.httpUpgrade) throw new Error('Only plain TCP is supported');
  const timeout = AbortSignal.timeout(connectTimeoutMs);
  const signal = options.signal ? AbortSignal.any([options.signal, timeout]) : timeout;
  const socket = createConnection({ host, port, noDelay, localAddress, localPort, keepAlive: true });
  socket.on('error', () => {});
  try {
    await once(socket, 'connect', { signal });
    return socket;
  } catch (cause) {
    socket.destroy();
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = timeout.aborted ? `no answer within ${connectTimeoutMs} ms` : message || code;
    throw new Error(`Cannot connect to ${formatHostPort(host, port)}: ${reason}`, { cause });
  }
}
