/** About what the first send of a run took before its read. */
const FIRST_SEND_MS = 0.03;

/**
 * The sends on a connection between two waits for an answer. A batching producer commits after as many each time. Other
 * sessions on the connection spoil the guess, which can only shorten a rest.
 */
export class SendRun {
  #sends = 0;
  #lastRunSends = 0;
  #beganAt = 0;

  /** Returns when the run should end, at its pace so far. That is never, once it is longer than the last. */
  add(sends: number, now: number): number {
    if (this.#sends === 0) this.#beganAt = now - FIRST_SEND_MS;
    this.#sends += sends;
    const sendsLeft = this.#lastRunSends - this.#sends;
    return sendsLeft < 0 ? Infinity : now + (sendsLeft * (now - this.#beganAt)) / this.#sends;
  }

  /** A wait that follows no send ends no run. */
  end(): void {
    if (this.#sends === 0) return;
    this.#lastRunSends = this.#sends;
    this.#sends = 0;
  }
}
