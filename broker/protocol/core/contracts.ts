import type { Engine } from '../../engine/engine.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import type { Message } from '../../message/message.ts';
import type { Queue } from '../../queue/queue.ts';
import type { Session } from '../../session/session.ts';
import type { Xid } from '../../session/xa-branches.ts';
import type { ResendBudget } from './resend-buffer.ts';
import type { StandIn } from './stand-in.ts';
import type { FrameOutput } from './wire/frame-output.ts';
import type { Topology } from './topology.ts';

export interface InterceptedPacket {
  type: number;
  channel: number;
  remoteAddress: string;
  user?: string;
  /** An interceptor may replace it. */
  message?: Message;
}

/** Returns whether the packet may go on. */
export type Intercept = (packet: InterceptedPacket) => boolean;

/** Says when what has been done so far is on disk. Callbacks run in the order of the calls. */
export interface Durability {
  readonly isDurable: boolean;
  whenDurable(callback: () => void): void;
}

/** Takes what another node of the cluster sends, in place of its session. */
export interface PeerEndpoint extends Durability {
  request(text: string): string;
  /** The message's bytes are good only during the call. */
  receive(message: Message): void;
  close(): void;
}

/** What a transaction manager may ask of a branch that is in doubt. */
export type Completion = 'commit' | 'rollBack' | 'forget';

/** The XA branches of the other nodes. Both calls settle in bounded time, and reject with what the client is told. */
export interface RemoteBranches {
  inDoubt(): Promise<Xid[]>;
  /** Resolves once the outcome is durable on the node that had the branch, or with false if none was found. */
  complete(completion: Completion, xid: Xid): Promise<boolean>;
}

export interface ClusterHooks {
  topologyFor(clusterConnection: string | undefined): Topology | undefined;
  /** Throws unless the session may act as a node. */
  acceptPeer(session: Session, push: (text: string) => void): PeerEndpoint;
  /** Whether its connection is another node's. */
  isPeer(session: Session): boolean;
  /** Called before a client uses a queue, which may so far exist only on other nodes. */
  provideQueue(name: string): void;
  remoteConsumerCount(name: string): number;
  /** Each of these two returns what the client's answer must wait for, if anything. */
  whenHeard(): Promise<unknown> | null;
  queueDeleted(queue: Queue): Promise<unknown> | null;
  branchPrepared(session: Session, xid: string): void;
  /** Null if the session is to see this node's branches alone. */
  remoteBranches(session: Session): RemoteBranches | null;
}

export interface CoreOptions {
  cluster?: ClusterHooks | undefined;
  /** What clients are told when no cluster connection tells them more. */
  topology?: Topology;
  /** The host for a client that must be told one. By default, the address at which it reached the broker. */
  advertisedHost?: string | undefined;
  /** Whether a connection factory with `ha` sends its clients to this address. */
  haFactoryDials?: (host: string, port: number) => boolean;
  /** -1 leaves it to each client. */
  connectionTtlOverrideMs?: number;
  interceptors?: { incoming?: Intercept | undefined; outgoing?: Intercept | undefined } | undefined;
}

/** What a connection is given. */
export interface CoreContext {
  readonly engine: Engine;
  readonly options: CoreOptions;
  readonly topology: Topology;
  readonly standIn: StandIn;
  readonly resendBudget: ResendBudget;
}

/** A connection, as its sessions see it. */
export interface Carrier {
  readonly output: FrameOutput;
  readonly remoteAddress: string;
  readonly pace: { readonly streaming: boolean };
  /** Stops reading until the returned function is called. */
  pauseReading(): () => void;
  /** Ends the connection and its sessions. */
  drop(reason: string): void;
}

export interface Reply {
  readonly type: number;
  readonly payload: Buffer;
}

/** Returning nothing answers with NULL_RESPONSE, if the packet asked for an answer. */
export type PacketHandlers<Target> = Record<number, (target: Target, payload: ByteReader) => Reply | void>;
