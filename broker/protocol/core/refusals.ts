import type { Clock, Timer } from '../../clock.ts';
import { ErrorCode } from '../../errors.ts';
import { MAX_SESSIONS } from '../../session/limits.ts';
import type { Reply } from './contracts.ts';
import { exceptionReply } from './replies.ts';
import type { FrameOutput } from './wire/frame-output.ts';
import { Channel } from './wire/packet-types.ts';

export const REFUSING_MS = 1000;
/** The peer has not logged in, and must not keep its connection by asking on. */
export const LONGEST_REFUSING_MS = 30_000;

/**
 * Refuses a client's requests for sessions, and closes once it has stopped asking for a moment. A Java client that is
 * reconnecting does not notice a close alone: it would wait out its call timeout for each of its sessions.
 */
export class Refusals {
  readonly #clock: Clock;
  readonly #output: FrameOutput;
  readonly #reply: Reply;
  readonly #close: () => void;
  readonly #lastRenewalAt: number;
  #timer: Timer;
  #count = 0;

  constructor(clock: Clock, output: FrameOutput, text: string, close: () => void) {
    this.#clock = clock;
    this.#output = output;
    this.#reply = exceptionReply(ErrorCode.internal, text);
    this.#close = close;
    this.#lastRenewalAt = clock.monotonic() + LONGEST_REFUSING_MS - REFUSING_MS;
    this.#timer = clock.after(REFUSING_MS, close);
  }

  refuse(moreMayFollow: boolean): void {
    if (++this.#count > MAX_SESSIONS) return;
    this.#output.send(this.#reply.type, Channel.LOGIN, this.#reply.payload);
    if (!moreMayFollow || this.#clock.monotonic() > this.#lastRenewalAt) return;
    this.#timer.cancel();
    this.#timer = this.#clock.after(REFUSING_MS, this.#close);
  }
}
