import type { Timer } from '../../clock.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import type { Carrier, CoreContext } from './contracts.ts';
import { ProtocolViolation } from './wire/frame-input.ts';
import { Liveness } from '../liveness.ts';
import { Channel, Packet, packetName, Version } from './wire/packet-types.ts';
import { encodeTopologyUpdate, type TopologyFormat, type TopologyUpdate } from './wire/topology-packets.ts';

/** HornetQ's, for a client that has not named one. */
const DEFAULT_TTL_MS = 60_000;
const FIRST_PACKET_MS = 10_000;
const MAX_VOUCH_PERIOD_MS = 5000;

type ControlHost = Carrier & { readonly loggedIn: boolean };

/** Channel 0 of a connection: pings, the time to live, and the topology. */
export class ControlChannel {
  readonly #context: CoreContext;
  readonly #host: ControlHost;
  readonly #liveness: Liveness;
  #requestedTtlMs = DEFAULT_TTL_MS;
  #unsubscribe: (() => void) | null = null;
  #vouching: Timer | null = null;
  #stopped = false;

  constructor(context: CoreContext, host: ControlHost) {
    this.#context = context;
    this.#host = host;
    this.#liveness = new Liveness(context.engine.clock, () => {
      const waitedFor = host.loggedIn ? 'nothing came' : 'it has not logged in, and no whole packet came';
      host.drop(`${waitedFor} for ${this.#liveness.ttlMs} ms`);
    });
    this.#liveness.watch(Math.min(FIRST_PACKET_MS, this.#ttlMs));
  }

  /** How long a session waits to be reattached. */
  get lingerMs(): number {
    return this.#ttlMs < 0 ? DEFAULT_TTL_MS : this.#ttlMs;
  }

  get #ttlMs(): number {
    const { connectionTtlOverrideMs = -1 } = this.#context.options;
    return connectionTtlOverrideMs > 0 ? connectionTtlOverrideMs : this.#requestedTtlMs;
  }

  receive(type: number, payload: ByteReader): void {
    if (type === Packet.PING) {
      this.#requestedTtlMs = payload.int64();
      this.#ping();
    } else if (type === Packet.SUBSCRIBE_TOPOLOGY) this.#subscribe(Packet.TOPOLOGY, Version.OLDEST);
    else if (type === Packet.SUBSCRIBE_TOPOLOGY_V2) {
      payload.boolean(); // Whether a cluster connection asks.
      this.#subscribe(Packet.TOPOLOGY_V2, payload.int32());
    } else if (type === Packet.NODE_ANNOUNCE) {
      throw new ProtocolViolation('a HornetQ server cannot join this broker in a cluster: link the two with bridges');
    } else if (type !== Packet.DISCONNECT) throw new ProtocolViolation(`${packetName(type)} came on channel 0`);
    this.heard();
    this.watchSilence();
  }

  heard(): void {
    this.#liveness.heard();
  }

  /** A client may choose any time to live only once it has logged in. */
  watchSilence(): void {
    if (this.#stopped) return;
    const ttlMs = this.#ttlMs;
    const unbounded = ttlMs < 0 || ttlMs > DEFAULT_TTL_MS;
    this.#liveness.watch(unbounded && !this.#host.loggedIn ? DEFAULT_TTL_MS : ttlMs);
  }

  /** While the broker does not read, it can neither hear pings nor echo them. Neither end may take that for death. */
  vouchForBothEnds(): () => void {
    const ttls = [this.#requestedTtlMs, this.#ttlMs].filter((ttlMs) => ttlMs > 0);
    const periodMs = Math.max(Math.min(MAX_VOUCH_PERIOD_MS, ...ttls.map((ttlMs) => ttlMs / 4)), 10);
    this.#vouching?.cancel();
    const timer = this.#context.engine.clock.every(periodMs, () => {
      this.heard();
      if (!this.#host.output.congested) this.#ping();
    });
    this.#vouching = timer;
    return () => timer.cancel();
  }

  stop(): void {
    this.#stopped = true;
    this.#liveness.stop();
    this.#vouching?.cancel();
    this.#unsubscribe?.();
  }

  #ping(): void {
    this.#host.output.send(Packet.PING, Channel.CONTROL, new ByteWriter(8).int64(this.#requestedTtlMs).finish());
  }

  #subscribe(format: TopologyFormat, version: number): void {
    const send = (update: TopologyUpdate): void =>
      this.#host.output.send(format, Channel.CONTROL, encodeTopologyUpdate(format, update));
    const { topology, standIn } = this.#context;
    // Only our own bridges subscribe after they have logged in.
    const mayBeOld = version < Version.NO_STAND_IN && !this.#host.loggedIn;
    this.#unsubscribe?.();
    const unsubscribe = topology.subscribe(mayBeOld ? (update) => standIn.introduce(update, send) : send);
    this.#unsubscribe = () => {
      unsubscribe();
      standIn.stop();
    };
  }
}
