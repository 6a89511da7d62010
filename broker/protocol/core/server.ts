import type { Duplex } from 'node:stream';
import type { Engine } from '../../engine/engine.ts';
import { resendBytesFor } from '../../memory-limit.ts';
import { formatHostPort, type Peer } from '../../transport/connection.ts';
import { CoreConnection } from './connection.ts';
import type { CoreOptions } from './contracts.ts';
import { HeadStarts } from './head-starts.ts';
import { ResendBudget } from './resend-buffer.ts';
import { StandIn, type Arrival } from './stand-in.ts';
import { Topology } from './topology.ts';

/**
 * A session factory of the core API keeps its connection open with no session for as long as it likes, so a peer that
 * pings is not made to log in. Their number is bounded instead, and the oldest gives way.
 */
const MAX_ANONYMOUS_CONNECTIONS = 1000;

export type CorePeer = Pick<Peer, 'remotePort'> &
  Arrival & {
    readonly acceptor?: Pick<Peer['acceptor'], 'clusterConnection'>;
  };

/** Serves the Core protocol on any stream. */
export function createCoreHandler(engine: Engine, options: CoreOptions = {}): (stream: Duplex, peer: CorePeer) => void {
  const topology = options.topology ?? new Topology(engine.store.identity, engine.clock);
  const headStarts = new HeadStarts(engine.clock);
  const resendBudget = new ResendBudget(resendBytesFor(engine.memory.limitBytes));
  const newcomers = new Set<CoreConnection>();

  function makeRoom(): void {
    for (const connection of newcomers) if (connection.loggedIn) newcomers.delete(connection);
    const [oldest] = newcomers;
    if (!oldest || newcomers.size < MAX_ANONYMOUS_CONNECTIONS) return;
    newcomers.delete(oldest);
    oldest.drop(`it is the oldest of ${MAX_ANONYMOUS_CONNECTIONS} connections that have not logged in`);
  }

  return (stream, peer) => {
    if (newcomers.size >= MAX_ANONYMOUS_CONNECTIONS) makeRoom();
    const remoteAddress = formatHostPort(peer.remoteAddress, peer.remotePort);
    const told = options.cluster?.topologyFor(peer.acceptor?.clusterConnection) ?? topology;
    const standIn = new StandIn(peer, options, engine.clock, headStarts);
    const connection = new CoreConnection(
      { engine, options, topology: told, standIn, resendBudget },
      stream,
      remoteAddress,
    );
    newcomers.add(connection);
    stream.once('close', () => newcomers.delete(connection));
  };
}
