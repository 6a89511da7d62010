import type { Duplex } from 'node:stream';
import type { Timer } from '../../clock.ts';
import { MalformedDataError } from '../../errors.ts';
import { ByteReader } from '../../message/byte-reader.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import type { Connection } from '../../session/connection.ts';
import { lendsReads } from '../../transport/borrowed-reads.ts';
import { DirectSocket } from '../../transport/direct-socket.ts';
import { beginRead, endRead } from '../../turn.ts';
import { ClientWait } from './client-wait.ts';
import type { CoreContext } from './contracts.ts';
import { ControlChannel } from './control-channel.ts';
import { dispatch } from './dispatch.ts';
import { Login, type LoginHost } from './login.ts';
import { FULL_READ_BYTES, ReadPace } from './read-pace.ts';
import type { SessionChannel } from './session-channel.ts';
import { Strays } from './strays.ts';
import { FrameInput, ProtocolViolation, type FrameReceiver } from './wire/frame-input.ts';
import { FrameOutput } from './wire/frame-output.ts';
import { Channel, MAX_FRAME_BYTES, Packet, packetName } from './wire/packet-types.ts';

const ANONYMOUS_FRAME_BYTES = 32 * 1024;
/** Raised for a session whose client keeps larger messages in one piece. */
const SESSION_FRAME_BYTES = 16 * 1024 * 1024;
const HEADROOM_BYTES = 1024 * 1024;
/** For the last frames to reach a client that is being disconnected. */
const CLOSE_GRACE_MS = 2000;
const STRAY_GRACE_MS = 1000;
const NO_BYTES: Buffer = Buffer.alloc(0);

/** One client's connection: it reads frames, hands each to its channel, and ends when the client does or must. */
export class CoreConnection implements FrameReceiver, LoginHost {
  readonly remoteAddress: string;
  readonly output: FrameOutput;
  readonly connection: Connection;
  readonly channels = new Map<number, SessionChannel>();
  readonly pace = new ReadPace();
  readonly wait: ClientWait;
  readonly strays: Strays;
  maxFrameBytes = ANONYMOUS_FRAME_BYTES;
  paused = false;
  closed = false;
  loggedIn = false;

  readonly #context: CoreContext;
  readonly #stream: Duplex;
  readonly #input = new FrameInput(this, true);
  readonly #payload = new ByteReader(NO_BYTES);
  readonly #control: ControlChannel;
  readonly #login: Login;
  /** Those with a confirmation window that got a packet in this read. */
  readonly #confirming = new Set<SessionChannel>();
  // Of the read being handled.
  #unansweredSends = 0;
  #awaited = false;
  #pauses = 0;
  #pausedAt = 0;
  #servesSessions = true;
  #strayDeadline: Timer | null = null;
  #resumeOnDrain: (() => void) | null = null;
  /** Ends the sessions that wait to be reattached. */
  #linger: Timer | null = null;

  constructor(context: CoreContext, stream: Duplex, remoteAddress: string) {
    this.#context = context;
    this.#stream = stream;
    this.remoteAddress = remoteAddress;
    this.output = new FrameOutput(stream, () => this.#drained());
    const disconnect = (reason: string): void => this.#disconnect(reason);
    this.connection = context.engine.connect({
      protocol: 'core',
      remoteAddress,
      disconnect,
      abandoned: () => this.#abandon(),
    });
    this.#control = new ControlChannel(context, this);
    this.wait = new ClientWait(context.engine.clock, this);
    this.strays = new Strays(this.output);
    this.#login = new Login(context, this);
    if (lendsReads(stream)) stream.borrower = (chunk) => this.#readBorrowed(chunk);
    stream.on('data', (chunk: Buffer) => this.#read(chunk, false));
    stream.on('error', () => this.cut());
    stream.on('close', () => this.cut());
    stream.on('end', () => {
      // What the client sent before it left is still handled.
      if (!this.paused) this.cut();
    });
  }

  receiveFrame(buffer: Buffer, start: number, end: number): void {
    const payload = this.#payload;
    payload.bytes = buffer;
    payload.offset = start + 5;
    payload.end = end;
    const type = buffer[start + 4]!;
    const id = payload.int64();
    const channel = this.channels.get(id);
    if (channel?.outbox.output && this.#servesSessions) {
      dispatch(channel, type, payload);
      if (channel.wantsReply) this.#awaited = true;
      else if (type === Packet.SEND) this.#unansweredSends++;
      if (channel.session.closed) this.release(channel);
      else if (channel.outbox.resend) this.#confirming.add(channel);
    } else this.#receiveOutsideSessions(type, id, payload);
    if (this.output.unwrittenBytes > this.maxFrameBytes && this.output.congested) this.#resumeOnDrain ??= this.#pause();
  }

  adopt(channel: SessionChannel): void {
    this.channels.set(channel.id, channel);
    const wantedBytes = Math.min(channel.minLargeMessageBytes + HEADROOM_BYTES, MAX_FRAME_BYTES);
    this.maxFrameBytes = Math.max(this.maxFrameBytes, SESSION_FRAME_BYTES, wantedBytes);
    this.loggedIn = true;
    this.#control.watchSilence();
  }

  release(channel: SessionChannel): void {
    if (this.channels.get(channel.id) === channel) this.channels.delete(channel.id);
    if (channel.session.closed) channel.dispose();
    if (this.#linger && this.channels.size === 0) this.#endSessions();
  }

  pauseReading(): () => void {
    if (this.wait.isTurnedAway) {
      this.#readOnWithoutSessions();
      return () => {};
    }
    const resume = this.#pause();
    const stopVouching = this.#control.vouchForBothEnds();
    return () => {
      stopVouching();
      resume();
    };
  }

  drop(reason: string): void {
    if (this.closed) return;
    this.#context.engine.log.warn({ remoteAddress: this.remoteAddress, reason }, 'Closed a Core connection');
    this.#stopReading();
    this.#endSessions();
    this.#hangUp();
  }

  handle(request: () => void): void {
    try {
      request();
    } catch (error) {
      this.drop(this.#explain(error));
    }
  }

  turningAway(reason: string): void {
    this.#context.engine.log.warn({ remoteAddress: this.remoteAddress, reason }, 'Made a Core client reconnect again');
    if (this.paused && !this.#resumeOnDrain) this.#readOnWithoutSessions();
  }

  /** From now on, the packets of sessions that were restored in time are ignored too. Their replies still leave. */
  stopServingSessions(): void {
    this.#servesSessions = false;
    // Without a confirmation window no acknowledgement is sent again, so whatever is delivered now would come twice.
    for (const { outbox, session } of this.channels.values()) if (!outbox.resend) session.halt();
  }

  whenAnswered(task: () => void): void {
    const { store } = this.#context.engine;
    store.whenDurable(store.ticket, task);
  }

  /** As when the client goes without a word. A session with a confirmation window waits for it to come back. */
  cut(): void {
    if (this.closed) return;
    this.#abandon();
    for (const channel of this.channels.values()) {
      if (channel.outbox.resend) continue;
      channel.session.close(true);
      this.release(channel);
    }
    if (this.channels.size === 0) this.#endSessions();
  }

  #receiveOutsideSessions(type: number, id: number, payload: ByteReader): void {
    if (id === Channel.CONTROL) {
      this.#control.receive(type, payload);
      if (type === Packet.PING) this.#login.notePing();
      return;
    }
    if (id >= Channel.FIRST_SESSION && !this.channels.has(id)) this.strays.refuse(type, id, payload);
    if (!this.wait.admits(type)) return;
    if (id === Channel.LOGIN) this.#login.receive(type, payload);
    else if (id < Channel.FIRST_SESSION) throw new ProtocolViolation(`${packetName(type)} came on channel ${id}`);
    // A packet may cross the end of its session, or overtake a reattachment: the client then sends it again.
    else if (!this.#login.attempted) {
      this.#strayDeadline ??= this.#context.engine.clock.after(STRAY_GRACE_MS, () => {
        if (!this.#login.attempted) this.drop(`${packetName(type)} came on channel ${id}, which has no session`);
      });
    }
  }

  #readBorrowed(chunk: Buffer): void {
    beginRead();
    this.#read(chunk, true);
    // TLS hands over one record at a time, and does not say whether the read holds more.
    endRead(this.pace.streaming || chunk.length >= FULL_READ_BYTES || !(this.#stream instanceof DirectSocket));
  }

  #read(chunk: Buffer, borrowed: boolean): void {
    if (this.closed) return;
    if (this.loggedIn) this.#control.heard();
    try {
      if (borrowed) this.#input.borrow(chunk);
      else this.#input.push(chunk);
      if (this.#confirming.size > 0) this.#confirm();
    } catch (error) {
      this.drop(this.#explain(error));
    }
    this.#payload.bytes = NO_BYTES;
    this.pace.note(chunk.length, this.#unansweredSends, this.#awaited);
    this.#unansweredSends = 0;
    this.#awaited = false;
  }

  #confirm(): void {
    for (const channel of this.#confirming) channel.outbox.confirmIfDue();
    this.#confirming.clear();
  }

  #explain(error: unknown): string {
    if (error instanceof ProtocolViolation) return error.message;
    if (error instanceof MalformedDataError) return `a packet is malformed: ${error.message}`;
    this.#context.engine.log.error({ err: error, remoteAddress: this.remoteAddress }, 'Failed to handle a packet');
    return 'an internal error';
  }

  /** For a client that is being turned away, whose further requests must be refused at once. */
  #readOnWithoutSessions(): void {
    if (this.closed) return;
    this.stopServingSessions();
    this.paused = false;
    this.#stream.resume();
    queueMicrotask(() => this.#read(NO_BYTES, false));
  }

  #pause(): () => void {
    if (!this.paused) this.#pausedAt = this.#context.engine.clock.monotonic();
    this.#pauses++;
    this.paused = true;
    this.#stream.pause();
    return () => {
      if (--this.#pauses > 0) return;
      // Not at once: the caller may be the engine, in the middle of a change.
      queueMicrotask(() => this.#resume());
    };
  }

  #resume(): void {
    if (this.closed || this.#pauses > 0) return;
    if (this.paused) this.wait.notePause(this.#context.engine.clock.monotonic() - this.#pausedAt);
    this.paused = false;
    this.#read(NO_BYTES, false);
    if (this.paused) return;
    if (this.#stream.readableEnded) this.cut();
    else this.#stream.resume();
  }

  #drained(): void {
    this.#resumeOnDrain?.();
    this.#resumeOnDrain = null;
    if (this.wait.isTurnedAway && this.#pauses > 0) this.#readOnWithoutSessions();
    for (const [id, channel] of this.channels) {
      channel.resumeConsumers();
      if (!this.output.congested) continue;
      // The next turn starts with another session.
      if (this.channels.delete(id)) this.channels.set(id, channel);
      return;
    }
  }

  /** Ends the transport. The sessions and temporary queues stay a while, for the client to take over. */
  #abandon(): void {
    if (this.closed) return;
    this.#stopReading();
    this.#hangUp();
    this.#mute();
    this.#linger = this.#context.engine.clock.after(this.#control.lingerMs, () => this.#endSessions());
  }

  /** Before any of its sessions fails, or each of the others would get and fail what that one gave back. */
  #mute(): void {
    for (const channel of this.channels.values()) channel.outbox.output = null;
  }

  /** By the broker's choice. The replies that are owed go first, so that no client is left unsure of a send. */
  #disconnect(reason: string): void {
    this.#linger?.cancel();
    for (const channel of this.channels.values()) channel.dispose();
    if (this.closed) return;
    this.#context.engine.log.debug({ remoteAddress: this.remoteAddress, reason }, 'Disconnecting a Core client');
    this.#stopReading();
    this.whenAnswered(() => {
      // Naming this node would make clients strike it from their topology.
      this.output.send(Packet.DISCONNECT, Channel.CONTROL, new ByteWriter().nullableSimpleString(null).finish());
      this.#hangUp();
    });
  }

  #stopReading(): void {
    this.closed = this.paused = true;
    this.#control.stop();
    this.wait.end();
    this.#strayDeadline?.cancel();
  }

  #endSessions(): void {
    this.#linger?.cancel();
    this.#mute();
    for (const channel of this.channels.values()) channel.dispose();
    this.channels.clear();
    this.connection.close();
  }

  #hangUp(): void {
    const stream = this.#stream;
    if (stream.destroyed) return;
    this.output.end();
    // Closing with unread bytes would reset the connection and lose the last frames.
    stream.resume();
    const timer = this.#context.engine.clock.after(CLOSE_GRACE_MS, () => stream.destroy());
    stream.once('close', () => timer.cancel());
  }
}
