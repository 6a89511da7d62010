import type { Clock } from '../../clock.ts';
import { ClientConnection } from '../../protocol/core/client/connection.ts';
import type { ClientSession, ClientSessionOptions } from '../../protocol/core/client/session.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import { connect } from '../../transport/connect.ts';
import { formatHostPort } from '../../transport/connection.ts';

export interface LinkSettings extends ClientSessionOptions {
  clock: Clock;
  configDirectory: string;
  checkPeriod: number;
  connectionTtl: number;
  callTimeout?: number;
}

export interface Link {
  connector: AnnouncedConnector;
  connection: ClientConnection;
  session: ClientSession;
}

/** `host:port`, for logs and status: a connector's other parameters may be secret. */
export function addressOf({ params }: AnnouncedConnector): string {
  return formatHostPort(params['host'] ?? 'localhost', Number(params['port'] ?? 5445));
}

/** Connects to another broker and logs in. */
export async function dial(connector: AnnouncedConnector, settings: LinkSettings, signal: AbortSignal): Promise<Link> {
  const { clock, configDirectory, checkPeriod, connectionTtl, callTimeout } = settings;
  const stream = await connect(connector, { configDirectory, signal });
  const timing = { clock, pingPeriodMs: checkPeriod, ttlMs: connectionTtl, callTimeoutMs: callTimeout };
  const connection = new ClientConnection(stream, timing);
  const giveUp = (): void => connection.close();
  signal.addEventListener('abort', giveUp);
  try {
    signal.throwIfAborted();
    return { connector, connection, session: await connection.openSession(settings) };
  } catch (error) {
    connection.close();
    throw error;
  } finally {
    signal.removeEventListener('abort', giveUp);
  }
}
