import type { Clock } from '../clock.ts';
import type { Log } from '../log.ts';
import { atTurnEnd } from '../turn.ts';

const POLL_MS = 50;

export interface JournalSettings {
  fileSize: number;
  minFiles: number;
  /** Either at 0 turns compaction off, except where the volume is nearly full or almost nothing is live. */
  compactMinFiles: number;
  compactPercentage: number;
  /** Changes are written at the end of an event-loop turn, or as soon as this many bytes have gathered. */
  bufferSize: number;
  /** The longest that a waiting change sits out a busy event-loop turn. It is rounded up to milliseconds. */
  bufferTimeoutNs: number;
  /** How many files one commit syncs at a time. */
  maxIo: number;
  logWriteRate: boolean;
  /** Above 0, this many blocks of filler are journalled at the start and the rate is logged. */
  perfBlastPages: number;
  /** Measures and logs at the start how fast the journal syncs. */
  syncSpeedTest: boolean;
}

export const defaultJournalSettings: JournalSettings = {
  fileSize: 10 * 1024 * 1024,
  minFiles: 2,
  compactMinFiles: 10,
  compactPercentage: 30,
  bufferSize: 501_760,
  bufferTimeoutNs: 500_000,
  maxIo: 500,
  logWriteRate: false,
  perfBlastPages: -1,
  syncSpeedTest: false,
};

export interface StoreSettings {
  journal?: Partial<JournalSettings>;
  /** How many reads of pages may be under way; -1 for no limit of its own. */
  pageMaxConcurrentIo?: number;
  /** Asked whenever a page file is begun. */
  pageSizeOf?: (address: string) => number;
  clock: Clock;
  log: Log;
  /** Called once, after a failed write or sync or on reading damage. Nothing is written or confirmed afterwards. */
  onFatal: (error: Error) => void;
  /** Runs a task at the end of the event-loop turn. */
  defer?: (task: () => void) => void;
}

/** What the parts of an open store share. */
export class Runtime {
  readonly journal: JournalSettings;
  readonly clock: Clock;
  readonly log: Log;
  readonly defer: (task: () => void) => void;
  /** Set by a fatal error and by closing. From then on no file is changed. */
  stopped = false;
  readonly #onFatal: (error: Error) => void;
  #onStop = (): void => {};
  readonly #tasks = new Set<Promise<void>>();

  constructor(settings: StoreSettings) {
    this.journal = { ...defaultJournalSettings, ...settings.journal };
    this.clock = settings.clock;
    this.log = settings.log;
    this.defer = settings.defer ?? atTurnEnd;
    this.#onFatal = settings.onFatal;
  }

  fail(error: unknown): void {
    if (this.stopped) return;
    this.stopped = true;
    this.#onStop();
    this.#onFatal(error instanceof Error ? error : new Error(String(error)));
  }

  /** Work that nobody awaits. Its failure is fatal, and the lock is kept until it ends. */
  background(work: Promise<unknown>): void {
    const task: Promise<void> = work.then(
      () => void this.#tasks.delete(task),
      (error: unknown) => {
        this.#tasks.delete(task);
        this.fail(error);
      },
    );
    this.#tasks.add(task);
  }

  /** Settles as `work` does, or with false at a fatal error, or when `isHopeless` says so. */
  patiently(work: (done: () => void) => void, isHopeless: () => boolean): Promise<boolean> {
    if (this.stopped) return Promise.resolve(false);
    return new Promise((resolve) => {
      const finish = (done: boolean): void => {
        timer.cancel();
        resolve(done);
      };
      const timer = this.clock.every(POLL_MS, () => isHopeless() && finish(false));
      this.#onStop = () => finish(false);
      work(() => finish(true));
    });
  }

  async idle(): Promise<void> {
    while (this.#tasks.size > 0) await Promise.all(this.#tasks);
  }

  nextTurn(): Promise<void> {
    return new Promise((resolve) => this.defer(resolve));
  }
}
