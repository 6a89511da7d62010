import { ErrorCode } from '../../errors.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import { MAX_SESSIONS } from '../../session/limits.ts';
import { exceptionReply } from './replies.ts';
import type { FrameOutput } from './wire/frame-output.ts';
import { Packet } from './wire/packet-types.ts';

const NOT_RESTORED = exceptionReply(ErrorCode.internal, 'The session was not restored after the connection failed');

const alwaysAwaited = new Set<number>([
  Packet.CLOSE,
  Packet.CLOSE_CONSUMER,
  Packet.COMMIT,
  Packet.ROLLBACK,
  Packet.STOP,
  Packet.QUEUE_QUERY,
  Packet.BINDING_QUERY,
  Packet.DELETE_QUEUE,
]);

/**
 * Refuses the calls of sessions that a reconnection left out. A client that is closed while it reconnects gives up on a
 * session and will not reconnect again. It would then wait out its call timeout for each session that it closes.
 */
export class Strays {
  readonly #output: FrameOutput;
  #client: 'new' | 'windowless' | 'windowed' = 'new';
  #count = 0;

  constructor(output: FrameOutput) {
    this.#output = output;
  }

  /** With a confirmation window the client would count a refusal, and skip a packet at its next reattachment. */
  noteReconnection(hasWindow: boolean): void {
    if (this.#client !== 'windowed') this.#client = hasWindow ? 'windowed' : 'windowless';
  }

  refuse(type: number, channel: number, { bytes, end }: ByteReader): void {
    const awaited = type === Packet.SEND ? bytes[end - 1] !== 0 : alwaysAwaited.has(type);
    if (this.#client !== 'windowless' || !awaited || ++this.#count > MAX_SESSIONS) return;
    this.#output.send(NOT_RESTORED.type, channel, NOT_RESTORED.payload);
  }
}
