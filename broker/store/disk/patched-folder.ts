// When a page or a large body finds its volume full, the bytes go into the journal instead, as a patch. Otherwise no
// later acknowledgement could be confirmed, and no page freed. The file keeps a hole there, and this folder lays the
// patch over it for every reader, until the file is removed.
import type { DiskFile, Folder, Space } from './disk.ts';

/** By offset. */
export type Patches = Map<number, Buffer>;

function sizeWith(patches: Patches, size: number): number {
  let end = size;
  for (const [offset, bytes] of patches) end = Math.max(end, offset + bytes.length);
  return end;
}

export class PatchedFolder implements Folder {
  /** By file name. */
  readonly patches = new Map<string, Patches>();
  patchBytes = 0;
  readonly #folder: Folder;

  constructor(folder: Folder) {
    this.#folder = folder;
  }

  get path(): string {
    return this.#folder.path;
  }

  /** Takes `bytes` as its own. */
  patch(name: string, offset: number, bytes: Buffer): void {
    const patches = this.patches.get(name) ?? new Map<number, Buffer>();
    this.patchBytes += bytes.length - (patches.get(offset)?.length ?? 0);
    this.patches.set(name, patches.set(offset, bytes));
  }

  list(): string[] {
    return [...new Set([...this.#folder.list(), ...this.patches.keys()])];
  }

  sizeOf(name: string): number | null {
    const size = this.#folder.sizeOf(name);
    const patches = this.patches.get(name);
    return patches ? sizeWith(patches, size ?? 0) : size;
  }

  open(name: string): DiskFile {
    const onlyPatches = this.patches.has(name) && this.#folder.sizeOf(name) === null;
    return this.#patched(name, onlyPatches ? null : this.#folder.open(name));
  }

  create(name: string): DiskFile {
    return this.#patched(name, this.#folder.create(name));
  }

  async rename(from: string, to: string): Promise<void> {
    if (this.#forget(from) && this.#folder.sizeOf(from) === null) this.#folder.create(from).close();
    await this.#folder.rename(from, to);
  }

  remove(name: string): Promise<void> {
    this.#forget(name);
    return this.#folder.remove(name);
  }

  sync(): Promise<void> {
    return this.#folder.sync();
  }

  space(): Space {
    return this.#folder.space();
  }

  #forget(name: string): boolean {
    for (const bytes of this.patches.get(name)?.values() ?? []) this.patchBytes -= bytes.length;
    return this.patches.delete(name);
  }

  /** With null, there was no room even for an empty file. It is made at the first write. */
  #patched(name: string, opened: DiskFile | null): DiskFile {
    const folder = this.#folder;
    let file = opened;
    const writable = (): DiskFile => (file ??= folder.create(name));
    // A read that is under way when the file is removed still gets all of it.
    const overlay = (patches: Patches | undefined, into: Buffer, position: number, count: number): number => {
      if (!patches) return count;
      into.fill(0, count);
      for (const [offset, bytes] of patches) {
        if (offset >= position + into.length || offset + bytes.length <= position) continue;
        bytes.copy(into, Math.max(offset - position, 0), Math.max(position - offset, 0));
      }
      return Math.min(Math.max(sizeWith(patches, 0) - position, count), into.length);
    };
    return {
      write: (bytes, position) => writable().write(bytes, position),
      allocate: (length) => writable().allocate(length),
      read: async (into, position) =>
        overlay(this.patches.get(name), into, position, (await file?.read(into, position)) ?? 0),
      readNow: (into, position) => overlay(this.patches.get(name), into, position, file?.readNow(into, position) ?? 0),
      sync: async () => file?.sync(),
      trySyncNow: () => file?.trySyncNow() ?? true,
      close: () => file?.close(),
    };
  }
}
