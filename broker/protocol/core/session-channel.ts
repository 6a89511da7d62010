import { BrokerError, ErrorCode } from '../../errors.ts';
import { LinkedList } from '../../linked-list.ts';
import type { Message } from '../../message/message.ts';
import type { Session } from '../../session/session.ts';
import type { Upload } from '../../session/upload.ts';
import type { ConsumerHost, ConsumerLink } from './consumer-link.ts';
import type { Carrier, CoreContext, InterceptedPacket, PeerEndpoint } from './contracts.ts';
import { DefaultAddress } from './default-address.ts';
import type { Leftovers } from './leftovers.ts';
import { Outbox } from './outbox.ts';
import { Packet } from './wire/packet-types.ts';

export interface ChannelSettings {
  id: number;
  version: number;
  minLargeMessageBytes: number;
  confirmationWindowBytes: number;
  defaultAddress: string | null;
}

/** A session's state on the wire. With a confirmation window it outlives its connection. */
export class SessionChannel implements ConsumerHost {
  readonly id: number;
  readonly version: number;
  readonly minLargeMessageBytes: number;
  readonly context: CoreContext;
  readonly session: Session;
  readonly outbox: Outbox;
  readonly defaultAddress: DefaultAddress;
  readonly consumers = new Map<number, ConsumerLink>();
  readonly waitingForRoom = new LinkedList<ConsumerLink>();
  /** The latest connection, which may have gone. */
  carrier: Carrier;
  upload: { body: Upload | null; headers: Message } | null = null;
  /** Set if the client is another node of the cluster. */
  peer: PeerEndpoint | null = null;
  waitingCreditRequests = 0;
  /** Set while a client that could not reattach rebuilds its session, with packets that it does not number. */
  rebuilding = false;
  /** Set if the session was rebuilt. */
  leftovers: Leftovers | null = null;
  /** The errors that nobody could be told of and that have been logged, each once. */
  readonly loggedErrors = new Set<number>();

  // Of the packet being handled.
  packetType = 0;
  wantsReply = false;

  constructor(context: CoreContext, carrier: Carrier, session: Session, settings: ChannelSettings) {
    this.id = settings.id;
    this.version = settings.version;
    this.minLargeMessageBytes = settings.minLargeMessageBytes;
    this.context = context;
    this.carrier = carrier;
    this.session = session;
    this.outbox = new Outbox(
      settings.id,
      session,
      carrier.output,
      settings.confirmationWindowBytes,
      context.resendBudget,
    );
    this.defaultAddress = new DefaultAddress(settings.defaultAddress);
  }

  /** Every handler calls this or `admitMessage` between decoding and acting. It throws if the packet is refused. */
  admit(wantsReply: boolean): void {
    this.#admit(wantsReply, undefined);
  }

  admitMessage(wantsReply: boolean, message: Message): Message {
    return this.#admit(wantsReply, message) ?? message;
  }

  interceptDelivery(message: Message): Message | null {
    const outgoing = this.context.options.interceptors?.outgoing;
    if (!outgoing) return message;
    const packet = this.#describe(message.large ? Packet.DELIVER_LARGE : Packet.DELIVER, message);
    return outgoing(packet) ? (packet.message ?? message) : null;
  }

  /** Takes turns, so that one busy consumer cannot keep a slow socket to itself. */
  resumeConsumers(): void {
    for (let link = this.waitingForRoom.first; link && this.outbox.writable; link = this.waitingForRoom.first) {
      this.waitingForRoom.remove(link);
      link.resume();
    }
  }

  /** Once the engine has closed the consumer with this ID, if there was one. */
  forgetConsumer(id: number): void {
    const link = this.consumers.get(id);
    if (link && this.waitingForRoom.has(link)) this.waitingForRoom.remove(link);
    this.consumers.delete(id);
  }

  /** Makes the reply wait until the other nodes know what the packet changed, so that the client can rely on it. */
  awaitCluster(): void {
    if (this.wantsReply && !this.peer) this.outbox.holdRepliesUntil(this.context.options.cluster?.whenHeard());
  }

  /** Once its session has ended. */
  dispose(): void {
    this.upload?.body?.abort();
    this.peer?.close();
    this.outbox.resend?.end();
  }

  drop(reason: string): void {
    this.carrier.drop(reason);
  }

  #admit(wantsReply: boolean, message: Message | undefined): Message | undefined {
    this.wantsReply = wantsReply;
    if (this.session.closed) throw new BrokerError(ErrorCode.objectClosed, 'The session is closed');
    const incoming = this.context.options.interceptors?.incoming;
    // What a node passes on was intercepted where the client sent it.
    if (!incoming || this.context.options.cluster?.isPeer(this.session)) return message;
    const packet = this.#describe(this.packetType, message);
    if (incoming(packet)) return packet.message;
    throw new BrokerError(ErrorCode.illegalState, 'The packet was rejected by an interceptor');
  }

  #describe(type: number, message: Message | undefined): InterceptedPacket {
    const user = this.session.access.principal.name ?? undefined;
    return { type, channel: this.id, remoteAddress: this.carrier.remoteAddress, user, message };
  }
}
