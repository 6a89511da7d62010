// A large body is the file `ID.body`: blocks of 64 KiB, each followed by its checksum. The last block is shorter, or
// empty. Its size is kept by the journal records that name it, and it is removed when nothing holds it.
// A short body stays staged until the journal names it or newer ones need the room, so most that are not persistent
// never become a file.
import type { LargeBody } from '../message/message.ts';
import { AppendFile, type AppendFiles } from './append-file.ts';
import type { FileWindow } from './disk/file-window.ts';
import { checksum, seedOf } from './frames.ts';
import type { LargeBodyWriter } from './store.ts';
import type { Volume } from './volume.ts';

const BLOCK_BYTES = 64 * 1024;
const CHECKSUM_BYTES = 4;
const STORED_BLOCK_BYTES = BLOCK_BYTES + CHECKSUM_BYTES;
export const LONGEST_LINGERING_BYTES = 512 * 1024;
export const MOST_LINGERING_BYTES = 8 * 1024 * 1024;

export const bodyFileName = (id: number): string => `${id}.body`;

export function storedSizeOf(size: number): number {
  return size + (Math.floor(size / BLOCK_BYTES) + 1) * CHECKSUM_BYTES;
}

function blockIsSound(stored: Buffer, seed: number): boolean {
  const end = stored.length - CHECKSUM_BYTES;
  return checksum(stored, 0, end, seed) === stored.readUInt32BE(end);
}

/** The offset of the first block that is missing or unsound, looking from the block that holds `from`; or -1. */
export function findBodyDamage(window: FileWindow, salt: number, id: number, size: number, from: number = 0): number {
  const storedSize = storedSizeOf(size);
  for (let block = Math.floor(from / STORED_BLOCK_BYTES); block * STORED_BLOCK_BYTES < storedSize; block++) {
    const offset = block * STORED_BLOCK_BYTES;
    const length = Math.min(STORED_BLOCK_BYTES, storedSize - offset);
    const stored = window.at(offset, length);
    if (stored.length < length || !blockIsSound(stored, seedOf(salt, id, block))) return offset;
  }
  return -1;
}

export class StoredBody implements LargeBody, LargeBodyWriter {
  readonly id: number;
  readonly file: AppendFile;
  size: number;
  holders = 0;
  readonly #bodies: LargeBodies;
  #blockChecksum: number;
  #writing: boolean;

  /** With a size, the body is one that recovery found. */
  constructor(bodies: LargeBodies, id: number, size: number | null) {
    this.#bodies = bodies;
    this.id = id;
    this.size = size ?? 0;
    this.#writing = size === null;
    this.#blockChecksum = seedOf(bodies.salt, id, 0);
    const length = size === null ? null : storedSizeOf(size);
    this.file = new AppendFile(bodies.files, bodies.volume, bodyFileName(id), length);
  }

  get fillsVolume(): boolean {
    return this.#bodies.isFilledBy(this.size);
  }

  write(chunk: Buffer): void {
    if (!this.#writing) return;
    for (let start = 0; start < chunk.length;) {
      const end = Math.min(start + BLOCK_BYTES - (this.size % BLOCK_BYTES), chunk.length);
      this.file.stage().raw(chunk.subarray(start, end));
      this.#blockChecksum = checksum(chunk, start, end, this.#blockChecksum);
      this.size += end - start;
      if (this.size % BLOCK_BYTES === 0) this.#endBlock();
      start = end;
    }
    this.#flush();
  }

  finish(): LargeBody {
    if (!this.#writing) return this;
    this.#writing = false;
    this.#endBlock();
    this.#flush();
    return this;
  }

  abort(): void {
    if (!this.#writing) return;
    this.#writing = false;
    this.release();
  }

  retain(): void {
    this.holders++;
  }

  release(): void {
    if (--this.holders === 0) this.#bodies.abandon(this);
  }

  async read(offset: number, length: number, room?: Buffer): Promise<Buffer> {
    const end = Math.min(offset + length, this.size);
    if (end <= offset) return Buffer.alloc(0);
    const firstBlock = Math.floor(offset / BLOCK_BYTES);
    const start = firstBlock * STORED_BLOCK_BYTES;
    const storedEnd = Math.min(Math.ceil(end / BLOCK_BYTES) * STORED_BLOCK_BYTES, this.file.length);
    const storedBytes = storedEnd - start;
    const bytes = room && room.length >= storedBytes ? room.subarray(0, storedBytes) : Buffer.allocUnsafe(storedBytes);
    if (this.file.removed) throw new Error(`Large body ${this.id} was read after its last release`);
    const isAllInMemory = this.file.stagedBytes === this.file.length;
    try {
      await this.file.read(bytes, start);
      for (let index = 0, at = 0; at < bytes.length; index++, at += STORED_BLOCK_BYTES) {
        const stored = bytes.subarray(at, at + STORED_BLOCK_BYTES);
        if (!isAllInMemory && !blockIsSound(stored, seedOf(this.#bodies.salt, this.id, firstBlock + index))) {
          throw this.file.damaged(start + at, 'a block does not match its checksum');
        }
        if (index > 0) bytes.copyWithin(index * BLOCK_BYTES, at, at + stored.length - CHECKSUM_BYTES);
      }
    } catch (error) {
      this.#bodies.files.runtime.fail(error);
      throw error;
    }
    const skipped = offset % BLOCK_BYTES;
    return bytes.subarray(skipped, skipped + end - offset);
  }

  #endBlock(): void {
    this.file.stage().int32(this.#blockChecksum | 0);
    this.#blockChecksum = seedOf(this.#bodies.salt, this.id, this.size / BLOCK_BYTES);
  }

  #flush(): void {
    if (this.size <= LONGEST_LINGERING_BYTES) this.#bodies.linger(this.file);
    else this.#bodies.writeOut(this.file);
    this.#bodies.files.onProgress();
  }
}

export class LargeBodies {
  readonly files: AppendFiles;
  readonly volume: Volume;
  readonly salt: number;
  readonly byId = new Map<number, StoredBody>();
  onAbandon: () => void = () => {};
  readonly #abandoned = new Set<StoredBody>();
  /** Oldest first, with the memory that each takes. */
  readonly #lingering = new Map<AppendFile, number>();
  #lingeringBytes = 0;

  constructor(files: AppendFiles, volume: Volume, salt: number) {
    this.files = files;
    this.volume = volume;
    this.salt = salt;
  }

  create(id: number): StoredBody {
    const body = new StoredBody(this, id, null);
    this.byId.set(id, body);
    body.retain();
    return body;
  }

  /** One object for a body, however many records name it. */
  recovered(id: number, size: number): StoredBody {
    const known = this.byId.get(id);
    if (known) return known;
    const body = new StoredBody(this, id, size);
    this.byId.set(id, body);
    this.#abandoned.add(body);
    return body;
  }

  get storedBytes(): number {
    let bytes = 0;
    for (const body of this.byId.values()) bytes += body.size;
    return bytes;
  }

  isFilledBy(ownBytes: number): boolean {
    return this.volume.isFilledBy(ownBytes, () => this.storedBytes);
  }

  linger(file: AppendFile): void {
    const memoryBytes = file.stage().bytes.length;
    this.#lingeringBytes += memoryBytes - (this.#lingering.get(file) ?? 0);
    this.#lingering.set(file, memoryBytes);
    for (const oldest of this.#lingering.keys()) {
      if (this.#lingeringBytes <= MOST_LINGERING_BYTES) return;
      this.writeOut(oldest);
    }
  }

  writeOut(file: AppendFile): void {
    this.#endLingering(file);
    file.flush();
  }

  abandon(body: StoredBody): void {
    this.#abandoned.add(body);
    this.onAbandon();
  }

  /** Forgets the bodies that nothing holds. One that changes hands within a turn is not among them. */
  sweep(discard: (file: AppendFile) => void): void {
    if (this.#abandoned.size === 0) return;
    for (const { id, holders, file } of this.#abandoned) {
      if (holders > 0 || !this.byId.delete(id)) continue;
      this.#endLingering(file);
      discard(file);
    }
    this.#abandoned.clear();
  }

  #endLingering(file: AppendFile): void {
    this.#lingeringBytes -= this.#lingering.get(file) ?? 0;
    this.#lingering.delete(file);
  }
}
