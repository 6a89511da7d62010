// Each piece is read and sent in one step, in the same stream as the store's own changes. So whichever of the two
// comes later carries the newer bytes, and traffic need not stop.
import { readdirSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { areas, errorCodeOf, type Area, type Disk, type DiskFile } from '../../store/disk/disk.ts';
import { isPrivateFile } from './copy-state.ts';
import type { LinkToBackup } from './messages.ts';

const PIECE_BYTES = 256 * 1024;
/** Keeps the copy from running far ahead of the backup's disk, which clients' syncs wait for too. */
const BYTES_PER_SYNC = 2 * 1024 * 1024;

export function storeFilesIn(directory: string): string[] {
  const entries = readdirSync(directory, { withFileTypes: true });
  return entries.filter((entry) => entry.isFile() && !isPrivateFile(entry.name)).map((entry) => entry.name);
}

/** Copies the files that existed when a backup connected. */
export class CatchUp {
  readonly #pending: { area: Area; name: string }[];
  readonly #disk: Disk;
  readonly #link: LinkToBackup;
  readonly #sync: () => Promise<unknown>;
  readonly #piece = Buffer.allocUnsafe(PIECE_BYTES);
  #unsyncedBytes = 0;

  constructor(disk: Disk, link: LinkToBackup, sync: () => Promise<unknown>) {
    this.#disk = disk;
    this.#link = link;
    this.#sync = sync;
    this.#pending = areas.flatMap((area) => storeFilesIn(disk[area].path).map((name) => ({ area, name })));
  }

  get isDone(): boolean {
    return this.#pending.length === 0;
  }

  /** For a file that was renamed, perhaps before its turn. */
  add(area: Area, name: string): void {
    this.#pending.push({ area, name });
  }

  async run(): Promise<void> {
    for (let next = this.#pending.pop(); next && !this.#link.isClosed; next = this.#pending.pop()) {
      await this.#copyFile(next.area, next.name);
    }
  }

  async #copyFile(area: Area, name: string): Promise<void> {
    const size = this.#disk[area].sizeOf(name);
    if (size === null) return;
    this.#link.send({ do: 'create', area, name });
    for (let position = 0; position < size && !this.#link.isClosed; position += PIECE_BYTES) {
      const piece = this.#read(area, name, position);
      if (piece.length === 0) return;
      this.#link.send({ do: 'write', area, name, position }, piece);
      this.#unsyncedBytes += piece.length;
      if (this.#unsyncedBytes < BYTES_PER_SYNC) await nextTurn();
      else {
        this.#unsyncedBytes = 0;
        await this.#sync();
      }
    }
  }

  /** By name each time, since the file may have been removed or replaced. */
  #read(area: Area, name: string, position: number): Buffer {
    let file: DiskFile | undefined;
    try {
      file = this.#disk[area].open(name);
      return this.#piece.subarray(0, file.readNow(this.#piece, position));
    } catch (error) {
      if (errorCodeOf(error) === 'ENOENT') return this.#piece.subarray(0, 0);
      throw error;
    } finally {
      file?.close();
    }
  }
}
