// A disk that keeps only what POSIX promises. On a power cut each unsynced write is kept, dropped or torn by the
// sector, whatever became of earlier ones; so is each unsynced create, rename and remove.
import { areas, type Area, type Disk, type DiskFile, type Folder } from '../../../../broker/store/disk/disk.ts';
import type { Random } from './random.ts';
import type { Scheduler } from './scheduler.ts';

const SECTOR_BYTES = 64;

class Bytes {
  buffer = Buffer.alloc(0);
  length = 0;

  write(bytes: Buffer, position: number) {
    this.length = Math.max(this.length, position + bytes.length);
    if (this.length > this.buffer.length) this.buffer = Buffer.concat([this.buffer], this.length * 2);
    bytes.copy(this.buffer, position);
  }

  get view() {
    return this.buffer.subarray(0, this.length);
  }
}

class Inode {
  cached = new Bytes();
  readonly stable = new Bytes();
  unsynced: { bytes: Buffer; position: number }[] = [];
}

type NameChange = [name: string, inode: Inode | null][];

function applyChange(names: Map<string, Inode>, change: NameChange) {
  for (const [name, inode] of change) {
    if (inode) names.set(name, inode);
    else names.delete(name);
  }
}

const failure = (code: string) => Object.assign(new Error(code), { code });

class Directory {
  names = new Map<string, Inode>();
  readonly stable = new Map<string, Inode>();
  unsynced: NameChange[] = [];
  /** Someone else has taken all the room above this. */
  limitBytes = Infinity;

  change(change: NameChange) {
    applyChange(this.names, change);
    this.unsynced.push(change);
  }

  get usedBytes() {
    let sum = 0;
    for (const inode of this.names.values()) sum += inode.cached.length;
    return sum;
  }
}

export interface Faults {
  /** Syncs that report success and do nothing. The name is empty for a folder's. */
  skipsSync?: (area: Area, name: string) => boolean;
  failsSync?: (area: Area, name: string) => boolean;
}

export class SimulatedDisk {
  readonly directories = Object.fromEntries(areas.map((area) => [area, new Directory()])) as Record<Area, Directory>;
  totalBytes = 2 ** 30;
  faults: Faults = {};
  /** Grows with every change, so that a test can tell that there was none. */
  changeCount = 0;
  openCount = 0;
  readonly #random: Random;

  constructor(random: Random) {
    this.#random = random;
  }

  /** The disk as one process sees it. */
  mount(scheduler: Scheduler): Disk {
    this.openCount = 0;
    return Object.fromEntries(areas.map((area) => [area, this.#folder(area, scheduler)])) as Disk;
  }

  bytesOf(area: Area, name: string) {
    return this.directories[area].names.get(name)!.cached.view;
  }

  namesIn(area: Area, suffix = '') {
    return [...this.directories[area].names.keys()].filter((name) => name.endsWith(suffix));
  }

  cutPower() {
    const random = this.#random;
    for (const directory of Object.values(this.directories)) {
      const keeps = random.pick([0, 50, 90, 100])!;
      for (const change of directory.unsynced.splice(0))
        if (random.percent(keeps)) applyChange(directory.stable, change);
      directory.names = new Map(directory.stable);
      for (const inode of directory.names.values()) if (inode.unsynced.length > 0) this.#loseWrites(inode);
    }
  }

  #loseWrites(inode: Inode) {
    const random = this.#random;
    const keeps = random.pick([0, 50, 90, 100])!;
    for (const { bytes, position } of inode.unsynced.splice(0)) {
      if (!random.percent(keeps)) continue;
      const tears = random.percent(20);
      for (let start = 0; start < bytes.length;) {
        const end = tears ? start + SECTOR_BYTES - ((position + start) % SECTOR_BYTES) : bytes.length;
        if (!tears || random.percent(70)) inode.stable.write(bytes.subarray(start, end), position + start);
        start = end;
      }
    }
    // The new size may reach the disk without the bytes.
    if (random.percent(30)) inode.stable.write(Buffer.alloc(0), inode.cached.length);
    inode.cached = new Bytes();
    inode.cached.write(inode.stable.view, 0);
  }

  /** A sync covers what came before it was asked for, and takes effect only when it completes. */
  #syncOf<T>(area: Area, name: string, unsynced: T[], persist: (item: T) => void) {
    const last = unsynced.at(-1);
    return () => {
      if (this.faults.failsSync?.(area, name)) throw failure('EIO');
      if (this.faults.skipsSync?.(area, name) || last === undefined) return;
      for (const item of unsynced.splice(0, unsynced.indexOf(last) + 1)) persist(item);
    };
  }

  #freeBytes(directory: Directory) {
    return Math.max(Math.min(this.totalBytes, directory.limitBytes) - directory.usedBytes, 0);
  }

  #folder(area: Area, scheduler: Scheduler): Folder {
    const directory = this.directories[area];
    const existing = (name: string) => {
      const inode = directory.names.get(name);
      if (!inode) throw failure('ENOENT');
      return inode;
    };
    const change = (names: NameChange) => {
      this.changeCount++;
      directory.change(names);
    };
    return {
      path: `/${area}`,
      list: () => [...directory.names.keys()],
      sizeOf: (name) => directory.names.get(name)?.cached.length ?? null,
      open: (name) => this.#file(area, name, existing(name), scheduler),
      create: (name) => {
        if (this.#freeBytes(directory) === 0 && this.#random.percent(50)) throw failure('ENOSPC');
        change([[name, new Inode()]]);
        return this.#file(area, name, existing(name), scheduler);
      },
      rename: (from, to) =>
        scheduler.later(() =>
          change([
            [to, existing(from)],
            [from, null],
          ]),
        ),
      remove: (name) => scheduler.later(() => (directory.names.has(name) ? change([[name, null]]) : undefined)),
      sync: () => scheduler.later(this.#syncOf(area, '', directory.unsynced, (c) => applyChange(directory.stable, c))),
      space: () => ({ totalBytes: this.totalBytes, freeBytes: this.#freeBytes(directory) }),
    };
  }

  #file(area: Area, name: string, inode: Inode, scheduler: Scheduler): DiskFile {
    let open = true;
    this.openCount++;
    const whileOpen = <T>(result: T) => {
      if (!open) throw failure('EBADF');
      return result;
    };
    const write = (all: Buffer, position: number) => {
      const room = whileOpen(inode.cached.length) - position + this.#freeBytes(this.directories[area]);
      const bytes = Buffer.from(all.subarray(0, Math.max(room, 0)));
      this.changeCount++;
      if (bytes.length > 0) {
        inode.cached.write(bytes, position);
        inode.unsynced.push({ bytes, position });
      }
      if (bytes.length < all.length) throw failure('ENOSPC');
    };
    const readNow = (into: Buffer, position: number) => whileOpen(inode.cached.view.subarray(position).copy(into));
    const sync = () =>
      whileOpen(this.#syncOf(area, name, inode.unsynced, (item) => inode.stable.write(item.bytes, item.position)));
    return {
      write,
      readNow,
      read: (into, position) => scheduler.later(() => readNow(into, position)),
      // The reserve's zeros are never read, so a token few stand in for megabytes.
      allocate: (length) => scheduler.later(() => write(Buffer.alloc(length > 2 ** 20 ? 4096 : length), 0)),
      sync: () => {
        const finish = sync();
        return scheduler.later(() => whileOpen(finish)());
      },
      trySyncNow: () => {
        if (this.#random.percent(50)) return false;
        sync()();
        return true;
      },
      close: () => {
        open = whileOpen(false);
        this.openCount--;
      },
    };
  }
}
