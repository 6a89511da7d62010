export interface Timer {
  cancel(): void;
}

/** Time is passed in, so that tests can move it. */
export interface Clock {
  /** Epoch milliseconds. */
  now(): number;
  /** Milliseconds from an arbitrary start, for durations: setting the clock does not move it. */
  monotonic(): number;
  /** May run early when the delay is over 24 days, the most that a Node timer holds. */
  after(delayMs: number, task: () => void): Timer;
  every(periodMs: number, task: () => void): Timer;
}

const MAX_DELAY_MS = 2 ** 31 - 1;
const CLOCK_CHECK_MS = 5000;

/** How long to wait for a time before looking again. Timers do not notice when the clock is set, or the machine sleeps. */
export function delayTowards(time: number, clock: Clock): number {
  return Math.min(time - clock.now(), CLOCK_CHECK_MS);
}

function cancellable(timeout: NodeJS.Timeout): Timer {
  timeout.unref();
  return { cancel: () => clearTimeout(timeout) };
}

/** Its timers do not keep the process alive. */
export const systemClock: Clock = {
  now: Date.now,
  monotonic: () => performance.now(),
  after: (delayMs, task) => cancellable(setTimeout(task, Math.min(Math.max(delayMs, 0), MAX_DELAY_MS))),
  every: (periodMs, task) => cancellable(setInterval(task, Math.min(periodMs, MAX_DELAY_MS))),
};
