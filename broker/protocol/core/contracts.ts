import type { Engine } from '../../engine/engine.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import type { Message } from '../../message/message.ts';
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

export interface CoreOptions {
  /** -1 leaves it to each client. */
  connectionTtlOverrideMs?: number;
  interceptors?: { incoming?: Intercept | undefined; outgoing?: Intercept | undefined } | undefined;
}

/** What all connections share. */
export interface CoreContext {
  readonly engine: Engine;
  readonly options: CoreOptions;
  readonly topology: Topology;
}

/** A connection, as its sessions see it. */
export interface Carrier {
  readonly output: FrameOutput;
  readonly remoteAddress: string;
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
