// Group commit with no timer. The changes of one event-loop turn form a batch, written at the turn's end. If anyone
// waits, a sync follows at once, and while it is under way the next batches gather.
//
// A ticket is durable when its batch, all before it, and the page and body bytes that they name are synced. It is
// settled when a synced header says so. Only then may a file that it names be removed, since recovery checks the files
// of every batch that it cannot tell was durable.
import type { Timer } from '../../clock.ts';
import { writeNow } from '../../turn.ts';
import type { AppendFile } from '../append-file.ts';
import { FrameWriter } from '../frames.ts';
import { Limiter } from '../limiter.ts';
import type { Runtime } from '../settings.ts';
import { Waiters } from '../waiters.ts';
import { BATCH_HEADER_BYTES, batchSeed, writeBatchHeader, type Cursor } from './batch.ts';
import type { Segments } from './segments.ts';

/** How long a change that nobody waits for stays unsynced. */
const LAZY_SYNC_MS = 50;
/** Past this many unsynced bytes a sync starts unasked. */
const WRITE_BEHIND_BYTES = 2 * 1024 * 1024;
const FIRST_BUFFER_BYTES = 16 * 1024;
const LARGEST_KEPT_BUFFER_BYTES = 2 * 1024 * 1024;

export class Journal {
  /** Write a record here, then call `changed`. */
  readonly records = new FrameWriter(FIRST_BUFFER_BYTES);
  ticket = 0;
  durableTicket = 0;
  durableBatch: number;
  writtenBytes = 0;
  syncCount = 0;
  syncMs = 0;
  /** The last chance to add records to a batch. */
  onSeal: () => void = () => {};
  onProgress: () => void = () => {};
  readonly #segments: Segments;
  readonly #runtime: Runtime;
  readonly #salt: number;
  readonly #run: number;
  readonly #syncs: Limiter;
  readonly #timeoutMs: number;
  readonly #durableWaiters = new Waiters();
  readonly #settledWaiters = new Waiters();
  /** Batches that found no room. */
  readonly #unwritten: Buffer[] = [];
  #named = new Set<AppendFile>();
  #nextBatch: number;
  #sealedBytes = 0;
  #syncedBytes = 0;
  #groupDepth = 0;
  #turnEndIsDue = false;
  #syncing = false;
  #syncStartedAt = 0;
  #waitingSince = 0;
  #lazyTimer: Timer | null = null;

  /** All batches before `nextBatch` must be durable. */
  constructor(segments: Segments, runtime: Runtime, salt: number, run: number, nextBatch: number) {
    this.#segments = segments;
    this.#runtime = runtime;
    this.#salt = salt;
    this.#run = run;
    this.#nextBatch = nextBatch;
    this.durableBatch = nextBatch - 1;
    this.#syncs = new Limiter(runtime.journal.maxIo);
    this.#timeoutMs = Math.ceil(runtime.journal.bufferTimeoutNs / 1e6);
    this.#beginBatch();
  }

  get unsyncedBytes(): number {
    return this.#sealedBytes - this.#syncedBytes;
  }

  /** Whether a commit waits for room on some volume. */
  get stalled(): boolean {
    return this.#unwritten.length > 0 || [...this.#named].some((file) => file.owesNamedBytes);
  }

  changed(): void {
    this.ticket++;
    this.endTurnSoon();
    if (this.records.length >= this.#runtime.journal.bufferSize && this.#groupDepth === 0) this.#seal(false);
  }

  atomically(changes: () => void, expectedBytes: number): void {
    this.#groupDepth++;
    try {
      this.records.makeRoom(expectedBytes);
      changes();
    } catch (error) {
      // Half a group must never reach the disk, and the ledger cannot take it back.
      this.#runtime.fail(error);
      throw error;
    } finally {
      this.#groupDepth--;
    }
    if (this.records.length >= this.#runtime.journal.bufferSize && this.#groupDepth === 0) this.#seal(false);
  }

  /** The open batch names all that has been appended to this file. */
  name(file: AppendFile): void {
    file.journalled = true;
    file.namedLength = file.length;
    this.#named.add(file);
  }

  whenDurable(ticket: number, callback: () => void): void {
    if (ticket <= this.durableTicket) return callback();
    const now = this.#runtime.clock.now();
    if (this.#durableWaiters.isEmpty) this.#waitingSince = now;
    this.#durableWaiters.add(ticket, callback);
    this.endTurnSoon();
    if (now - this.#waitingSince > this.#timeoutMs && this.#groupDepth === 0) this.#commit(false);
  }

  /** Calls back once every change so far is settled. It hurries nothing. */
  whenSettled(callback: () => void): void {
    this.#settledWaiters.add(this.ticket, callback);
    this.#syncLazily();
  }

  /** Ends the open batch and returns where the next will go, or null while batches wait for room. */
  cut(): Cursor | null {
    this.#seal(false);
    if (this.#unwritten.length > 0) return null;
    const { activeNumber, offset } = this.#segments;
    return { segment: activeNumber, offset, run: this.#run, number: this.#nextBatch };
  }

  endTurnSoon(): void {
    if (this.#turnEndIsDue) return;
    this.#turnEndIsDue = true;
    this.#runtime.defer(this.#endTurn);
  }

  stop(): void {
    this.#lazyTimer?.cancel();
  }

  readonly #endTurn = (): void => {
    this.#seal(false);
    this.#turnEndIsDue = false;
    if (!this.#durableWaiters.isEmpty) {
      // What is ready to leave needs no sync, and its clients can work during this one.
      writeNow();
      this.#commit(true);
    } else if (this.unsyncedBytes >= WRITE_BEHIND_BYTES) this.#commit(false);
    this.#syncLazily();
    this.onProgress();
  };

  #beginBatch(): void {
    const { records } = this;
    if (records.bytes.length > LARGEST_KEPT_BUFFER_BYTES) records.bytes = Buffer.allocUnsafe(FIRST_BUFFER_BYTES);
    records.length = BATCH_HEADER_BYTES;
    records.seed = batchSeed(this.#salt, this.#run, this.#nextBatch);
  }

  #seal(evenIfEmpty: boolean): void {
    this.#groupDepth++;
    this.onSeal();
    this.#groupDepth--;
    while (this.#unwritten[0] && this.#segments.write(this.#unwritten[0])) this.#unwritten.shift();
    if (this.records.length === BATCH_HEADER_BYTES && !evenIfEmpty) return;
    const batch = this.records.finish();
    writeBatchHeader(batch, this.#salt, this.#run, this.#nextBatch++, this.durableBatch);
    const written = this.#unwritten.length === 0 && this.#segments.write(batch);
    if (!written && !this.#runtime.stopped) this.#unwritten.push(Buffer.from(batch));
    this.#sealedBytes += batch.length;
    this.writtenBytes += batch.length;
    this.#beginBatch();
  }

  #syncLazily(): void {
    if (this.#lazyTimer || this.#runtime.stopped) return;
    if (this.ticket === this.durableTicket && this.#settledWaiters.isEmpty) return;
    const { durableBatch } = this;
    this.#lazyTimer = this.#runtime.clock.after(LAZY_SYNC_MS, () => {
      this.#lazyTimer = null;
      // Under load the syncs that clients wait for do the job.
      if (durableBatch === this.durableBatch) this.#commit(false);
      this.#syncLazily();
    });
  }

  /** `mayBlock` also allows the callbacks to run before it returns. */
  #commit(mayBlock: boolean): void {
    if (this.#syncing || this.#runtime.stopped) return;
    this.#seal(false);
    if (this.#unwritten.length > 0) return;
    if (this.#named.size > 0) for (const file of this.#named) if (file.owesNamedBytes && !file.flush()) return;
    const { ticket } = this;
    const batch = this.#nextBatch - 1;
    const bytes = this.#sealedBytes;
    this.#syncStartedAt = performance.now();
    if (mayBlock && this.#named.size === 0 && this.#trySyncNow()) {
      return this.#synced(ticket, batch, bytes);
    }
    if (this.#runtime.stopped) return;
    this.#syncing = true;
    const done = this.#syncEverything();
    this.#runtime.background(done);
    // The callbacks are the engine's: what they throw is not a failure of the disk.
    void done.then(
      () => this.#synced(ticket, batch, bytes),
      () => {},
    );
  }

  #trySyncNow(): boolean {
    try {
      return this.#segments.trySyncNow();
    } catch (error) {
      this.#runtime.fail(error);
      return false;
    }
  }

  async #syncEverything(): Promise<void> {
    const tasks = this.#segments.syncTasks();
    const files = this.#named.size > 0 ? [...this.#named] : [];
    if (files.length > 0) this.#named = new Set();
    const unlisted = files.filter((file) => !file.listed);
    for (const volume of new Set(unlisted.map((file) => file.volume))) tasks.push(() => volume.folder.sync());
    for (const file of files) tasks.push(() => file.sync());
    await Promise.all(tasks.map((task) => this.#syncs.run(task)));
    for (const file of unlisted) file.listed = !file.patched;
  }

  #synced(ticket: number, batch: number, bytes: number): void {
    this.#syncing = false;
    if (this.#runtime.stopped) return;
    this.syncCount++;
    this.syncMs += performance.now() - this.#syncStartedAt;
    const settledTicket = this.durableTicket;
    this.durableBatch = batch;
    this.#syncedBytes = bytes;
    // A header that vouches for the batch goes out before anyone hears of it.
    if (ticket > settledTicket) this.#seal(true);
    if (this.#runtime.stopped) return;
    this.durableTicket = ticket;
    this.#settledWaiters.wake(settledTicket);
    this.#durableWaiters.wake(ticket);
    if (!this.#durableWaiters.isEmpty || this.unsyncedBytes >= WRITE_BEHIND_BYTES) this.endTurnSoon();
    this.#syncLazily();
    this.onProgress();
  }
}
