// The journal's files. They are filled with zeros ahead of use and then reused, so that a sync touches no metadata.
// A batch is never split: one that is too large for a segment, or finds no spare, makes its segment longer.
import { isOutOfSpace, numberedFiles, withFile, type DiskFile, type Folder } from '../disk/disk.ts';
import type { Runtime } from '../settings.ts';
import type { Volume } from '../volume.ts';
import { segmentFileName } from './batch.ts';

const SMALLEST_SEGMENT_BYTES = 1024;
/** A volume must hold several segments for any to be reclaimed. */
const FEWEST_SEGMENTS_PER_VOLUME = 8;

export function segmentSizeFor(folder: Folder, fileSize: number): number {
  const largest = Math.floor(folder.space().totalBytes / FEWEST_SEGMENTS_PER_VOLUME);
  return Math.max(Math.min(fileSize, largest), SMALLEST_SEGMENT_BYTES);
}

export function allocateSegment(folder: Folder, number: number, size: number): Promise<void> {
  return withFile(folder.create(segmentFileName(number)), async (file) => {
    await file.allocate(size);
    await file.sync();
  });
}

interface Segment {
  number: number;
  size: number;
}

export class Segments {
  readonly segmentSize: number;
  offset: number;
  /** Called when the journal has moved to another segment. */
  onRoll: () => void = () => {};
  /** Called when files have come or are to go. It runs `then` once the new list is safe in the journal. */
  onListChange: (numbers: number[], then?: () => void) => void = () => {};
  readonly #volume: Volume;
  readonly #runtime: Runtime;
  /** Oldest first, without the one being written. */
  readonly #filled: Segment[];
  readonly #spares: Segment[];
  #active: Segment;
  #file: DiskFile;
  /** Of filled segments whose last batches are not yet synced. */
  #unsyncedFiles: DiskFile[] = [];
  #lastNumber: number;
  #allocating = false;

  constructor(volume: Volume, runtime: Runtime, live: readonly number[], offset: number) {
    const { folder } = volume;
    const segmentOf = (number: number): Segment => ({ number, size: folder.sizeOf(segmentFileName(number)) ?? 0 });
    const numbers = numberedFiles(folder, 'segment');
    this.#volume = volume;
    this.#runtime = runtime;
    this.segmentSize = segmentSizeFor(folder, runtime.journal.fileSize);
    this.#filled = live.slice(0, -1).map(segmentOf);
    this.#active = segmentOf(live.at(-1) ?? 1);
    this.#spares = numbers.filter((number) => !live.includes(number)).map(segmentOf);
    this.#lastNumber = numbers.at(-1) ?? 0;
    this.#file = folder.open(segmentFileName(this.#active.number));
    this.offset = offset;
  }

  get activeNumber(): number {
    return this.#active.number;
  }

  get numbers(): number[] {
    return [...this.#filled, this.#active, ...this.#spares].map(({ number }) => number);
  }

  get filledBytes(): number {
    return this.#filled.reduce((sum, { size }) => sum + size, 0);
  }

  /** False if there was no room, in which case the same batch must come again. */
  write(batch: Buffer): boolean {
    if (this.#runtime.stopped) return false;
    try {
      if (this.offset > 0 && this.offset + batch.length > this.segmentSize) this.#roll();
      this.#file.write(batch, this.offset);
      this.offset += batch.length;
      this.#active.size = Math.max(this.#active.size, this.offset);
      this.#volume.wrote(batch.length);
      return true;
    } catch (error) {
      this.#volume.writeFailed(error);
      return false;
    }
  }

  trySyncNow(): boolean {
    return this.#unsyncedFiles.length === 0 && this.#file.trySyncNow();
  }

  /** One task for each file that holds unsynced batches. All must end before the next call. */
  syncTasks(): (() => Promise<void>)[] {
    const active = this.#file;
    const filled = this.#unsyncedFiles.splice(0);
    return [() => active.sync(), ...filled.map((file) => () => withFile(file, () => file.sync()))];
  }

  /** A checkpoint has made the segments before this one unnecessary. */
  freeBefore(number: number): void {
    const index = this.#filled.findIndex((segment) => segment.number === number);
    this.#spares.push(...this.#filled.splice(0, index < 0 ? this.#filled.length : index));
  }

  /** Keeps a spare ready, and no more files than are of use. */
  tend(roomIsShort: boolean): void {
    const { minFiles, compactMinFiles } = this.#runtime.journal;
    const inUse = this.#filled.length + 1;
    const mostSpares = roomIsShort ? 1 : Math.max(Math.max(minFiles, compactMinFiles + 1) - inUse, 1);
    const fitting = this.#spares.filter(({ size }) => size >= this.segmentSize && size <= this.segmentSize * 2);
    this.#removeSpares(this.#spares.filter((spare) => !fitting.slice(0, mostSpares).includes(spare)));
    const wanted = this.#spares.length === 0 || (!roomIsShort && inUse + this.#spares.length < minFiles);
    const { freeBytes, marginBytes } = this.#volume;
    const affordable = freeBytes > this.segmentSize + marginBytes / 2 + this.#volume.neededBytes();
    if (wanted && affordable && !this.#allocating) this.#runtime.background(this.#allocate());
  }

  close(): void {
    for (const file of [this.#file, ...this.#unsyncedFiles]) file.close();
  }

  #roll(): void {
    const next = this.#spares[0];
    if (!next) return;
    const file = this.#volume.folder.open(segmentFileName(next.number));
    this.#spares.shift();
    this.#filled.push(this.#active);
    this.#unsyncedFiles.push(this.#file);
    this.#active = next;
    this.#file = file;
    this.offset = 0;
    this.onRoll();
  }

  #removeSpares(unwanted: Segment[]): void {
    if (unwanted.length === 0) return;
    for (const spare of unwanted) this.#spares.splice(this.#spares.indexOf(spare), 1);
    this.onListChange(this.numbers, () => {
      const removals = unwanted.map(({ number }) => this.#volume.folder.remove(segmentFileName(number)));
      this.#runtime.background(Promise.all(removals).then(() => this.#volume.check()));
    });
  }

  async #allocate(): Promise<void> {
    const { folder } = this.#volume;
    const number = ++this.#lastNumber;
    this.#allocating = true;
    try {
      await allocateSegment(folder, number, this.segmentSize);
      await folder.sync();
    } catch (error) {
      if (!isOutOfSpace(error)) throw error;
      return await folder.remove(segmentFileName(number));
    } finally {
      this.#allocating = false;
    }
    this.#spares.push({ number, size: this.segmentSize });
    this.#volume.check();
    this.onListChange(this.numbers);
    this.onRoll();
  }
}
