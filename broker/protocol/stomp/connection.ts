import { randomUUID } from 'node:crypto';
import type { Duplex } from 'node:stream';
import type { Timer } from '../../clock.ts';
import type { Engine } from '../../engine/engine.ts';
import { BrokerError, describeError } from '../../errors.ts';
import type { Message } from '../../message/message.ts';
import { ownCopy } from '../../message/own-copy.ts';
import type { Interceptors } from '../../plugins/interceptors.ts';
import type { Connection } from '../../session/connection.ts';
import { lendsReads } from '../../transport/borrowed-reads.ts';
import { formatHostPort, type Peer } from '../../transport/connection.ts';
import { Liveness } from '../liveness.ts';
import { encodeHead, StompError, VERSIONS, type FrameHead, type Headers, type Version } from './frame.ts';
import type { IncomingMessage } from './incoming-message.ts';
import { negotiateHeartBeats, negotiateVersion } from './negotiate.ts';
import { FrameOutput } from './output.ts';
import { END_OF_FRAME, FrameParser, type FrameEvent } from './parser.ts';
import { StompSession } from './session.ts';
import type { SubscriptionContext } from './subscription.ts';
import { Subscriptions, type StompCluster } from './subscriptions.ts';

export interface StompOptions {
  /** -1 for none. */
  readonly connectionTtlOverrideMs: number;
  readonly interceptors?: Interceptors | undefined;
  readonly cluster?: StompCluster | undefined;
}

/** The broker has no room, the client has yet to take what was written, or other nodes have yet to hear of a change. */
type Hindrance = 'broker' | 'client' | 'cluster';

const LOGIN_TIMEOUT_MS = 10_000;
const DEFAULT_TTL_MS = 60_000;
/** How long a client has to read the last frame. Closing sooner, with its input unread, could reset that away. */
const LINGER_MS = 10_000;
const PROBE_PERIOD_MS = 5000;
const HEART_BEAT = Buffer.from('\n');
const SESSION_OPTIONS = { xa: false, autoCommitSends: true, autoCommitAcks: true, preAcknowledge: false };

/** One STOMP client: reads its frames in order, holds it back when needed, and ends the connection. */
export class StompConnection {
  readonly #engine: Engine;
  readonly #stream: Duplex;
  readonly #peer: Peer;
  readonly #options: StompOptions;
  readonly #connection: Connection;
  readonly #parser = new FrameParser();
  readonly #output: FrameOutput;
  readonly #liveness: Liveness;
  readonly #timers: Timer[] = [];
  #session: StompSession | undefined;
  #frame: FrameHead | undefined;
  #incoming: IncomingMessage | undefined;
  /** Why frames are not being read. */
  #waitingFor: Hindrance | undefined;
  #inputEnded = false;
  #closing = false;

  constructor(engine: Engine, stream: Duplex, peer: Peer, options: StompOptions) {
    this.#engine = engine;
    this.#stream = stream;
    this.#peer = peer;
    this.#options = options;
    this.#liveness = new Liveness(engine.clock, () => this.#endIfSilent());
    const resume = (): void => this.#session?.subscriptions.resume();
    this.#output = new FrameOutput(stream, resume, (error) => this.#fail(error));
    this.#connection = engine.connect({
      protocol: 'stomp',
      remoteAddress: formatHostPort(peer.remoteAddress, peer.remotePort),
      disconnect: (reason) => this.#fail(new StompError(`Disconnected: ${reason}`)),
    });
    const late = (): unknown => this.#session ?? this.#fail(new StompError(`No CONNECT within ${LOGIN_TIMEOUT_MS} ms`));
    this.#timers.push(engine.clock.after(LOGIN_TIMEOUT_MS, late));

    // A script may write its frames, close its side, and still wait for the receipts.
    stream.allowHalfOpen = true;
    if (lendsReads(stream)) stream.borrower = (chunk) => this.#receiveBorrowed(chunk);
    stream.on('data', (chunk: Buffer) => this.#receive(chunk));
    stream.on('end', () => this.#endInput());
    stream.on('close', () => {
      this.#endInput();
      this.#liveness.stop();
      for (const timer of this.#timers) timer.cancel();
    });
  }

  get #version(): Version {
    return this.#parser.version ?? '1.0';
  }

  #receiveBorrowed(chunk: Buffer): void {
    this.#receive(chunk);
    this.#parser.keepRest(chunk);
  }

  #receive(chunk: Buffer): void {
    if (this.#closing) return;
    this.#liveness.heard();
    this.#parser.push(chunk);
    this.#pump();
  }

  /** What has arrived is handled without waiting: it is little, and the client cannot be held back any more. */
  #endInput(): void {
    this.#inputEnded = true;
    this.#session?.core.halt();
    if (this.#waitingFor && this.#waitingFor !== 'broker' && !this.#stream.destroyed) return;
    this.#waitingFor = undefined;
    this.#pump();
  }

  #pump(): void {
    try {
      while (!this.#waitingFor && !this.#closing) {
        const event = this.#parser.next();
        if (event === undefined) return this.#inputEnded ? this.#close(true) : undefined;
        this.#handle(event);
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Stops reading until `register` calls back, which it may do at once. */
  #wait(reason: Hindrance, register: (proceed: () => void) => void, then?: () => void): void {
    if (this.#inputEnded && reason === 'broker') return;
    let returned = false;
    this.#waitingFor = reason;
    register(() => {
      if (this.#closing || this.#waitingFor !== reason) return;
      this.#waitingFor = undefined;
      if (!returned) return then?.();
      this.#liveness.heard();
      this.#stream.resume();
      try {
        then?.();
      } catch (error) {
        this.#fail(error);
      }
      this.#pump();
    });
    returned = true;
    if (this.#waitingFor) this.#stream.pause();
  }

  #yieldToDisk(): void {
    const core = this.#session?.core;
    if (core?.mustPause && !this.#waitingFor) this.#wait('broker', (proceed) => core.whenMaySend(proceed));
  }

  #afterOutput(then?: () => void): void {
    this.#wait('client', (proceed) => this.#output.write(null, proceed), then);
  }

  #afterCluster(pending: Promise<unknown> | null | undefined, then: () => void): void {
    if (pending) this.#wait('cluster', (proceed) => void pending.then(proceed), then);
    else then();
  }

  #handle(event: FrameEvent): void {
    const session = this.#session;
    if (event === END_OF_FRAME) return this.#finishFrame(this.#frame as FrameHead);
    if (Buffer.isBuffer(event)) {
      // Only SEND may have a body, but some clients put a line end there.
      if (!this.#incoming && event.toString('latin1').trim() !== '') throw new StompError('Only SEND may have a body');
      if (this.#parser.isAtEnd) {
        this.#parser.next();
        return this.#finishFrame(this.#frame as FrameHead, event);
      }
      this.#incoming?.write(event);
      return this.#yieldToDisk();
    }
    this.#frame = event;
    if (event.command !== 'SEND' || !session) return;
    this.#incoming = session.beginSend(event);
    this.#wait('broker', (proceed) => session.core.requestCredit(event.headers.get('destination') ?? '', proceed));
  }

  #finishFrame(frame: FrameHead, lastPiece?: Buffer): void {
    const session = this.#session;
    if (frame.command !== 'SEND') this.#interceptIncoming(frame.command);
    if (!session) return this.#connect(frame);
    switch (frame.command) {
      case 'SEND':
        this.#incoming?.finish(lastPiece);
        this.#incoming = undefined;
        this.#confirm(frame);
        return this.#yieldToDisk();
      case 'SUBSCRIBE': {
        const { consumer } = session.subscriptions.add(frame);
        return this.#afterCluster(this.#options.cluster?.whenHeard(), () => {
          this.#confirm(frame);
          // The receipt comes before the first message.
          session.core.whenDurable(() => consumer.setStarted(!this.#closing && !this.#inputEnded));
        });
      }
      // With ack:auto, what is on its way out must be written and acknowledged before the rest goes back.
      case 'UNSUBSCRIBE':
        session.subscriptions.find(frame)?.consumer.halt();
        return this.#afterOutput(() =>
          this.#afterCluster(session.subscriptions.remove(frame), () => this.#confirm(frame)),
        );
      case 'DISCONNECT':
        session.core.halt();
        return this.#afterOutput(() => this.#close(false, this.#receiptFor(frame)));
      default:
        session.handle(frame);
        return this.#confirm(frame);
    }
  }

  #confirm(frame: FrameHead): void {
    this.#frame = undefined;
    const receipt = this.#receiptFor(frame);
    if (receipt) this.#session?.core.whenDurable(() => this.#output.write(receipt));
    if (this.#output.overdue) this.#afterOutput();
  }

  #receiptFor({ headers }: FrameHead): Buffer | undefined {
    const id = headers.get('receipt');
    return id === undefined
      ? undefined
      : ownCopy(Buffer.from(`${encodeHead('RECEIPT', [['receipt-id', id]], this.#version)}\0`));
  }

  #connect(frame: FrameHead): void {
    if (frame.command !== 'CONNECT' && frame.command !== 'STOMP')
      throw new StompError('The first frame must be CONNECT');
    const { headers } = frame;
    const version = (this.#parser.version = negotiateVersion(frame));
    const { incomingMs, outgoingMs } = negotiateHeartBeats(frame, version);
    const engine = this.#engine;
    const credentials = { user: headers.get('login') || null, password: headers.get('passcode') || null };
    const session = engine.openSession(this.#connection, credentials, { name: randomUUID(), ...SESSION_OPTIONS });
    const settings = this.#peer.acceptor.stomp;
    const context: SubscriptionContext = {
      session,
      version,
      output: this.#output,
      log: engine.log,
      windowBytes: settings.consumerCredits,
      holders: new Map(),
      intercept: (message) => this.#intercept('outgoing', 'MESSAGE', message)?.message,
      // The engine is in the middle of something, and must not be called back.
      fail: (reason) => queueMicrotask(() => this.#fail(new StompError(reason))),
    };
    const subscriptions = new Subscriptions(
      engine,
      context,
      headers.get('client-id') || undefined,
      this.#options.cluster,
    );
    const intercept = (message: Message): Message => this.#interceptIncoming('SEND', message) ?? message;
    this.#session = new StompSession({ engine, session, subscriptions, settings, intercept });

    const answer: Headers = new Map([['session', this.#connection.id]]);
    answer.set('version', version).set('server', 'HornetQ');
    if (version !== '1.0') answer.set('heart-beat', `${outgoingMs},${incomingMs}`);
    const requestId = headers.get('request-id');
    if (requestId !== undefined) answer.set('response-id', requestId);
    // CONNECTED is not escaped in any version.
    this.#output.write(Buffer.from(`${encodeHead('CONNECTED', answer, '1.0')}\0`));
    this.#frame = undefined;
    this.#watch(incomingMs, outgoingMs);
  }

  #watch(incomingMs: number, outgoingMs: number): void {
    const { clock } = this.#engine;
    const beat = (): void => {
      if (this.#output.idle && (outgoingMs > 0 || this.#needsProbe())) this.#output.write(HEART_BEAT);
    };
    this.#timers.push(clock.every(outgoingMs || PROBE_PERIOD_MS, beat));
    const override = this.#options.connectionTtlOverrideMs;
    const ttlMs =
      override > 0 ? override : incomingMs * 2 || (this.#peer.acceptor.stomp.connectionTtlMs ?? DEFAULT_TTL_MS);
    if (ttlMs > 0) this.#liveness.watch(ttlMs);
  }

  #endIfSilent(): void {
    if (this.#waitingFor && this.#waitingFor !== 'client') return;
    const { ttlMs } = this.#liveness;
    this.#fail(new StompError(`Nothing received for ${ttlMs} ms. Use heart-beats, or raise connection-ttl`));
  }

  /**
   * Only a write shows that a client has gone while it is not read. That resets the connection and loses its unread
   * frames, so it is done only to free the messages that the client holds.
   */
  #needsProbe(): boolean {
    return this.#waitingFor === 'broker' && !this.#closing && this.#session?.holdsMessages === true;
  }

  /** Undefined if an interceptor stopped the frame. */
  #intercept(direction: keyof Interceptors, type: string, message?: Message): { message?: Message } | undefined {
    const intercept = this.#options.interceptors?.[direction];
    if (!intercept) return { message };
    const user = this.#session?.core.access.principal.name;
    const packet = { type, remoteAddress: this.#connection.peer.remoteAddress, user, message };
    return intercept(packet) ? packet : undefined;
  }

  #interceptIncoming(command: string, message?: Message): Message | undefined {
    const packet = this.#intercept('incoming', command, message);
    if (!packet) throw new StompError(`${command} was rejected by an interceptor`);
    return packet.message;
  }

  #fail(error: unknown): void {
    if (this.#closing) return;
    const expected = error instanceof StompError || error instanceof BrokerError;
    const { remoteAddress } = this.#connection.peer;
    if (expected) this.#engine.log.debug({ remoteAddress, reason: error.message }, 'Closing a STOMP connection');
    else this.#engine.log.error({ remoteAddress, err: error }, 'A STOMP connection failed');
    const text = expected ? describeError(error) : 'Internal error. See the log of the broker';
    const headers: Headers = new Map([['message', text]]);
    const receipt = this.#frame?.headers.get('receipt');
    if (receipt !== undefined) headers.set('receipt-id', receipt);
    if (!this.#parser.version) headers.set('version', VERSIONS.join());
    headers.set('content-type', 'text/plain').set('content-length', String(Buffer.byteLength(text)));
    this.#close(true, Buffer.from(`${encodeHead('ERROR', headers, this.#version)}${text}\0`));
  }

  /** The last frame follows the receipts that still wait for the disk. */
  #close(failed: boolean, lastFrame?: Buffer): void {
    if (this.#closing) return;
    this.#closing = true;
    this.#incoming?.abort();
    this.#session?.core.halt();
    const release = (): void => {
      this.#session?.core.close(failed);
      this.#connection.close();
    };
    // Deliveries that the kernel takes at once are acknowledged first; a client that does not read is not waited for.
    if (this.#output.idle) release();
    else setImmediate(release);
    const stream = this.#stream;
    if (stream.destroyed) return;
    this.#timers.push(this.#engine.clock.after(LINGER_MS, () => stream.destroy()));
    const end = (): void => this.#output.write(lastFrame ?? null, () => stream.end());
    stream.resume();
    if (this.#session) this.#session.core.whenDurable(end);
    else end();
  }
}
