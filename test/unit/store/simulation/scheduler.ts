import type { Clock } from '../../../../broker/clock.ts';
import type { Random } from './random.ts';

/** One process's event loop: turns, timers and I/O completions happen when the seed says so, or never. */
export class Scheduler implements Clock {
  readonly #random: Random;
  readonly #turnEnds: (() => void)[] = [];
  readonly #completions: (() => void)[] = [];
  readonly #timers = new Set<{ at: number; periodMs: number; task: () => void }>();
  #now = 0;

  constructor(random: Random) {
    this.#random = random;
  }

  now = () => this.#now;
  monotonic = this.now;
  after = (delayMs: number, task: () => void) => this.#timer(delayMs, 0, task);
  every = (periodMs: number, task: () => void) => this.#timer(periodMs, periodMs, task);
  defer = (task: () => void) => void this.#turnEnds.push(task);

  /** The work is done at some later step, in any order with other work. */
  later<T>(work: () => T): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#completions.push(() => {
        try {
          resolve(work());
        } catch (error) {
          reject(error);
        }
      });
    });
  }

  get busy() {
    return this.#turnEnds.length + this.#completions.length > 0;
  }

  async step() {
    if (!this.busy || this.#random.percent(5)) this.#advance(this.#random.pick([1, 60, 600])!);
    else if (this.#turnEnds.length > 0 && (this.#completions.length === 0 || this.#random.percent(50))) this.endTurn();
    else this.#random.takeFrom(this.#completions)!();
    // Lets every promise that the step settled run its course.
    await new Promise((resolve) => process.nextTick(resolve));
  }

  endTurn() {
    for (const task of this.#turnEnds.splice(0)) task();
  }

  async until(done: () => boolean) {
    for (let steps = 0; !done(); steps++) {
      if (steps > 20_000) throw new Error('The store hangs');
      await this.step();
    }
  }

  async finish<T>(promise: Promise<T>): Promise<T> {
    let settled = false;
    const settle = () => (settled = true);
    promise.then(settle, settle);
    await this.until(() => settled);
    return promise;
  }

  #advance(ms: number) {
    this.#now += ms;
    for (const timer of Array.from(this.#timers)) {
      if (timer.at > this.#now || !this.#timers.has(timer)) continue;
      if (timer.periodMs === 0) this.#timers.delete(timer);
      timer.at = this.#now + timer.periodMs;
      timer.task();
    }
  }

  #timer(delayMs: number, periodMs: number, task: () => void) {
    const timer = { at: this.#now + delayMs, periodMs, task };
    this.#timers.add(timer);
    return { cancel: () => void this.#timers.delete(timer) };
  }
}
