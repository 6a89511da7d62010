import { Limiter } from '../limiter.ts';

/** Freeing a file takes about a millisecond a MiB on a volume that is mounted with `discard`. */
export const LARGE_FILE_BYTES = 1024 * 1024;
/** The pool has four threads and serves in order, so a sync would wait for every removal that was let in before it. */
export const MOST_LARGE_REMOVALS = 2;
/** A turn of the event loop can make many small files, and removals must keep up. */
export const MOST_SMALL_REMOVALS = 64;
/** Such a volume goes on discarding for seconds after a removal has returned, in bursts that hold up a sync. */
export const FREED_HALF_LIFE_MS = 2000;
export const HARMLESS_FREED_BYTES = 32 * 1024 * 1024;

/** Syncs and removals in the thread pool. The disk may make any other sync wait for them. */
export class DiskWork {
  readonly #largeRemovals = new Limiter(MOST_LARGE_REMOVALS);
  readonly #smallRemovals = new Limiter(MOST_SMALL_REMOVALS);
  #count = 0;
  /** A guess at what the disk had yet to discard at `#freedAt`. */
  #freedBytes = 0;
  #freedAt = 0;

  get isUnderWay(): boolean {
    return this.#count > 0 || (this.#freedBytes > HARMLESS_FREED_BYTES && this.#noteFreed(0) > HARMLESS_FREED_BYTES);
  }

  track(work: Promise<void>): Promise<void> {
    this.#count++;
    return work.finally(() => this.#count--);
  }

  free(bytes: number, removal: () => Promise<void>): Promise<void> {
    const removals = bytes >= LARGE_FILE_BYTES ? this.#largeRemovals : this.#smallRemovals;
    return this.track(removals.run(removal).then(() => void this.#noteFreed(bytes)));
  }

  #noteFreed(bytes: number): number {
    const now = performance.now();
    this.#freedBytes = this.#freedBytes / 2 ** ((now - this.#freedAt) / FREED_HALF_LIFE_MS) + bytes;
    this.#freedAt = now;
    return this.#freedBytes;
  }
}
