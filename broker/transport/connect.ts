import { once } from 'node:events';
import { createConnection } from 'node:net';
import type { Duplex } from 'node:stream';
import { UsageError } from '../errors.ts';
import { formatHostPort } from './connection.ts';
import type { TransportConfig } from './params.ts';
import { readConnector, type ConnectorSettings } from './settings.ts';

export interface ConnectOptions {
  /** Where relative key store paths start. The working directory by default. */
  readonly configDirectory?: string;
  /** Gives up the attempt. It has no effect once the connection is open. */
  readonly signal?: AbortSignal;
}

/** Dials a connector. The stream is ready for Core's first byte; an error on it is followed by `close`. */
export async function connect(config: TransportConfig, options: ConnectOptions = {}): Promise<Duplex> {
  const { settings } = readConnector(config);
  const { host, port, noDelay, localAddress, localPort, connectTimeoutMs, tls } = settings;
  const secure = tls && (await (await import('./tls/client.ts')).prepareTlsClient(tls, options.configDirectory ?? '.'));
  options.signal?.throwIfAborted();

  const socket = createConnection({ host, port, noDelay, localAddress, localPort, keepAlive: true });
  socket.on('error', () => {});
  const attempt = new AbortController();
  const giveUp = (reason: string): void => {
    attempt.abort(reason);
    socket.destroy();
  };
  const cancel = (): void => giveUp('the attempt was cancelled');
  const timer = setTimeout(() => giveUp(`no answer within ${connectTimeoutMs} ms`), connectTimeoutMs);
  options.signal?.addEventListener('abort', cancel);
  try {
    await once(socket, 'connect', { signal: attempt.signal });
    return await throughHttp(secure ? await secure(socket, host, attempt.signal) : socket, settings);
  } catch (cause) {
    socket.destroy();
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = attempt.signal.aborted ? String(attempt.signal.reason) : message || code;
    throw new UsageError(`Cannot connect to ${formatHostPort(host, port)}: ${reason}`, { cause });
  } finally {
    clearTimeout(timer);
    options.signal?.removeEventListener('abort', cancel);
  }
}

async function throughHttp(stream: Duplex, settings: ConnectorSettings): Promise<Duplex> {
  const { httpTunnel, httpUpgrade } = settings;
  const host = formatHostPort(settings.host, settings.port);
  if (httpTunnel) return (await import('./http/tunnel-client.ts')).openTunnel(stream, host, httpTunnel);
  if (httpUpgrade) await (await import('./http/upgrade.ts')).requestUpgrade(stream, host, httpUpgrade.endpoint);
  return stream;
}
