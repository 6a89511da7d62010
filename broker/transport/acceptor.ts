import { createServer, type Server, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { UsageError } from '../errors.ts';
import type { Log } from '../log.ts';
import { localAddressOf, remoteAddressOf, type Peer, type ProtocolHandlers } from './connection.ts';
import { detect, type Opening } from './detect.ts';
import { DirectSocket } from './direct-socket.ts';
import { listen } from './listen.ts';
import type { AcceptorSettings } from './settings.ts';
import type { TlsTerminator } from './tls/terminator.ts';

export interface AcceptorContext {
  readonly handlers: ProtocolHandlers;
  readonly log: Log;
  /** Where relative key store paths start. */
  readonly configDirectory: string;
  /** The time that a client has for TLS, HTTP and its first protocol bytes together. */
  readonly handshakeTimeoutMs?: number;
  /** How often key stores are read again. */
  readonly renewalCheckPeriodMs?: number;
}

const HANDSHAKE_TIMEOUT_MS = 10_000;
/** Past this the oldest is closed, so that silent connections can neither fill the memory nor lock others out. */
const MAX_HANDSHAKING = 1000;
const KEEP_ALIVE_DELAY_MS = 60_000;
const CLOSE_GRACE_MS = 1000;
const WARNING_INTERVAL_MS = 10_000;

/** One configured acceptor: its listening sockets, and each connection until a protocol takes it. */
export class Acceptor {
  readonly settings: AcceptorSettings;
  readonly #context: AcceptorContext;
  readonly #sockets = new Set<Socket>();
  /** By their deadlines, oldest first. */
  readonly #handshaking = new Map<NodeJS.Timeout, Socket>();
  #servers: Server[] = [];
  #terminator: TlsTerminator | undefined;
  #starting: Promise<void> | undefined;
  #port: number;
  #lastWarningAt = -Infinity;

  constructor(settings: AcceptorSettings, context: AcceptorContext) {
    this.settings = settings;
    this.#context = context;
    this.#port = settings.port;
  }

  /** The port in use, which the kernel chose if the setting is 0. */
  get port(): number {
    return this.#port;
  }

  get started(): boolean {
    return this.#servers.length > 0;
  }

  get connectionCount(): number {
    return this.#sockets.size;
  }

  /** Overlapping calls share one attempt: a second would find the port taken, and close the first's listener. */
  start(): Promise<void> {
    return (this.#starting ??= this.#start().finally(() => (this.#starting = undefined)));
  }

  async #start(): Promise<void> {
    if (this.started) return;
    const { hosts, backlog, noDelay, place, protocols, tls } = this.settings;
    try {
      this.#terminator = await this.#openTls();
      for (const host of hosts) {
        const options = { noDelay, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_DELAY_MS };
        const server = createServer({ ...options, pauseOnConnect: !tls }, (socket) =>
          this.#accept(tls ? socket : DirectSocket.takeOver(socket)),
        );
        this.#servers.push(server);
        this.#port = await listen(server, { host, port: this.#port, backlog }, place);
        server.on('error', (error) => this.#warn(`cannot accept a connection: ${error.message}`));
      }
    } catch (error) {
      this.stopListening();
      throw error;
    }
    const details = { acceptor: this.settings.name, hosts, port: this.#port, protocols, tls: tls !== undefined };
    this.#context.log.info(details, 'Accepting connections');
  }

  /** Refuses new connections and leaves the open ones, so that their protocols can take leave. */
  stopListening(): void {
    for (const server of this.#servers) server.close();
    this.#servers = [];
    this.#terminator?.close();
  }

  /** Stops listening and ends every connection, after a moment for what is still being written. */
  async stop(): Promise<void> {
    this.stopListening();
    // A turn for the protocols to write their farewells.
    await new Promise(setImmediate);
    const sockets = [...this.#sockets];
    const grace = setTimeout(() => sockets.forEach((socket) => socket.destroy()), CLOSE_GRACE_MS);
    const closed = sockets.map((socket) => new Promise((resolve) => socket.once('close', resolve).destroySoon()));
    await Promise.all(closed);
    clearTimeout(grace);
  }

  async #openTls(): Promise<TlsTerminator | undefined> {
    const { tls, name, place } = this.settings;
    if (!tls) return undefined;
    const { TlsTerminator } = await import('./tls/terminator.ts');
    const log = this.#context.log.child({ acceptor: name });
    const onHandshakeFailure = (reason: string): void => this.#warn(`failed a TLS handshake: ${reason}`);
    return TlsTerminator.open(tls, { ...this.#context, log, onHandshakeFailure }).catch((cause: unknown) => {
      throw cause instanceof UsageError ? new UsageError(`${place}: ${cause.message}`, { cause }) : cause;
    });
  }

  #accept(socket: Socket): void {
    const { connectionsAllowed } = this.settings;
    if (this.#sockets.size >= connectionsAllowed) {
      socket.destroy();
      this.#warn(`refused a connection: ${connectionsAllowed} are open, which is all that connections-allowed permits`);
      return;
    }
    const peer: Peer = {
      acceptor: this.settings,
      remoteAddress: remoteAddressOf(socket),
      remotePort: socket.remotePort ?? 0,
      localAddress: localAddressOf(socket),
      localPort: socket.localPort ?? 0,
      carrier: 'tcp',
      secure: this.settings.tls !== undefined,
    };
    const deadline = setTimeout(() => socket.destroy(), this.#context.handshakeTimeoutMs ?? HANDSHAKE_TIMEOUT_MS);
    this.#sockets.add(socket);
    socket.once('close', () => {
      this.#endHandshake(deadline);
      this.#sockets.delete(socket);
    });
    if (this.#handshaking.set(deadline, socket).size > MAX_HANDSHAKING) this.#closeOldestHandshake();
    if (this.#terminator) this.#terminator.secure(socket, (secured) => this.#route(secured, peer, deadline));
    else this.#route(socket, peer, deadline);
  }

  #endHandshake(deadline: NodeJS.Timeout): void {
    clearTimeout(deadline);
    this.#handshaking.delete(deadline);
  }

  #closeOldestHandshake(): void {
    const [oldest] = this.#handshaking;
    if (!oldest) return;
    const [deadline, socket] = oldest;
    this.#endHandshake(deadline);
    socket.destroy();
    this.#warn(`closed a connection: over ${MAX_HANDSHAKING} have not yet said what they speak`);
  }

  #route(stream: Duplex, peer: Peer, deadline: NodeJS.Timeout): void {
    stream.on('error', (error) => this.#context.log.debug({ remote: peer.remoteAddress }, error.message));
    detect(stream, (opening) => {
      this.#handOver(opening, stream, peer, deadline).catch((error: unknown) => {
        this.#context.log.error({ err: error, remote: peer.remoteAddress }, 'A connection could not be served');
        stream.destroy();
      });
    });
  }

  async #handOver(opening: Opening, stream: Duplex, peer: Peer, deadline: NodeJS.Timeout): Promise<void> {
    if (opening === 'http' && peer.carrier === 'tcp') {
      const { serveHttp } = await import('./http/serve.ts');
      return serveHttp(stream, this.settings, (inner, carrier) => this.#route(inner, { ...peer, carrier }, deadline));
    }
    const protocol = this.settings.protocols.find((served) => served === opening);
    if (!protocol) {
      this.#warn(`closed a connection from ${peer.remoteAddress}: it speaks ${opening}, which is not served here`);
      stream.destroy();
      return;
    }
    this.#endHandshake(deadline);
    await this.#context.handlers[protocol](stream, peer);
    stream.resume();
  }

  /** Strangers cause these, so they must not be able to fill the log. */
  #warn(problem: string): void {
    const quiet = performance.now() - this.#lastWarningAt < WARNING_INTERVAL_MS;
    if (!quiet) this.#lastWarningAt = performance.now();
    this.#context.log[quiet ? 'debug' : 'warn'](`${this.settings.place} ${problem}`);
  }
}
