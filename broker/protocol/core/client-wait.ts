// A client that reconnects asks for its sessions one at a time, and waits for each answer. Once its call timeout is over
// it carries on as if all were well: it sends nothing again, and marks no transaction as lost. An answer after that would
// let it commit half a transaction, or take one send's confirmation for another's. Turned away, it reconnects properly.
import type { Clock, Timer } from '../../clock.ts';
import { ErrorCode } from '../../errors.ts';
import { exceptionReply } from './replies.ts';
import type { FrameOutput } from './wire/frame-output.ts';
import { Channel, Packet } from './wire/packet-types.ts';

/** A request may lie unread for this long, and then wait as long for the disk. The client does not tell its timeout. */
export const LONGEST_WAIT_MS = 4000;
/** The client does not notice a close while it asks for its sessions, so the rest of them are refused first. */
export const REFUSING_MS = 1000;

interface Host {
  readonly output: FrameOutput;
  readonly closed: boolean;
  /** Stops serving its sessions, which may still be reattached. */
  detachSessions(reason: string): void;
  cut(): void;
}

export class ClientWait {
  isTurnedAway = false;
  readonly #clock: Clock;
  readonly #host: Host;
  #request: (() => void) | null = null;
  /** Set while an answer is owed. */
  #deadline: Timer | null = null;
  /** For how long the broker has not read since its last answer. */
  #unreadMs = 0;

  constructor(clock: Clock, host: Host) {
    this.#clock = clock;
    this.#host = host;
  }

  /** The request is handled at the end of the read, whose rest may show that the client has given up. */
  begin(request: () => void): void {
    if (this.#unreadMs >= LONGEST_WAIT_MS) return this.#turnAway('its request may have lain unread for too long');
    this.#request = request;
    this.#deadline = this.#clock.after(LONGEST_WAIT_MS, () => this.#turnAway('its session could not be ready in time'));
  }

  endRead(): void {
    const request = this.#request;
    if (!request) return;
    this.#request = null;
    request();
  }

  /** For each packet that is for no attached session, and not for the control channel. */
  admits(type: number): boolean {
    if (this.#deadline && type !== Packet.PACKETS_CONFIRMED) this.#turnAway('it has stopped waiting for an answer');
    else if (this.isTurnedAway && type === Packet.REATTACH_SESSION) this.#refuse();
    return !this.isTurnedAway;
  }

  notePause(ms: number): void {
    this.#unreadMs += ms;
  }

  end(): void {
    this.#deadline?.cancel();
    this.#deadline = this.#request = null;
    this.#unreadMs = 0;
  }

  #turnAway(reason: string): void {
    this.end();
    if (this.#host.closed) return;
    this.isTurnedAway = true;
    this.#host.detachSessions(reason);
    this.#refuse();
    this.#clock.after(REFUSING_MS, () => this.#host.cut());
  }

  #refuse(): void {
    const { output } = this.#host;
    const { type, payload } = exceptionReply(ErrorCode.internal, 'The broker could not restore the session in time');
    if (!output.congested) output.send(type, Channel.LOGIN, payload);
  }
}
