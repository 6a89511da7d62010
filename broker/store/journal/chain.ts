// Follows the chain of batches through the segments. A segment has no header of its own: its first batch says where
// it belongs, so reusing one takes neither a rename nor a sync.
import { numberedFiles, type Folder } from '../disk/disk.ts';
import { FileWindow } from '../disk/file-window.ts';
import {
  BATCH_HEADER_BYTES,
  BATCH_MAGIC,
  readBatchHeader,
  segmentFileName,
  type BatchHeader,
  type Cursor,
} from './batch.ts';

export interface FoundBatch extends BatchHeader {
  segment: number;
  offset: number;
}

export function cursorAfter({ segment, offset, size, run, number }: FoundBatch): Cursor {
  return { segment, offset: offset + BATCH_HEADER_BYTES + size, run, number: number + 1 };
}

export class Chain {
  /** The first batch of every segment file, or null if it does not begin with one. */
  readonly firstBatches = new Map<number, FoundBatch | null>();
  readonly #folder: Folder;
  readonly #salt: number;
  /** By number; of two, the one of the later run. */
  readonly #starts = new Map<number, FoundBatch>();
  #open: { segment: number; window: FileWindow } | null = null;

  constructor(folder: Folder, salt: number) {
    this.#folder = folder;
    this.#salt = salt;
    for (const segment of numberedFiles(folder, 'segment')) {
      const first = this.#firstBatchOf(segment);
      this.firstBatches.set(segment, first);
      if (first && first.run >= (this.#starts.get(first.number)?.run ?? 0)) this.#starts.set(first.number, first);
    }
  }

  /** Good until another segment is looked at. */
  window(segment: number): FileWindow {
    if (this.#open?.segment === segment) return this.#open.window;
    this.close();
    this.#open = { segment, window: new FileWindow(this.#folder, segmentFileName(segment)) };
    return this.#open.window;
  }

  /** The batch that the cursor expects, at the cursor or at the start of another segment. */
  next(cursor: Cursor): FoundBatch | null {
    const here = this.firstBatches.has(cursor.segment) ? this.#batchAt(cursor.segment, cursor.offset) : null;
    const elsewhere = this.#starts.get(cursor.number);
    // A batch that found no room here, and was then written whole elsewhere, is in both places.
    const best = here?.number === cursor.number && here.run > (elsewhere?.run ?? 0) ? here : elsewhere;
    return best && best.run >= cursor.run ? best : null;
  }

  /** Every sound header that may lie beyond a break in the chain, whether or not it is part of it. */
  *beyond(cursor: Cursor): Generator<FoundBatch> {
    for (const [segment, first] of this.firstBatches) {
      if (segment !== cursor.segment && first && first.number < cursor.number) continue;
      let offset = segment === cursor.segment ? cursor.offset : 0;
      while ((offset = this.window(segment).indexOf(BATCH_MAGIC, offset)) >= 0) {
        const batch = this.#batchAt(segment, offset);
        if (batch && batch.number >= cursor.number) yield batch;
        offset += BATCH_MAGIC.length;
      }
    }
  }

  close(): void {
    this.#open?.window.close();
    this.#open = null;
  }

  #firstBatchOf(segment: number): FoundBatch | null {
    const bytes = Buffer.alloc(BATCH_HEADER_BYTES);
    const file = this.#folder.open(segmentFileName(segment));
    try {
      file.readNow(bytes, 0);
    } finally {
      file.close();
    }
    const header = readBatchHeader(bytes, this.#salt);
    return header && { ...header, segment, offset: 0 };
  }

  #batchAt(segment: number, offset: number): FoundBatch | null {
    const header = readBatchHeader(this.window(segment).at(offset, BATCH_HEADER_BYTES), this.#salt);
    if (!header) return null;
    return { run: header.run, number: header.number, durable: header.durable, size: header.size, segment, offset };
  }
}
