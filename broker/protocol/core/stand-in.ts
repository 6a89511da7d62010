// A node without connectors means "the address that you dialled" only to clients from 2.2.16. Older ones with `ha` take
// it literally, and can open no second connection. Nothing tells them from the later 2.2 clients, so all of 2.2 first
// hear of the node with a connector that stands in. Older ones keep it, since a missing connector changes nothing for
// them. Later ones replace it with the address that they dialled.
import type { Clock, Timer } from '../../clock.ts';
import { NETTY_CONNECTOR } from '../../config/table/transports.ts';
import type { Peer } from '../../transport/connection.ts';
import type { CoreOptions } from './contracts.ts';
import type { HeadStarts } from './head-starts.ts';
import type { TopologySubscriber } from './topology.ts';
import type { AnnouncedConnector } from './wire/connector.ts';
import type { TopologyUpdate } from './wire/topology-packets.ts';

export type Arrival = Pick<Peer, 'remoteAddress' | 'localAddress' | 'localPort' | 'carrier' | 'secure'>;

/**
 * 2.2.14 and 2.2.15 handle each update in a thread of its own, and ignore a stand-in that comes second. Any 2.2 client
 * may have to wait this long, so there is a head start only where `ha` is known to be in use.
 */
const HEAD_START_MS = 50;

export class StandIn {
  readonly #arrival: Arrival;
  readonly #options: CoreOptions;
  readonly #clock: Clock;
  readonly #headStarts: HeadStarts;
  #headStart: { timer: Timer; sendUpdate(): void } | null = null;

  constructor(arrival: Arrival, options: CoreOptions, clock: Clock, headStarts: HeadStarts) {
    this.#arrival = arrival;
    this.#options = options;
    this.#clock = clock;
    this.#headStarts = headStarts;
  }

  /** Sends the update, after a stand-in if it needs one. */
  introduce(update: TopologyUpdate, send: TopologySubscriber): void {
    this.endHeadStart();
    if (update.exit || update.live || update.backup) return send(update);
    const { remoteAddress, localAddress, localPort, secure, carrier } = this.#arrival;
    const host = this.#options.advertisedHost ?? localAddress;
    const params = {
      host,
      port: String(localPort),
      ...(secure && { 'ssl-enabled': 'true' }),
      ...(carrier === 'http-tunnel' && { 'http-enabled': 'true' }),
    };
    const live: AnnouncedConnector = { name: 'stand-in', factoryClass: NETTY_CONNECTOR, params };
    // The lowest event ID never replaces what a client knows. It is never the last: the later clients would then dial
    // it too, and they may have no way there.
    send({ nodeId: update.nodeId, live, exit: false, eventId: 0, last: false });
    if (!this.#options.haFactoryDials?.(host, localPort) || !this.#headStarts.take(remoteAddress)) return send(update);
    const timer = this.#clock.after(HEAD_START_MS, () => this.endHeadStart());
    this.#headStart = { timer, sendUpdate: () => send(update) };
  }

  /** A client that asks for a session has a topology already. */
  endHeadStart(): void {
    const headStart = this.#headStart;
    this.stop();
    headStart?.sendUpdate();
  }

  stop(): void {
    this.#headStart?.timer.cancel();
    this.#headStart = null;
  }
}
