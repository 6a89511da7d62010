import type { Clock } from '../../broker/clock.ts';

const START = 1_700_000_000_000;

/** Sets the time of day. The timers run on as they were, as Node's do. */
export function jump(clock: Clock, byMs: number) {
  const now = clock.now.bind(clock);
  clock.now = () => now() + byMs;
}

/** Time that moves only when a test says so. */
export class ManualClock implements Clock {
  #now = START;
  readonly #timers = new Set<{ at: number; periodMs: number | null; task: () => void }>();

  now = () => this.#now;
  monotonic = () => this.#now - START;
  after = (delayMs: number, task: () => void) => this.#add(Math.max(delayMs, 0), null, task);
  every = (periodMs: number, task: () => void) => this.#add(periodMs, periodMs, task);

  advance(ms: number) {
    const end = this.#now + ms;
    for (;;) {
      const [next] = [...this.#timers].filter((timer) => timer.at <= end).sort((left, right) => left.at - right.at);
      if (!next) break;
      this.#now = next.at;
      if (next.periodMs === null) this.#timers.delete(next);
      else next.at += next.periodMs;
      next.task();
    }
    this.#now = end;
  }

  #add(delayMs: number, periodMs: number | null, task: () => void) {
    const timer = { at: this.#now + delayMs, periodMs, task };
    this.#timers.add(timer);
    return { cancel: () => void this.#timers.delete(timer) };
  }
}
