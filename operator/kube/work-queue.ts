import { backoffMs } from './backoff.ts';

const retryCeilingMs = 30_000;

export interface WorkQueueOptions {
  concurrency: number;
  /** Resolves to the time after which the key is due again, if ever. */
  work(key: string): Promise<number | undefined>;
  onError(key: string, error: unknown): void;
}

/**
 * Works on keys in the order they were added, never on one key twice at once. A key that fails waits outside the
 * queue, so it holds up no other. The queue starts paused.
 */
export class WorkQueue {
  readonly #options: WorkQueueOptions;
  readonly #due = new Set<string>();
  readonly #running = new Map<string, Promise<void>>();
  readonly #timers = new Map<string, NodeJS.Timeout>();
  readonly #failures = new Map<string, number>();
  #paused = true;

  constructor(options: WorkQueueOptions) {
    this.#options = options;
  }

  get depth(): number {
    return this.#due.size;
  }

  add(key: string): void {
    this.#due.add(key);
    this.#dispatch();
  }

  resume(): void {
    this.#paused = false;
    this.#dispatch();
  }

  /** Resolves when the work in hand is done. Keys are still collected. */
  async pause(): Promise<void> {
    this.#paused = true;
    await Promise.all(this.#running.values());
  }

  #dispatch(): void {
    for (const key of this.#due) {
      if (this.#paused || this.#running.size >= this.#options.concurrency) return;
      if (this.#running.has(key)) continue;
      this.#due.delete(key);
      this.#running.set(key, this.#run(key));
    }
  }

  async #run(key: string): Promise<void> {
    clearTimeout(this.#timers.get(key));
    this.#timers.delete(key);
    // Lets the caller record this run, and finish its batch of changes, before the work begins.
    await Promise.resolve();
    let againMs: number | undefined;
    try {
      againMs = await this.#options.work(key);
      this.#failures.delete(key);
    } catch (error) {
      const failures = (this.#failures.get(key) ?? 0) + 1;
      this.#failures.set(key, failures);
      againMs = backoffMs(failures, retryCeilingMs);
      this.#options.onError(key, error);
    }
    if (againMs !== undefined) this.#timers.set(key, setTimeout(() => this.add(key), againMs).unref());
    this.#running.delete(key);
    this.#dispatch();
  }
}
