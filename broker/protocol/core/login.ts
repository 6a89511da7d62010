import { BrokerError, ErrorCode } from '../../errors.ts';
import { ByteReader } from '../../message/byte-reader.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import type { Connection } from '../../session/connection.ts';
import type { Session } from '../../session/session.ts';
import type { ClientWait } from './client-wait.ts';
import type { Carrier, CoreContext, Reply } from './contracts.ts';
import { Rebuild } from './rebuild.ts';
import { errorReply, reply } from './replies.ts';
import { SessionChannel } from './session-channel.ts';
import type { Strays } from './strays.ts';
import { ProtocolViolation } from './wire/frame-input.ts';
import { Channel, Packet, packetName, Version } from './wire/packet-types.ts';

export interface LoginHost extends Carrier {
  readonly connection: Connection;
  readonly channels: ReadonlyMap<number, SessionChannel>;
  readonly closed: boolean;
  readonly wait: ClientWait;
  readonly strays: Strays;
  adopt(channel: SessionChannel): void;
  release(channel: SessionChannel): void;
}

const MAX_REFUSED_LOGINS = 10;
const MAX_SESSION_NAME_LENGTH = 1024;

const homes = new WeakMap<Session, { channel: SessionChannel; host: LoginHost }>();

/** Channel 1 of a connection, on which sessions are created and reattached. */
export class Login {
  attempted = false;
  readonly #context: CoreContext;
  readonly #host: LoginHost;
  #refusals = 0;
  #versionLogged = false;
  #notReattached: string | null = null;
  #rebuild: Rebuild | null = null;

  constructor(context: CoreContext, host: LoginHost) {
    this.#context = context;
    this.#host = host;
  }

  receive(type: number, payload: ByteReader): void {
    this.attempted = true;
    this.#context.standIn.endHeadStart();
    // A client takes its sessions one at a time.
    this.#rebuild?.end();
    this.#rebuild = null;
    if (type !== Packet.REATTACH_SESSION && type !== Packet.CREATE_SESSION) {
      throw new ProtocolViolation(`${packetName(type)} cannot open a session`);
    }
    const name = payload.string();
    if (type === Packet.REATTACH_SESSION) {
      const lastReceived = payload.int32();
      this.#host.strays.noteReconnection(lastReceived >= 0 || Boolean(this.#homeOf(name)?.channel.outbox.resend));
      this.#host.wait.begin(() => this.#reattach(name, lastReceived));
    } else if (name === this.#notReattached) {
      const rest = new ByteReader(Buffer.from(payload.bytes.subarray(payload.offset, payload.end)));
      this.#host.wait.begin(() => this.#logIn(name, rest));
    } else this.#logIn(name, payload);
  }

  notePing(): void {
    this.#rebuild?.notePing(this.#context.engine.clock.monotonic());
  }

  #logIn(name: string, payload: ByteReader): void {
    try {
      this.#answer(this.#create(name, payload));
      this.#refusals = 0;
    } catch (error) {
      if (!(error instanceof BrokerError)) throw error;
      this.#answer(errorReply(error));
      if (error.code === ErrorCode.security && ++this.#refusals >= MAX_REFUSED_LOGINS) {
        throw new ProtocolViolation(`${MAX_REFUSED_LOGINS} logins in a row were refused`);
      }
    }
  }

  #create(name: string, payload: ByteReader): Reply {
    const id = payload.int64();
    const version = payload.int32();
    if (version < Version.OLDEST || version > Version.NEWEST) throw this.#incompatible(version);
    const credentials = { user: payload.nullableString(), password: payload.nullableString() };
    const minLargeMessageBytes = payload.int32();
    const [xa, autoCommitSends, autoCommitAcks] = [payload.boolean(), payload.boolean(), payload.boolean()];
    const confirmationWindowBytes = payload.int32();
    const options = { name, xa, autoCommitSends, autoCommitAcks, preAcknowledge: payload.boolean() };
    const settings = { id, version, minLargeMessageBytes, confirmationWindowBytes };
    const defaultAddress = payload.nullableString();

    const host = this.#host;
    if (name.length > MAX_SESSION_NAME_LENGTH) throw new ProtocolViolation('the name of a session is too long');
    if (id < Channel.FIRST_SESSION || (host.channels.get(id)?.session.name ?? name) !== name) {
      throw new ProtocolViolation(`channel ${id} is not free for a session`);
    }
    const {
      engine,
      options: { interceptors },
    } = this.#context;
    const { remoteAddress } = host;
    const user = credentials.user ?? undefined;
    if (
      interceptors?.incoming?.({ type: Packet.CREATE_SESSION, channel: Channel.LOGIN, remoteAddress, user }) === false
    ) {
      throw new BrokerError(ErrorCode.security, 'The login was rejected by an interceptor');
    }
    const replaced = this.#homeOf(name);
    const session = engine.openSession(host.connection, credentials, options);
    replaced?.host.release(replaced.channel);
    const channel = new SessionChannel(this.#context, host, session, { ...settings, defaultAddress });
    if (name === this.#notReattached) this.#rebuild = new Rebuild(channel);
    homes.set(session, { channel, host });
    host.adopt(channel);
    // The client sends this number back when it reconnects, perhaps to another server.
    return reply(Packet.CREATE_SESSION_RESPONSE, new ByteWriter().int32(version));
  }

  #incompatible(version: number): BrokerError {
    const accepted = `${Version.OLDEST} to ${Version.NEWEST} (HornetQ 2.2.5 to 2.4)`;
    const reason = `the client speaks protocol version ${version}, and the broker ${accepted}`;
    // A newer client goes on to try an older version.
    if (version < Version.OLDEST && !this.#versionLogged) {
      this.#versionLogged = true;
      this.#context.engine.log.warn({ remoteAddress: this.#host.remoteAddress, reason }, 'Refused a Core client');
    }
    return new BrokerError(ErrorCode.incompatibleVersion, `Server and client versions incompatible: ${reason}`);
  }

  /** The session's name, a random UUID, is all the proof that the protocol gives. */
  #reattach(name: string, lastReceived: number): void {
    const host = this.#host;
    const home = this.#homeOf(name);
    if (!home?.channel.outbox.resend) return this.#refuseReattachment(name);
    const { channel } = home;
    // The client may have missed that it has a new session, or the broker some of what it does not send again.
    if (channel.rebuilding) return this.#refuseReattachment(name);
    if (!home.channel.outbox.resend.holdsAllAfter(lastReceived)) {
      const { remoteAddress } = host;
      this.#context.engine.log.warn({ remoteAddress }, 'Cannot reattach a session: what it missed is no longer kept');
      return this.#refuseReattachment(name);
    }
    const { outbox, session } = channel;
    if ((host.channels.get(channel.id) ?? channel) !== channel) {
      throw new ProtocolViolation(`channel ${channel.id} is not free for a session`);
    }
    outbox.output = null;
    session.moveTo(host.connection);
    if (home.host !== host) home.host.release(channel);
    home.host = channel.carrier = host;
    host.adopt(channel);

    const answer = (): void => {
      if (home.host !== host) return;
      const missed = outbox.resend?.after(lastReceived);
      if (!missed || session.closed) return this.#refuseReattachment(name);
      outbox.attach(host.output);
      host.output.append(missed);
      this.#answerReattachment(outbox.lastReceived, true);
      channel.resumeConsumers();
    };
    // The client forgets whatever the answer counts as received, so all of that must be durable first.
    session.whenDurable(() => host.wait.ifStillInTime(answer));
  }

  /** A session that lingers under the name is replaced by the login that follows, which has credentials. */
  #refuseReattachment(name: string): void {
    this.#notReattached = name;
    this.#answerReattachment(-1, false);
  }

  #answerReattachment(lastReceived: number, reattached: boolean): void {
    this.#answer(reply(Packet.REATTACH_SESSION_RESPONSE, new ByteWriter().int32(lastReceived).boolean(reattached)));
  }

  #homeOf(name: string): { channel: SessionChannel; host: LoginHost } | undefined {
    const session = this.#context.engine.sessions.get(name);
    return session && homes.get(session);
  }

  #answer({ type, payload }: Reply): void {
    this.#host.wait.end();
    this.#host.output.send(type, Channel.LOGIN, payload);
  }
}
