// A client that reconnects asks for its sessions one at a time, and waits for each answer. Once its call timeout is over
// it carries on as if all were well: it sends nothing again, and marks no transaction as lost. An answer after that would
// let it commit half a transaction, or take one send's confirmation for another's. Turned away, it reconnects properly.
import type { Clock, Timer } from '../../clock.ts';
import { writeAtTurnEnd } from '../../turn.ts';
import { Refusals } from './refusals.ts';
import type { FrameOutput } from './wire/frame-output.ts';
import { Packet } from './wire/packet-types.ts';

/** A request may lie unread for this long, and then wait as long for the disk. The client does not tell its timeout. */
export const LONGEST_WAIT_MS = 4000;
const NOT_READY = 'its session was not ready in time';

interface Host {
  readonly output: FrameOutput;
  readonly loggedIn: boolean;
  /** What it throws ends the connection. */
  handle(request: () => void): void;
  turningAway(reason: string): void;
  stopServingSessions(): void;
  /** Once the replies that its sessions are owed have been sent. */
  whenAnswered(task: () => void): void;
  cut(): void;
}

export class ClientWait {
  readonly #clock: Clock;
  readonly #host: Host;
  /** Set while an answer is owed. */
  #deadline: Timer | null = null;
  #askedAt = 0;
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
    this.#askedAt = this.#clock.monotonic();
    const deadline = this.#clock.after(LONGEST_WAIT_MS, () => this.#turnAway(NOT_READY));
    this.#deadline = deadline;
    setImmediate(() => this.#deadline === deadline && this.ifStillInTime(request));
  }

  /** A sync that hangs on the main thread holds up the timer too. So a step follows the sync, and its answer leaves at once. */
  ifStillInTime(step: () => void): void {
    const deadline = this.#deadline;
    writeAtTurnEnd(() => {
      if (!deadline || this.#deadline !== deadline) return;
      if (this.#clock.monotonic() - this.#askedAt >= LONGEST_WAIT_MS) return this.#turnAway(NOT_READY);
      this.#host.handle(step);
      this.#host.output.hurry();
    }, true);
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
    this.#refusals = new Refusals(this.#clock, host.output, 'The session was not restored in time', () => this.#cut());
    this.#refusals.refuse(true);
    host.turningAway(reason);
  }

  /** A session without a confirmation window could never learn what became of a send or a commit that is under way. */
  #cut(): void {
    // It is owed nothing, and a store that is stalled would keep every such connection in memory.
    if (!this.#host.loggedIn) return this.#host.cut();
    this.#host.stopServingSessions();
    const cut = (): void => this.#host.cut();
    this.#clock.after(LONGEST_WAIT_MS, cut);
    // Not at once: the store may be in the middle of a change.
    this.#host.whenAnswered(() => queueMicrotask(cut));
  }
}
