// A client that reconnects asks for its sessions one at a time, and waits for each answer. Once its call timeout is over
// it carries on as if all were well: it sends nothing again, and marks no transaction as lost. An answer after that would
// let it commit half a transaction, or take one send's confirmation for another's. Turned away, it reconnects properly.
import type { Clock, Timer } from '../../clock.ts';
import { Refusals } from './refusals.ts';
import type { FrameOutput } from './wire/frame-output.ts';
import { Packet } from './wire/packet-types.ts';

/** A request may lie unread for this long, and then wait as long for the disk. The client does not tell its timeout. */
export const LONGEST_WAIT_MS = 4000;

interface Host {
  readonly output: FrameOutput;
  /** What it throws ends the connection. */
  handle(request: () => void): void;
  turningAway(reason: string): void;
  cut(): void;
}

export class ClientWait {
  readonly #clock: Clock;
  readonly #host: Host;
  /** Set while an answer is owed. */
  #deadline: Timer | null = null;
  #refusals: Refusals | null = null;
  /** For how long the broker has not read since its last answer. */
  #unreadMs = 0;

  constructor(clock: Clock, host: Host) {
    this.#clock = clock;
    this.#host = host;
  }

  get isTurnedAway(): boolean {
    return this.#refusals !== null;
  }

  /** The request is handled after the reads of this turn, which may show that the client has given up. */
  begin(request: () => void): void {
    if (this.#unreadMs >= LONGEST_WAIT_MS) return this.#turnAway('its request may have lain unread for too long');
    const deadline = this.#clock.after(LONGEST_WAIT_MS, () => this.#turnAway('its session was not ready in time'));
    this.#deadline = deadline;
    setImmediate(() => this.#deadline === deadline && this.#host.handle(request));
  }

  /** For each packet that is for no attached session, and not for the control channel. */
  admits(type: number): boolean {
    if (this.#deadline && type !== Packet.PACKETS_CONFIRMED) this.#turnAway('it has stopped waiting for an answer');
    else if (type === Packet.REATTACH_SESSION) this.#refusals?.refuse(true);
    return !this.isTurnedAway;
  }

  notePause(ms: number): void {
    this.#unreadMs += ms;
  }

  end(): void {
    this.#deadline?.cancel();
    this.#deadline = null;
    this.#unreadMs = 0;
  }

  #turnAway(reason: string): void {
    const host = this.#host;
    this.end();
    this.#refusals = new Refusals(this.#clock, host.output, 'The session was not restored in time', () => host.cut());
    this.#refusals.refuse(true);
    host.turningAway(reason);
  }
}
