// The file `checkpoint` holds the ledger as it stood at one point of the journal, in the journal's own records. With it
// in place, the segments before that point are free.
//
// It is written in slices while traffic goes on. Tables and pages are captured before their first change, so they are
// exact. Messages are not: replaying an update or an acknowledgement twice does no harm.
import { MalformedDataError } from '../../errors.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import type { Contents } from '../contents.ts';
import type { DamageHandler } from '../damage.ts';
import { withFile, type Folder } from '../disk/disk.ts';
import { withWindow } from '../disk/file-window.ts';
import { FrameWriter, scanFrames, seedOf } from '../frames.ts';
import type { HeldQueue, Ledger, StoredBranch } from '../ledger.ts';
import type { Page } from '../paging/page.ts';
import type { Json } from '../store.ts';
import type { Cursor } from './batch.ts';
import * as records from './records.ts';
import { applyRecord } from './replay.ts';

export const CHECKPOINT = 'checkpoint';
export const UNFINISHED_CHECKPOINT = 'checkpoint.new';
const SYNC_STEP_BYTES = 8 * 1024 * 1024;

const checkpointSeed = (salt: number): number => seedOf(salt, 0, -2);

export interface CheckpointPace {
  sliceBytes: number;
  /** Between slices. False abandons the checkpoint. */
  pause(): Promise<boolean>;
  /** Makes the journal durable up to now, and returns the last durable batch; or null, to abandon the checkpoint. */
  settle(): Promise<number | null>;
}

export class Checkpoint {
  readonly cursor: Cursor;
  bytes = 0;
  messageBytes = 0;
  readonly #ledger: Ledger;
  readonly #writer = new FrameWriter(4096);
  readonly #lastSequence: number;
  readonly #pages: Set<Page>;
  readonly #tables: Set<string>;
  readonly #capturedTables: { name: string; keys: string[]; values: Json[] }[] = [];
  readonly #steps: Generator<void>;

  /** The ledger must match the journal up to `cursor` exactly. */
  constructor(ledger: Ledger, salt: number, cursor: Cursor, patches: records.FilePatch[] = []) {
    this.#ledger = ledger;
    this.cursor = cursor;
    this.#lastSequence = ledger.lastSequence;
    this.#pages = new Set(ledger.pages.values());
    this.#tables = new Set(ledger.tables.keys());
    this.#writer.seed = checkpointSeed(salt);
    this.#beginMark(records.RecordType.checkpointBegun).end();
    records.writeCounters(this.#writer, ledger.idLimit, ledger.lastPageNumber);
    records.writeSegments(this.#writer, ledger.segmentNumbers);
    this.#steps = this.#writeLedger([...ledger.queues.values()], [...ledger.prepared.values()], patches);
  }

  capturePage(page: Page): void {
    if (!this.#pages.delete(page) || page.journalledLength === 0) return;
    records.writePageGrown(this.#writer, page, { length: 0, count: 0 }, (view) => view.durableCount);
    for (const view of page.views.values()) {
      if (!view.durable) continue;
      if (view.acknowledged.bytes.length > 0) records.writePageBitmap(this.#writer, view);
      const updated = view.updatedRuns();
      if (updated.length > 0) records.writePageUpdated(this.#writer, view, updated);
    }
  }

  captureTable(name: string): void {
    if (!this.#tables.delete(name)) return;
    const table = this.#ledger.tables.get(name) ?? new Map<string, Json>();
    this.#capturedTables.push({ name, keys: [...table.keys()], values: [...table.values()] });
  }

  /** False if it was abandoned, which leaves the last checkpoint in force. */
  async write(folder: Folder, pace: CheckpointPace): Promise<boolean> {
    const finished = await withFile(folder.create(UNFINISHED_CHECKPOINT), async (file) => {
      const drain = (): void => {
        file.write(this.#writer.finish(), this.bytes);
        this.bytes += this.#writer.length;
        this.#writer.length = 0;
      };
      let syncedBytes = 0;
      while (!this.#steps.next().done) {
        if (this.#writer.length < pace.sliceBytes) continue;
        drain();
        if (this.bytes - syncedBytes >= SYNC_STEP_BYTES) {
          syncedBytes = this.bytes;
          await file.sync();
        }
        if (!(await pace.pause())) return false;
      }
      // The slices may show changes that the journal could still lose.
      const durable = await pace.settle();
      if (durable === null) return false;
      this.#beginMark(records.RecordType.checkpointEnded).int64(durable).end();
      drain();
      await file.sync();
      return true;
    });
    if (!finished) return false;
    await folder.rename(UNFINISHED_CHECKPOINT, CHECKPOINT);
    await folder.sync();
    return true;
  }

  /** For a store that is not running. */
  async writeAtOnce(folder: Folder): Promise<void> {
    await this.write(folder, {
      sliceBytes: SYNC_STEP_BYTES / 8,
      pause: () => Promise.resolve(true),
      settle: () => Promise.resolve(this.cursor.number - 1),
    });
  }

  /** The cursor stands at both ends of the file, so that repair can do with either. */
  #beginMark(type: number): FrameWriter {
    const { segment, offset, run, number } = this.cursor;
    return this.#writer.begin(type).int64(segment).int64(offset).int64(run).int64(number);
  }

  *#writeLedger(queues: HeldQueue[], branches: StoredBranch[], patches: records.FilePatch[]): Generator<void> {
    const to = this.#writer;
    for (const { record } of queues) yield records.writeQueue(to, record);
    for (const patch of patches) yield records.writeFilePatch(to, patch);
    for (const branch of branches) yield records.writeBranch(to, branch);
    for (const { message, queueIds, states } of this.#ledger.messagesThrough(this.#lastSequence)) {
      const start = to.length;
      records.writeMessageAdded(to, message, queueIds);
      for (const [queueId, state] of states ?? []) records.writeMessageUpdated(to, message.id, queueId, state);
      this.messageBytes += to.length - start;
      yield;
    }
    for (const page of this.#pages) yield this.capturePage(page);
    while (this.#tables.size + this.#capturedTables.length > 0) {
      const [uncaptured] = this.#tables;
      if (this.#capturedTables.length === 0 && uncaptured !== undefined) this.captureTable(uncaptured);
      const { name, keys, values } = this.#capturedTables.pop()!;
      for (const [index, key] of keys.entries()) yield records.writeTableEntry(to, name, key, values[index]);
    }
  }
}

export interface CheckpointSummary {
  /** Null if damage took both copies. */
  cursor: Cursor | null;
  durable: number;
  bytes: number;
}

function readCursor(reader: ByteReader): Cursor {
  return { segment: reader.int64(), offset: reader.int64(), run: reader.int64(), number: reader.int64() };
}

/** Calls `apply`, and returns what was wrong with the record, if anything. */
export function problemOf(apply: () => void): string | null {
  try {
    apply();
    return null;
  } catch (error) {
    if (error instanceof MalformedDataError) return error.message;
    throw error;
  }
}

export function readCheckpoint(contents: Contents, onDamage: DamageHandler): CheckpointSummary {
  const folder = contents.disk.journal;
  const summary: CheckpointSummary = { cursor: null, durable: 0, bytes: folder.sizeOf(CHECKPOINT) ?? -1 };
  const report = (offset: number, length: number, problem: string): void =>
    onDamage({ folder, name: CHECKPOINT, offset, length, problem });
  if (summary.bytes < 0) {
    report(0, 0, 'it is missing');
    return { ...summary, bytes: 0 };
  }
  let accountedFor = false;
  const apply = (reader: ByteReader): void => {
    const type = reader.bytes[reader.offset];
    accountedFor = type === records.RecordType.checkpointEnded;
    if (!accountedFor && type !== records.RecordType.checkpointBegun) return applyRecord(reader, contents);
    reader.skip(1);
    summary.cursor = readCursor(reader);
    if (accountedFor) summary.durable = reader.int64();
  };
  withWindow(folder, CHECKPOINT, (window) => {
    for (const { offset, length, reader } of scanFrames(
      window,
      0,
      window.size,
      checkpointSeed(contents.identity.salt),
    )) {
      const problem = reader ? problemOf(() => apply(reader)) : 'a record does not match its checksum';
      if (problem === null) continue;
      report(offset, length, problem);
      accountedFor = true;
    }
  });
  if (!accountedFor) report(summary.bytes, 0, 'it ends too soon');
  return summary;
}
