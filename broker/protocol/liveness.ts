import type { Clock, Timer } from '../clock.ts';

const CHECKS_PER_TTL = 4;
const MIN_CHECK_PERIOD_MS = 25;

/**
 * Notices a peer that has been silent for its time to live. It counts checks instead of reading the time, so neither a
 * stalled process nor a clock that jumps makes a healthy peer look dead.
 */
export class Liveness {
  /** -1 for no limit. */
  ttlMs = -1;
  readonly #clock: Clock;
  readonly #onSilence: () => void;
  #timer: Timer | undefined;
  #silentChecks = 0;

  constructor(clock: Clock, onSilence: () => void) {
    this.#clock = clock;
    this.#onSilence = onSilence;
  }

  heard(): void {
    this.#silentChecks = 0;
  }

  watch(ttlMs: number): void {
    if (ttlMs === this.ttlMs) return;
    this.ttlMs = ttlMs;
    this.#silentChecks = 0;
    this.#timer?.cancel();
    if (ttlMs < 0) return;
    this.#timer = this.#clock.every(Math.max(ttlMs / CHECKS_PER_TTL, MIN_CHECK_PERIOD_MS), () => {
      if (++this.#silentChecks > CHECKS_PER_TTL) this.#onSilence();
    });
  }

  stop(): void {
    this.watch(-1);
  }
}
