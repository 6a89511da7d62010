import type { Contents } from './contents.ts';
import type { Journal } from './journal/journal.ts';

const CONGESTED_BYTES = 32 * 1024 * 1024;

/** Tells the engine when producers must wait: the disk is behind, or a volume is full. */
export class Pressure {
  congested = false;
  readonly listeners: (() => void)[] = [];
  readonly #contents: Contents;
  readonly #journal: Journal;
  #announcing = false;

  constructor(contents: Contents, journal: Journal) {
    this.#contents = contents;
    this.#journal = journal;
  }

  readonly measure = (): void => {
    const behindBytes = this.#journal.unsyncedBytes + this.#contents.files.behindBytes;
    const was = this.congested;
    this.congested = behindBytes > (was ? CONGESTED_BYTES / 2 : CONGESTED_BYTES);
    if (was && !this.congested) this.announce();
  };

  /** Never from within a change, where the engine does not expect to be called. */
  readonly announce = (): void => {
    if (this.#announcing) return;
    this.#announcing = true;
    queueMicrotask(() => {
      this.#announcing = false;
      for (const listener of this.listeners) listener();
    });
  };
}
