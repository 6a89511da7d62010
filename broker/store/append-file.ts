// Pages and large bodies are files that only grow. Appends are staged in memory and written at the end of the turn;
// those that find no room stay staged, readable, and are tried again.
import { DamageError } from './damage.ts';
import { errorCodeOf, type DiskFile } from './disk/disk.ts';
import { FrameWriter } from './frames.ts';
import { Limiter } from './limiter.ts';
import type { Runtime } from './settings.ts';
import type { Volume } from './volume.ts';

const MOST_OPEN_FILES = 256;
const MOST_SYNCS = 16;
const MOST_SPARE_WRITERS = 8;
const LARGEST_SPARE_WRITER_BYTES = 512 * 1024;
const FIRST_WRITER_BYTES = 2048;
/** Dirty pages count against a container's memory, and the kernel stalls a writer that has too many. */
const WRITE_BEHIND_BYTES = 4 * 1024 * 1024;

/** What the append-only files share: a bound on descriptors, buffers and syncs. */
export class AppendFiles {
  readonly runtime: Runtime;
  /** In the order of last use. */
  readonly open = new Set<AppendFile>();
  readonly stuck = new Set<AppendFile>();
  readonly syncing = new Set<AppendFile>();
  readonly spareWriters: FrameWriter[] = [];
  readonly syncs = new Limiter(MOST_SYNCS);
  onProgress: () => void = () => {};

  constructor(runtime: Runtime) {
    this.runtime = runtime;
  }

  get stuckBytes(): number {
    let bytes = 0;
    for (const file of this.stuck) bytes += file.stagedBytes;
    return bytes;
  }

  /** Bytes that wait for room or for a sync that is under way. */
  get behindBytes(): number {
    if (this.stuck.size + this.syncing.size === 0) return 0;
    let bytes = this.stuckBytes;
    for (const file of this.syncing) bytes += file.unsyncedBytes;
    return bytes;
  }

  retry(): void {
    for (const file of this.stuck) file.flush();
  }

  closeIdle(keep: number = MOST_OPEN_FILES): void {
    for (const file of this.open) {
      if (this.open.size <= keep) return;
      file.closeIfIdle();
    }
  }
}

export class AppendFile {
  readonly volume: Volume;
  readonly name: string;
  /** Whether the file's name is durable in its folder. */
  listed: boolean;
  /** Whether the journal names the file, which must then stay until the journal is durably done with it. */
  journalled: boolean;
  syncedLength: number;
  /** How much of the file the journal's latest record of it covers. */
  namedLength = 0;
  removed = false;
  patched = false;
  readonly #files: AppendFiles;
  #exists: boolean;
  #writtenLength: number;
  #staged: FrameWriter | null = null;
  #handle: DiskFile | null = null;
  #users = 0;
  #sync: Promise<void> | null = null;

  /** With a length, the file is one that recovery found. */
  constructor(files: AppendFiles, volume: Volume, name: string, length: number | null) {
    this.#files = files;
    this.volume = volume;
    this.name = name;
    this.#exists = this.listed = this.journalled = length !== null;
    this.#writtenLength = this.syncedLength = length ?? 0;
  }

  get length(): number {
    return this.#writtenLength + this.stagedBytes;
  }

  /** Recovery learns the length record by record. */
  set length(length: number) {
    this.#writtenLength = this.syncedLength = length;
  }

  get stagedBytes(): number {
    return this.#staged?.length ?? 0;
  }

  get unsyncedBytes(): number {
    return this.#writtenLength - this.syncedLength;
  }

  /** Whether a commit must wait for room. */
  get owesNamedBytes(): boolean {
    return this.#writtenLength < this.namedLength && !this.removed;
  }

  /** Where to append. */
  stage(): FrameWriter {
    return (this.#staged ??= this.#files.spareWriters.pop() ?? new FrameWriter(FIRST_WRITER_BYTES));
  }

  /** False if some of the file is still unwritten. */
  flush(): boolean {
    const staged = this.#staged;
    if (staged === null) return true;
    if (this.#files.runtime.stopped) return false;
    try {
      this.#opened().write(staged.finish(), this.#writtenLength);
      this.#writtenLength += staged.length;
      const written = staged.length;
      this.#unstage();
      this.volume.wrote(written);
    } catch (error) {
      this.#files.stuck.add(this);
      this.volume.writeFailed(error);
      return false;
    }
    if (this.unsyncedBytes >= WRITE_BEHIND_BYTES && !this.#sync) this.#files.runtime.background(this.sync());
    return true;
  }

  /** Hands over the bytes that found no room, and counts them as written. The caller must make a patch of them. */
  takeStaged(): { offset: number; bytes: Buffer } {
    const taken = { offset: this.#writtenLength, bytes: Buffer.from(this.#staged?.finish() ?? []) };
    this.#writtenLength += taken.bytes.length;
    this.#exists = true;
    // The file itself may come into being only later, so its folder is synced with it from now on.
    this.listed = false;
    this.patched = true;
    this.#unstage();
    return taken;
  }

  /** Covers what was written before the call. */
  async sync(): Promise<void> {
    const length = this.#writtenLength;
    // One at a time: of two syncs that overlap, the kernel tells only one about a failure.
    while (this.syncedLength < length && !this.removed) await (this.#sync ??= this.#syncOnce());
  }

  /** Fills `into`, which must lie within the file. */
  async read(into: Buffer, position: number): Promise<void> {
    const onDisk = Math.min(Math.max(this.#writtenLength - position, 0), into.length);
    if (onDisk < into.length) this.#staged?.bytes.copy(into, onDisk, position + onDisk - this.#writtenLength);
    if (onDisk === 0) return;
    const count = await this.#using((handle) => handle.read(into.subarray(0, onDisk), position));
    if (count < onDisk) throw this.damaged(position + count, 'it ends too soon');
  }

  damaged(offset: number, problem: string): DamageError {
    return new DamageError({ folder: this.volume.folder, name: this.name, offset, length: 0, problem });
  }

  remove(): void {
    const { runtime } = this.#files;
    this.removed = true;
    this.#unstage();
    this.closeIfIdle();
    const { volume } = this;
    const gone = (): void => {
      volume.leaving.delete(this);
      if (volume.full) volume.check();
    };
    if (!this.#exists || runtime.stopped) volume.leaving.delete(this);
    else runtime.background(volume.folder.remove(this.name).then(gone));
  }

  closeIfIdle(): void {
    if (this.#users > 0) return;
    this.#handle?.close();
    this.#handle = null;
    this.#files.open.delete(this);
  }

  async #syncOnce(): Promise<void> {
    this.#files.syncing.add(this);
    await this.#files.syncs.run(async () => {
      const length = this.#writtenLength;
      if (!this.removed) await this.#using((handle) => handle.sync());
      this.syncedLength = length;
    });
    // After a failure the rejected promise stays, so the sync is never tried again.
    this.#sync = null;
    this.#files.syncing.delete(this);
    this.#files.onProgress();
  }

  async #using<T>(use: (handle: DiskFile) => Promise<T>): Promise<T> {
    const handle = this.#opened();
    this.#users++;
    try {
      return await use(handle);
    } finally {
      this.#users--;
      if (this.removed || this.#files.runtime.stopped) this.closeIfIdle();
    }
  }

  #opened(): DiskFile {
    const { open } = this.#files;
    if (this.#handle === null) {
      this.#files.closeIdle();
      try {
        this.#handle = this.#exists ? this.volume.folder.open(this.name) : this.volume.folder.create(this.name);
      } catch (error) {
        throw this.#exists && errorCodeOf(error) === 'ENOENT' ? this.damaged(0, 'it is missing') : error;
      }
      this.#exists = true;
    }
    open.delete(this);
    open.add(this);
    return this.#handle;
  }

  #unstage(): void {
    const staged = this.#staged;
    const { spareWriters, stuck } = this.#files;
    this.#staged = null;
    stuck.delete(this);
    if (!staged || spareWriters.length >= MOST_SPARE_WRITERS) return;
    staged.length = 0;
    if (staged.bytes.length <= LARGEST_SPARE_WRITER_BYTES) spareWriters.push(staged);
  }
}
