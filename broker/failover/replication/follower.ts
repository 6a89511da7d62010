// The backup's side. It applies the live broker's changes in order, so its files are at any moment what the live
// broker's would be after a crash, and it opens them only by ordinary recovery.
import {
  close,
  closeSync,
  constants,
  fdatasyncSync,
  fsyncSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { LARGE_FILE_BYTES } from '../../store/disk/disk-work.ts';
import { areas, errorCodeOf, type Area, type Disk } from '../../store/disk/disk.ts';
import { storeFilesIn } from './catch-up.ts';
import { isPrivateFile } from './copy-state.ts';
import type { Instruction, LinkToLive } from './messages.ts';

const MAX_OPEN_FILES = 128;
const FILE_MODE = 0o660;
const ZEROS = Buffer.alloc(256 * 1024);

export interface FollowerEvents {
  /** All of the copy is durable. The live broker is told once this resolves. */
  onComplete(): Promise<void>;
  onInStep(): void;
  /** The live broker is about to hand over. */
  onNotice(): void;
  /** After a failed sync nobody knows what the files hold. Also for a change that a whole copy could not take. */
  onSyncFailure(error: unknown): void;
}

export async function emptyStore(disk: Disk): Promise<void> {
  for (const area of areas) for (const name of storeFilesIn(disk[area].path)) await disk[area].remove(name);
}

/** It has no clients to keep waiting, so it does its work on the main thread, where that is quickest. */
export class Follower {
  readonly #disk: Disk;
  readonly #link: LinkToLive;
  readonly #events: FollowerEvents;
  /** By path, the least recently opened first. */
  readonly #files = new Map<string, number>();
  readonly #unsyncedFiles = new Set<number>();
  readonly #unsyncedFolders = new Set<string>();
  #wanted = 0;
  #syncIsDue = false;
  #completing: Promise<void> | null = null;

  constructor(disk: Disk, link: LinkToLive, events: FollowerEvents) {
    this.#disk = disk;
    this.#link = link;
    this.#events = events;
    for (const area of areas) this.#unsyncedFolders.add(disk[area].path);
  }

  /** Resolves with the reason when the link has ended and all that came is durable. */
  async follow(): Promise<string> {
    this.#link.receive((instruction, bytes) => this.#applyOrFail(instruction, bytes));
    const reason = await this.#link.closed;
    await this.#completing;
    this.#sync();
    for (const path of this.#files.keys()) this.#close(path);
    return reason;
  }

  /** The Lease may name a whole copy, which would then take over from a healthy broker with a disk that is not. */
  #applyOrFail(instruction: Instruction, bytes: Buffer): void {
    try {
      this.#apply(instruction, bytes);
    } catch (error) {
      if (this.#completing) this.#events.onSyncFailure(error);
      throw error;
    }
  }

  #apply(instruction: Instruction, bytes: Buffer): void {
    if (instruction.do === 'sync' && instruction.leaving) this.#events.onNotice();
    if (instruction.do === 'sync') return this.#syncSoon(instruction.number);
    if (instruction.do === 'inStep') return this.#events.onInStep();
    if (instruction.do === 'complete') return this.#complete();
    const path = this.#pathOf(instruction.area, instruction.name);
    if (instruction.do === 'write') return this.#write(path, bytes, instruction.position);
    if (instruction.do === 'allocate') return this.#allocate(path, instruction.length);
    this.#unsyncedFolders.add(this.#disk[instruction.area].path);
    if (instruction.do === 'rename') return this.#rename(path, this.#pathOf(instruction.area, instruction.to));
    this.#close(path, false);
    freeingInPool(path, () => rmSync(path, { force: true }));
    if (instruction.do === 'create') this.#unsyncedFiles.add(this.#open(path));
  }

  #pathOf(area: Area, name: string): string {
    if (!areas.includes(area) || !/^\w[\w.-]*$/.test(name) || isPrivateFile(name)) {
      throw new Error('it named a file outside the store');
    }
    return `${this.#disk[area].path}/${name}`;
  }

  /** A file that has not been caught up with yet is made here, and made again when its turn comes. */
  #open(path: string): number {
    let descriptor = this.#files.get(path);
    if (descriptor !== undefined) return descriptor;
    if (this.#files.size >= MAX_OPEN_FILES) this.#close(this.#files.keys().next().value as string);
    descriptor = openSync(path, constants.O_WRONLY | constants.O_CREAT, FILE_MODE);
    this.#files.set(path, descriptor);
    return descriptor;
  }

  #close(path: string, keepsBytes: boolean = true): void {
    const descriptor = this.#files.get(path);
    if (descriptor === undefined) return;
    if (this.#unsyncedFiles.delete(descriptor) && keepsBytes) this.#syncing(() => fdatasyncSync(descriptor));
    this.#files.delete(path);
    closeSync(descriptor);
  }

  #write(path: string, bytes: Buffer, position: number): void {
    const descriptor = this.#open(path);
    this.#unsyncedFiles.add(descriptor);
    for (let done = 0; done < bytes.length;)
      done += writeSync(descriptor, bytes, done, bytes.length - done, position + done);
  }

  #allocate(path: string, length: number): void {
    for (let done = 0; done < length; done += ZEROS.length) this.#write(path, ZEROS.subarray(0, length - done), done);
  }

  #rename(from: string, to: string): void {
    this.#close(from);
    this.#close(to);
    try {
      freeingInPool(to, () => renameSync(from, to));
    } catch (error) {
      // Not caught up with yet. It will come under its new name.
      if (errorCodeOf(error) !== 'ENOENT' || this.#completing) throw error;
    }
  }

  #complete(): void {
    this.#sync();
    this.#completing = this.#events.onComplete().catch((error: unknown) => this.#events.onSyncFailure(error));
  }

  /** One sync answers every request that a read brought. */
  #syncSoon(number: number): void {
    this.#wanted = number;
    if (this.#syncIsDue) return;
    this.#syncIsDue = true;
    void (this.#completing ?? Promise.resolve()).then(() => {
      this.#syncIsDue = false;
      if (this.#link.isClosed) return;
      this.#sync();
      this.#link.send({ synced: this.#wanted });
    });
  }

  #sync(): void {
    this.#syncing(() => {
      for (const descriptor of this.#unsyncedFiles) fdatasyncSync(descriptor);
      for (const path of this.#unsyncedFolders) syncFolder(path);
    });
    this.#unsyncedFiles.clear();
    this.#unsyncedFolders.clear();
  }

  #syncing(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#link.close('its disk failed');
      this.#events.onSyncFailure(error);
    }
  }
}

/** Freeing some GiB takes seconds, and a silent backup is dropped. So the name goes now, and the blocks in the pool. */
function freeingInPool(path: string, unlink: () => void): void {
  const isLarge = (statSync(path, { throwIfNoEntry: false })?.size ?? 0) >= LARGE_FILE_BYTES;
  const holder = isLarge ? openSync(path, 'r') : null;
  try {
    unlink();
  } finally {
    if (holder !== null) close(holder, () => {});
  }
}

function syncFolder(path: string): void {
  const descriptor = openSync(path, 'r');
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
