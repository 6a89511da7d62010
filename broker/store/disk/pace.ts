// Work on the main thread saves two thread hand-overs, and stalls every client for as long as it takes. So it is done
// there only while the disk has been quick.

const QUICK_SYNC_MS = 1;
/** One slow sync among quick ones is noise; three in a row are a slow disk. */
const SLOWEST_SAMPLE_MS = 3;
const SAMPLE_WEIGHT = 1 / 8;
/** A sync in the pool also waits for its thread and for the event loop, so a quick one proves more than a slow one. */
const QUICK_POOL_SAMPLE_WEIGHT = 1 / 2;
export const LARGE_SYNC_BYTES = 2 * 1024 * 1024;
const QUICK_READ_MS = 1;
const READING_MS_PER_TURN = 2;
const LARGEST_READ_BYTES = 512 * 1024;
/** A read is quick when the kernel has the bytes. One that it lacks is a sign of more, so the count starts again. */
export const QUICK_READS_NEEDED = 16;

export class SyncPace {
  #averageMs = QUICK_SYNC_MS;

  /** Whether a sync may stay on the main thread. */
  allows(bytes: number): boolean {
    return this.#averageMs < QUICK_SYNC_MS && bytes < LARGE_SYNC_BYTES;
  }

  record(startedAt: number, inPool: boolean): void {
    const sampleMs = Math.min(performance.now() - startedAt, SLOWEST_SAMPLE_MS);
    const weight = inPool && sampleMs < QUICK_SYNC_MS ? QUICK_POOL_SAMPLE_WEIGHT : SAMPLE_WEIGHT;
    this.#averageMs += (sampleMs - this.#averageMs) * weight;
  }
}

export class FileReadPace {
  #quickInARow = 0;
  #turnMs = 0;

  /** Whether a read may stay on the main thread. */
  allows(bytes: number): boolean {
    return this.#quickInARow >= QUICK_READS_NEEDED && this.#turnMs < READING_MS_PER_TURN && bytes <= LARGEST_READ_BYTES;
  }

  record(startedAt: number, inPool: boolean): void {
    const tookMs = performance.now() - startedAt;
    this.#quickInARow = tookMs < QUICK_READ_MS ? Math.min(this.#quickInARow + 1, QUICK_READS_NEEDED) : 0;
    if (inPool || tookMs === 0) return;
    if (this.#turnMs === 0) setImmediate(() => (this.#turnMs = 0));
    this.#turnMs += tookMs;
  }
}
