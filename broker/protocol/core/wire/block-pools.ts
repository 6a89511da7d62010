// Buffers that go to a socket and come back. One that is used again is still in the processor's cache, and leaves the
// collector nothing to do.

class BlockPool {
  readonly blockBytes: number;
  readonly #capacity: number;
  readonly #free: Buffer[] = [];

  constructor(blockBytes: number, capacity: number) {
    this.blockBytes = blockBytes;
    this.#capacity = capacity;
  }

  take(): Buffer {
    return this.#free.pop() ?? Buffer.allocUnsafeSlow(this.blockBytes);
  }

  give(block: Buffer): void {
    if (this.#free.length < this.#capacity) this.#free.push(block);
  }
}

/** A large body is read in larger pieces than the chunks that clients get. */
export const BODY_PIECE_BYTES = 256 * 1024;

export const smallBlocks = new BlockPool(4 * 1024, 512);
/** No larger: every connection holds one until the turn ends, and what the pool lacks becomes garbage. */
export const largeBlocks = new BlockPool(16 * 1024, 384);
/** With room for the checksums that a piece has on disk. */
export const bodyBlocks = new BlockPool(BODY_PIECE_BYTES + 1024, 8);

const pools = [smallBlocks, largeBlocks, bodyBlocks];

export function giveBack(block: Buffer): void {
  for (const pool of pools) if (pool.blockBytes === block.length) return pool.give(block);
}
