import type { Clock } from '../../clock.ts';

const PERIOD_MS = 60_000;
const MOST_PER_PERIOD = 20;

/**
 * Rations the head starts of stand-ins. A client needs one for each of its factories, but waits for one at every
 * connection that it opens while it has no other, and some applications open a connection for each message.
 */
export class HeadStarts {
  readonly #counts = new Map<string, number>();
  readonly #clock: Clock;
  #periodEndsAt = -Infinity;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** False if the clients at this address have had their share. */
  take(remoteAddress: string): boolean {
    const now = this.#clock.monotonic();
    if (now >= this.#periodEndsAt) {
      this.#counts.clear();
      this.#periodEndsAt = now + PERIOD_MS;
    }
    const count = (this.#counts.get(remoteAddress) ?? 0) + 1;
    this.#counts.set(remoteAddress, count);
    return count <= MOST_PER_PERIOD;
  }
}
