import type { Duplex } from 'node:stream';
import type { Peer } from '../connection.ts';
import type { AcceptorSettings } from '../settings.ts';
import { HttpError, readHead, refuse } from './head.ts';
import { TunnelServer } from './tunnel-server.ts';
import { acceptUpgrade, CORE_UPGRADE } from './upgrade.ts';

/** Reads the first request, and calls back with the stream that it opens, if any. */
export async function serveHttp(
  stream: Duplex,
  settings: AcceptorSettings,
  opened: (inner: Duplex, carrier: Peer['carrier']) => void,
): Promise<void> {
  try {
    const head = await readHead(stream);
    const upgrade = head.headers.upgrade?.toLowerCase();
    if (upgrade === 'websocket') {
      if (!settings.protocols.includes('stomp')) throw new HttpError('403 Forbidden', 'STOMP is not served here');
      const { acceptWebSocket } = await import('./websocket.ts');
      acceptWebSocket(stream, head, (inner) => opened(inner, 'websocket'));
    } else if (upgrade === CORE_UPGRADE) {
      acceptUpgrade(stream, head);
      opened(stream, 'http-upgrade');
    } else {
      stream.unshift(head.bytes);
      if (!stream.destroyed) opened(new TunnelServer(stream, settings), 'http-tunnel');
    }
  } catch (error) {
    if (error instanceof HttpError) refuse(stream, error);
    else if (!stream.destroyed) throw error;
  }
}
