import { randomUUID } from 'node:crypto';
import type { Duplex } from 'node:stream';
import { systemClock, type Clock, type Timer } from '../../../clock.ts';
import { BrokerError, describeError, ErrorCode } from '../../../errors.ts';
import { ByteReader, readInt64 } from '../../../message/byte-reader.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import { FrameInput, type FrameReceiver } from '../wire/frame-input.ts';
import { FrameOutput } from '../wire/frame-output.ts';
import { Liveness } from '../../liveness.ts';
import { Channel, FRAME_HEADER_BYTES, MAX_FRAME_BYTES, Packet, Version } from '../wire/packet-types.ts';
import { readTopologyUpdate, type TopologyUpdate } from '../wire/topology-packets.ts';
import { RequestChannel } from './request-channel.ts';
import { ClientSession, type ClientSessionOptions } from './session.ts';

export interface ClientConnectionOptions {
  clock?: Clock;
  /** How long either side may be silent; -1 for no limit. */
  ttlMs?: number;
  /** -1 for no pings after the first. */
  pingPeriodMs?: number;
  /** How long a request may go without any answer on its channel before the connection counts as lost. */
  callTimeoutMs?: number;
}

/** Every server from 2.2.8 on accepts it. */
const PREFERRED_VERSION = 122;
const DEFAULT_MIN_LARGE_MESSAGE_BYTES = 100 * 1024;
const CLOSE_GRACE_MS = 1000;

/** The client's end of a Core connection, to this broker or to HornetQ 2.2 to 2.4. It does not reconnect. */
export class ClientConnection implements FrameReceiver {
  readonly maxFrameBytes = MAX_FRAME_BYTES;
  paused = false;
  readonly output: FrameOutput;
  /** Resolves with the reason once the connection is gone, whoever ended it. */
  readonly closed: Promise<Error>;

  readonly #stream: Duplex;
  readonly #clock: Clock;
  readonly #callTimeoutMs: number;
  readonly #input = new FrameInput(this);
  readonly #liveness: Liveness;
  readonly #pings: Timer | undefined;
  readonly #login: RequestChannel;
  readonly #sessions = new Map<number, ClientSession>();
  #nextChannel: number = Channel.FIRST_SESSION;
  #onTopology: ((update: TopologyUpdate) => void) | undefined;
  #resolveClosed!: (reason: Error) => void;
  #failure: Error | undefined;

  constructor(stream: Duplex, options: ClientConnectionOptions = {}) {
    const { clock = systemClock, ttlMs = 60_000, pingPeriodMs = 30_000, callTimeoutMs = 30_000 } = options;
    this.#stream = stream;
    this.#clock = clock;
    this.#callTimeoutMs = callTimeoutMs;
    this.closed = new Promise((resolve) => (this.#resolveClosed = resolve));
    this.output = new FrameOutput(stream, () => this.#sessions.forEach((session) => session.drained()));
    this.#login = this.#openChannel(Channel.LOGIN);
    this.#liveness = new Liveness(clock, () => this.fail(new Error(`the broker was silent for ${ttlMs} ms`)));

    const ping = (): void => this.output.send(Packet.PING, Channel.CONTROL, new ByteWriter(8).int64(ttlMs).finish());
    ping();
    if (pingPeriodMs > 0) {
      this.#pings = clock.every(ttlMs > 0 ? Math.min(pingPeriodMs, ttlMs / 2) : pingPeriodMs, ping);
      this.#liveness.watch(ttlMs);
    }
    stream.on('data', (chunk: Buffer) => this.#decode(chunk));
    stream.on('error', (error) => this.fail(error));
    stream.on('end', () => this.fail(new Error('the broker closed the connection')));
    stream.on('close', () => this.fail(new Error('the broker closed the connection')));
    stream.resume();
  }

  async openSession(options: ClientSessionOptions = {}): Promise<ClientSession> {
    const id = this.#nextChannel++;
    const minLargeMessageBytes = options.minLargeMessageBytes ?? DEFAULT_MIN_LARGE_MESSAGE_BYTES;
    const create = (version: number): Promise<ByteReader> =>
      this.#login.call(
        Packet.CREATE_SESSION,
        new ByteWriter()
          .string(randomUUID())
          .int64(id)
          .int32(version)
          .nullableString(options.user ?? null)
          .nullableString(options.password ?? null)
          .int32(minLargeMessageBytes)
          .boolean(false)
          .boolean(!options.transacted)
          .boolean(!options.transacted)
          .int32(-1)
          .boolean(false)
          .nullableString(null),
      );
    await create(PREFERRED_VERSION).catch((error: unknown) => {
      if (error instanceof BrokerError && error.code === ErrorCode.incompatibleVersion) return create(Version.OLDEST);
      throw error;
    });
    if (this.#failure) throw this.#failure;
    const session = new ClientSession(this.#openChannel(id), minLargeMessageBytes, options.usesCredit ?? true);
    this.#sessions.set(id, session);
    return session;
  }

  subscribeToTopology(listener: (update: TopologyUpdate) => void): void {
    this.#onTopology = listener;
    const request = new ByteWriter().boolean(false).int32(PREFERRED_VERSION);
    this.output.send(Packet.SUBSCRIBE_TOPOLOGY_V2, Channel.CONTROL, request.finish());
  }

  /** Ends the connection after what has been written. Open sessions are rolled back by the broker. */
  close(): void {
    if (!this.#end(new Error('the connection is closed'))) return;
    this.output.end();
    const timer = this.#clock.after(CLOSE_GRACE_MS, () => this.#stream.destroy());
    this.#stream.once('close', () => timer.cancel());
  }

  fail(reason: Error): void {
    if (this.#end(reason)) this.#stream.destroy();
  }

  receiveFrame(buffer: Buffer, start: number, end: number): void {
    const type = buffer[start + 4]!;
    const channel = readInt64(buffer, start + 5);
    const payload = new ByteReader(buffer, start + FRAME_HEADER_BYTES, end);
    if (channel === Channel.LOGIN) this.#login.answer(type, payload);
    else if (channel !== Channel.CONTROL) this.#sessions.get(channel)?.receive(type, payload);
    else if (type === Packet.DISCONNECT) this.fail(new Error('the broker is shutting down or closed the connection'));
    else if (type === Packet.TOPOLOGY_V2) this.#onTopology?.(readTopologyUpdate(type, payload));
  }

  #openChannel(id: number): RequestChannel {
    const timeoutMs = this.#callTimeoutMs;
    const onTimeout = (): void => this.fail(new Error(`the broker did not answer within ${timeoutMs} ms`));
    return new RequestChannel(id, this.output, new Liveness(this.#clock, onTimeout), timeoutMs);
  }

  #decode(chunk: Buffer): void {
    if (this.#failure) return;
    this.#liveness.heard();
    try {
      this.#input.push(chunk);
    } catch (error) {
      this.fail(new Error(`the peer does not speak HornetQ's Core protocol: ${describeError(error)}`));
    }
  }

  #end(reason: Error): boolean {
    if (this.#failure) return false;
    this.#failure = reason;
    this.paused = true;
    this.#pings?.cancel();
    this.#liveness.stop();
    this.#resolveClosed(reason);
    this.#login.fail(reason);
    for (const session of this.#sessions.values()) session.fail(reason);
    return true;
  }
}
