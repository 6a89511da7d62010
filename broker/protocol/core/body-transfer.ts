import type { LargeBody } from '../../message/message.ts';
import { BODY_PIECE_BYTES, bodyBlocks } from './wire/block-pools.ts';

/** A piece of this size would waste most of a block while it waits for credit. */
const SHORT_PIECE_BYTES = BODY_PIECE_BYTES / 4;
/** Slow consumers each stop in the middle of a body. With more transfers than this, each reads only what it can send. */
export const FEW_TRANSFERS = 16;

let transferCount = 0;

interface Piece {
  bytes: Buffer;
  readonly block: Buffer | undefined;
}

export interface Chunk {
  readonly parts: Buffer[];
  /** The pooled blocks that may be used again once these parts are written. */
  readonly spentBlocks: Buffer[];
}

/** A large body on its way to one consumer: read in pieces, and cut into chunks that are all of one size but the last. */
export class BodyTransfer {
  readonly #body: LargeBody;
  readonly #chunkBytes: number;
  readonly #pieces: Piece[] = [];
  #readBytes = 0;
  #takenBytes = 0;
  #reading = false;

  /** Holds the body until `end`. */
  constructor(body: LargeBody, chunkBytes: number) {
    this.#body = body;
    this.#chunkBytes = chunkBytes;
    body.retain();
    transferCount++;
  }

  /** Of the next chunk. An empty body is one empty chunk. */
  get nextChunkBytes(): number {
    return Math.min(this.#chunkBytes, this.#body.size - this.#takenBytes);
  }

  get hasChunk(): boolean {
    return this.#readBytes - this.#takenBytes >= this.nextChunkBytes;
  }

  get isAllTaken(): boolean {
    return this.#takenBytes === this.#body.size;
  }

  wantsRead(hasCredit: boolean): boolean {
    if (this.#reading || this.#readBytes === this.#body.size) return false;
    if (transferCount > FEW_TRANSFERS) return hasCredit && !this.hasChunk;
    return !this.hasChunk || (hasCredit && this.#readBytes - this.#takenBytes <= BODY_PIECE_BYTES);
  }

  async read(): Promise<void> {
    const body = this.#body;
    const pieceBytes = transferCount > FEW_TRANSFERS ? SHORT_PIECE_BYTES : BODY_PIECE_BYTES;
    const length = Math.min(pieceBytes, body.size - this.#readBytes);
    const block = length > SHORT_PIECE_BYTES ? bodyBlocks.take() : undefined;
    this.#reading = true;
    // The read has a hold of its own, since the transfer may be abandoned meanwhile.
    body.retain();
    try {
      this.#pieces.push({ bytes: await body.read(this.#readBytes, length, block), block });
    } finally {
      body.release();
    }
    this.#readBytes += length;
    this.#reading = false;
  }

  takeChunk(): Chunk {
    const chunk: Chunk = { parts: [], spentBlocks: [] };
    let missingBytes = this.nextChunkBytes;
    this.#takenBytes += missingBytes;
    while (missingBytes > 0) {
      const piece = this.#pieces[0]!;
      const part = piece.bytes.subarray(0, missingBytes);
      chunk.parts.push(part);
      missingBytes -= part.length;
      piece.bytes = piece.bytes.subarray(part.length);
      if (piece.bytes.length > 0) continue;
      this.#pieces.shift();
      if (piece.block) chunk.spentBlocks.push(piece.block);
    }
    return chunk;
  }

  end(): void {
    this.#body.release();
    transferCount--;
  }
}
