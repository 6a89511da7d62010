// Recovery: the checkpoint, then the batches after it. It changes no file.
//
// A batch is written before the pages and bodies that it names are synced, so that a killed process loses nothing and
// all files can be synced side by side. The price is paid here: a batch that is not known to be durable counts only if
// the bytes that it names are sound. No other page or body is read.
import type { ByteReader } from '../../message/byte-reader.ts';
import type { Contents } from '../contents.ts';
import type { DamageHandler } from '../damage.ts';
import type { Folder } from '../disk/disk.ts';
import { withWindow, type FileWindow } from '../disk/file-window.ts';
import { framesAreSound, scanFrames } from '../frames.ts';
import { bodyFileName, findBodyDamage } from '../large-bodies.ts';
import { pageFileName, pageSeed } from '../paging/page-entry.ts';
import { BATCH_HEADER_BYTES, batchSeed, segmentFileName, type Cursor } from './batch.ts';
import { Chain, cursorAfter, type FoundBatch } from './chain.ts';
import { problemOf, readCheckpoint } from './checkpoint.ts';
import { RecordType } from './records.ts';
import { applyFilePatch, applyRecord } from './replay.ts';

export interface JournalEnd {
  cursor: Cursor;
  /** The highest run and number on the disk, in the chain or not. */
  lastRun: number;
  lastNumber: number;
  /** From the checkpoint's segment to the cursor's. */
  liveSegments: number[];
  checkpointBytes: number;
  /** How many entries the checkpoint knew of, by page. */
  checkpointedCounts: Map<number, number>;
  /** Files that hold recovered bytes which may be in the kernel's cache alone. */
  unsynced: Map<Folder, Set<string>>;
  /** Whether a batch was found half written and left out. */
  torn: boolean;
}

class JournalReader {
  readonly #contents: Contents;
  readonly #onDamage: DamageHandler;
  readonly #chain: Chain;
  readonly #salt: number;
  readonly #end: JournalEnd;
  #durable: number;

  constructor(contents: Contents, onDamage: DamageHandler) {
    this.#contents = contents;
    this.#onDamage = onDamage;
    this.#salt = contents.identity.salt;
    const checkpoint = readCheckpoint(contents, onDamage);
    this.#chain = new Chain(contents.disk.journal, this.#salt);
    const cursor = checkpoint.cursor ?? this.#oldestCursor();
    this.#durable = checkpoint.durable;
    this.#end = {
      cursor,
      lastRun: cursor.run,
      lastNumber: cursor.number,
      liveSegments: [cursor.segment],
      checkpointBytes: checkpoint.bytes,
      checkpointedCounts: new Map(Array.from(contents.ledger.pages, ([number, page]) => [number, page.entryCount])),
      unsynced: new Map(),
      torn: false,
    };
  }

  read(): JournalEnd {
    try {
      this.#survey();
      while (this.#step());
      const { disk, ledger } = this.#contents;
      for (const segment of ledger.segmentNumbers) {
        if (this.#chain.firstBatches.has(segment)) continue;
        const name = segmentFileName(segment);
        this.#onDamage({ folder: disk.journal, name, offset: 0, length: 0, problem: 'it is missing' });
      }
      return this.#end;
    } finally {
      this.#chain.close();
    }
  }

  /** With the checkpoint gone, repair replays whatever the segments still hold. */
  #oldestCursor(): Cursor {
    const firsts = [...this.#chain.firstBatches.values()].filter((first) => first !== null);
    const [oldest] = firsts.sort((a, b) => a.number - b.number || b.run - a.run);
    return { segment: oldest?.segment ?? 1, offset: 0, run: oldest?.run ?? 0, number: oldest?.number ?? 1 };
  }

  /** Learns from the headers how far the journal was durable. */
  #survey(): void {
    const note = ({ durable, run, number }: FoundBatch): void => {
      this.#durable = Math.max(this.#durable, durable);
      this.#end.lastRun = Math.max(this.#end.lastRun, run);
      this.#end.lastNumber = Math.max(this.#end.lastNumber, number);
    };
    let { cursor } = this.#end;
    for (let batch; (batch = this.#chain.next(cursor)); cursor = cursorAfter(batch)) note(batch);
    for (const batch of this.#chain.beyond(cursor)) note(batch);
  }

  #step(): boolean {
    const end = this.#end;
    const batch = this.#chain.next(end.cursor) ?? (end.cursor.number <= this.#durable ? this.#bridgeBreak() : null);
    if (!batch) return false;
    if (batch.number > this.#durable && !this.#isWhole(batch)) {
      end.torn = true;
      return false;
    }
    const start = batch.offset + BATCH_HEADER_BYTES;
    this.#apply(batch.segment, start, start + batch.size, batchSeed(this.#salt, batch.run, batch.number), true);
    if (batch.segment !== end.cursor.segment) end.liveSegments.push(batch.segment);
    end.cursor = cursorAfter(batch);
    return true;
  }

  #apply(segment: number, start: number, end: number, seed: number, expected: boolean): void {
    for (const { offset, length, reader } of scanFrames(this.#chain.window(segment), start, end, seed)) {
      if (!reader && !expected) continue;
      const problem = reader
        ? problemOf(() => applyRecord(reader, this.#contents))
        : 'a record does not match its checksum';
      if (problem !== null) this.#report(segment, offset, length, problem);
    }
  }

  /** Reports a durable batch whose header is gone, applies what is left of it, and finds the next one. */
  #bridgeBreak(): FoundBatch | null {
    const { cursor } = this.#end;
    let next: FoundBatch | null = null;
    for (const batch of this.#chain.beyond(cursor)) {
      if (batch.run < cursor.run) continue;
      if (!next || batch.number < next.number || (batch.number === next.number && batch.run > next.run)) next = batch;
    }
    const { segment, start, end } = this.#gapBefore(next);
    const last = (next?.number ?? this.#durable + 1) - 1;
    const which = last > cursor.number ? `batches ${cursor.number} to ${last} are` : `batch ${cursor.number} is`;
    this.#report(segment, start, Math.max(end - start, 0), `${which} unreadable`);
    // The frames of the first and the last lost batch may have outlived their headers.
    for (const number of end > start ? new Set([cursor.number, last]) : []) {
      for (const run of new Set([cursor.run, next?.run ?? cursor.run])) {
        this.#apply(segment, start, end, batchSeed(this.#salt, run, number), false);
      }
    }
    return next;
  }

  #gapBefore(next: FoundBatch | null): { segment: number; start: number; end: number } {
    const { segment, offset } = this.#end.cursor;
    if (next?.segment === segment) return { segment, start: offset, end: next.offset };
    if (next && next.offset > 0) return { segment: next.segment, start: 0, end: next.offset };
    // A segment that holds a single batch has no other header to be found by.
    const [headless] =
      [...this.#chain.firstBatches].find(
        ([other, first]) => !first && this.#chain.window(other).at(0, BATCH_HEADER_BYTES).some(Boolean),
      ) ?? [];
    if (headless !== undefined) return { segment: headless, start: 0, end: this.#chain.window(headless).size };
    const end = this.#chain.firstBatches.has(segment) ? this.#chain.window(segment).size : offset;
    return { segment, start: offset, end };
  }

  #isWhole(batch: FoundBatch): boolean {
    const window = this.#chain.window(batch.segment);
    const start = batch.offset + BATCH_HEADER_BYTES;
    const seed = batchSeed(this.#salt, batch.run, batch.number);
    if (!framesAreSound(window, start, start + batch.size, seed)) return false;
    for (const { reader } of scanFrames(window, start, start + batch.size, seed)) {
      let sound = true;
      // A record that makes no sense is reported when it is applied.
      if (reader) problemOf(() => (sound = this.#namedBytesAreSound(reader)));
      if (!sound) return false;
    }
    this.#noteUnsynced(this.#contents.disk.journal, segmentFileName(batch.segment));
    return true;
  }

  #namedBytesAreSound(reader: ByteReader): boolean {
    const type = reader.int8();
    // Should the batch then be left out, its patches lie over bytes that nothing names.
    if (type === RecordType.filePatch) applyFilePatch(reader, this.#contents);
    if (type !== RecordType.pageGrown && type !== RecordType.bodyWritten) return true;
    const { paging, largeMessages } = this.#contents.disk;
    const id = reader.int64();
    if (type === RecordType.pageGrown) {
      const [from, to] = [reader.int64(), reader.int64()];
      const seed = pageSeed(this.#salt, id);
      return this.#check(paging, pageFileName(id), (window) => framesAreSound(window, from, to, seed));
    }
    const [size, from] = [reader.int64(), reader.int64()];
    const isSound = (window: FileWindow): boolean => findBodyDamage(window, this.#salt, id, size, from) < 0;
    return this.#check(largeMessages, bodyFileName(id), isSound);
  }

  #check(folder: Folder, name: string, isSound: (window: FileWindow) => boolean): boolean {
    if (folder.sizeOf(name) === null) return false;
    this.#noteUnsynced(folder, name);
    return withWindow(folder, name, isSound);
  }

  #noteUnsynced(folder: Folder, name: string): void {
    const { unsynced } = this.#end;
    unsynced.set(folder, (unsynced.get(folder) ?? new Set<string>()).add(name));
  }

  #report(segment: number, offset: number, length: number, problem: string): void {
    this.#onDamage({ folder: this.#contents.disk.journal, name: segmentFileName(segment), offset, length, problem });
  }
}

export function readJournal(contents: Contents, onDamage: DamageHandler): JournalEnd {
  return new JournalReader(contents, onDamage).read();
}
