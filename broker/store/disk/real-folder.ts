import * as fs from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { promisify } from 'node:util';
import { DiskWork } from './disk-work.ts';
import { errorCodeOf, type DiskFile, type Folder, type Space } from './disk.ts';
import { FileReadPace, SyncPace } from './pace.ts';

const read = promisify(fs.read);
const write = promisify(fs.write);
const fdatasync = promisify(fs.fdatasync);
const close = promisify(fs.close);

const ZEROS_BYTES = 256 * 1024;
/** The group may read and write, since a pod's volumes are handed over by group. */
const FILE_MODE = 0o660;

interface Pace {
  syncs: SyncPace;
  reads: FileReadPace;
  work: DiskWork;
}

class RealFile implements DiskFile {
  readonly #descriptor: number;
  readonly #pace: Pace;
  #unsyncedBytes = 0;

  constructor(descriptor: number, pace: Pace) {
    this.#descriptor = descriptor;
    this.#pace = pace;
  }

  write(bytes: Buffer, position: number): void {
    this.#unsyncedBytes += bytes.length;
    for (let done = 0; done < bytes.length;) {
      done += fs.writeSync(this.#descriptor, bytes, done, bytes.length - done, position + done);
    }
  }

  async allocate(length: number): Promise<void> {
    this.#unsyncedBytes += length;
    const zeros = Buffer.alloc(Math.min(length, ZEROS_BYTES));
    for (let done = 0; done < length;) {
      done += (await write(this.#descriptor, zeros, 0, Math.min(zeros.length, length - done), done)).bytesWritten;
    }
  }

  async read(into: Buffer, position: number): Promise<number> {
    const { reads } = this.#pace;
    // Callers read in loops, which must let other clients in.
    const waited = reads.allows(into.length);
    if (waited) await nextTurn();
    const inPool = !waited || !reads.allows(into.length);
    const startedAt = performance.now();
    const count = inPool ? await this.#readInPool(into, position) : this.readNow(into, position);
    reads.record(startedAt, inPool);
    return count;
  }

  readNow(into: Buffer, position: number): number {
    let done = 0;
    while (done < into.length) {
      const bytesRead = fs.readSync(this.#descriptor, into, done, into.length - done, position + done);
      if (bytesRead === 0) break;
      done += bytesRead;
    }
    return done;
  }

  async sync(): Promise<void> {
    const startedAt = performance.now();
    this.#unsyncedBytes = 0;
    await this.#pace.work.track(fdatasync(this.#descriptor));
    this.#pace.syncs.record(startedAt, true);
  }

  trySyncNow(): boolean {
    if (this.#pace.work.isUnderWay || !this.#pace.syncs.allows(this.#unsyncedBytes)) return false;
    const startedAt = performance.now();
    this.#unsyncedBytes = 0;
    fs.fdatasyncSync(this.#descriptor);
    this.#pace.syncs.record(startedAt, false);
    return true;
  }

  close(): void {
    const bytes = this.#sizeIfRemoved();
    if (bytes === null) return fs.closeSync(this.#descriptor);
    // This is what frees the file's blocks. Nothing is left to lose if it fails.
    this.#pace.work.free(bytes, () => close(this.#descriptor)).catch(() => {});
  }

  #sizeIfRemoved(): number | null {
    try {
      const { nlink, size } = fs.fstatSync(this.#descriptor);
      return nlink === 0 ? size : null;
    } catch {
      // A stale file on a network volume must still be closed.
      return null;
    }
  }

  async #readInPool(into: Buffer, position: number): Promise<number> {
    let done = 0;
    while (done < into.length) {
      const { bytesRead } = await read(this.#descriptor, into, done, into.length - done, position + done);
      if (bytesRead === 0) break;
      done += bytesRead;
    }
    return done;
  }
}

export class RealFolder implements Folder {
  readonly path: string;
  readonly #readOnly: boolean;
  readonly #pace: Pace;
  #device: number | undefined;

  /** Folders that may lie on one disk share `work`. */
  constructor(path: string, readOnly: boolean = false, work: DiskWork = new DiskWork()) {
    this.path = path;
    this.#readOnly = readOnly;
    this.#pace = { syncs: new SyncPace(), reads: new FileReadPace(), work };
  }

  list(): string[] {
    try {
      return fs.readdirSync(this.path);
    } catch (error) {
      if (errorCodeOf(error) === 'ENOENT') return [];
      throw error;
    }
  }

  sizeOf(name: string): number | null {
    return fs.statSync(join(this.path, name), { throwIfNoEntry: false })?.size ?? null;
  }

  open(name: string): DiskFile {
    return new RealFile(fs.openSync(join(this.path, name), this.#readOnly ? 'r' : 'r+'), this.#pace);
  }

  create(name: string): DiskFile {
    return new RealFile(fs.openSync(join(this.path, name), 'w+', FILE_MODE), this.#pace);
  }

  rename(from: string, to: string): Promise<void> {
    return this.#pace.work.track(fs.promises.rename(join(this.path, from), join(this.path, to)));
  }

  async remove(name: string): Promise<void> {
    try {
      await this.#pace.work.free(this.sizeOf(name) ?? 0, () => fs.promises.unlink(join(this.path, name)));
    } catch (error) {
      if (errorCodeOf(error) !== 'ENOENT') throw error;
    }
  }

  async sync(): Promise<void> {
    const directory = await fs.promises.open(this.path, 'r');
    try {
      await this.#pace.work.track(directory.sync());
    } finally {
      await directory.close();
    }
  }

  space(): Space {
    const { bsize, blocks, bavail } = fs.statfsSync(this.path);
    // Some network and FUSE file systems report no size at all.
    if (blocks === 0) return { totalBytes: Number.MAX_SAFE_INTEGER, freeBytes: Number.MAX_SAFE_INTEGER };
    return {
      totalBytes: blocks * bsize,
      freeBytes: bavail * bsize,
      device: (this.#device ??= fs.statSync(this.path).dev),
    };
  }
}
