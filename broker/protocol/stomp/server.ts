import type { Engine } from '../../engine/engine.ts';
import type { ProtocolHandler } from '../../transport/connection.ts';
import type { StompOptions } from './connection.ts';

/** The rest of STOMP is loaded with its first client. */
export function createStompHandler(engine: Engine, options: StompOptions): ProtocolHandler {
  return async (stream, peer) => {
    const { StompConnection } = await import('./connection.ts');
    if (!stream.destroyed) new StompConnection(engine, stream, peer, options);
  };
}
