import type { DiskFile, Folder } from './disk.ts';

const WINDOW_BYTES = 1024 * 1024;
const NOTHING = Buffer.alloc(0);

/** Reads through a file in bounded memory. It blocks, so it is for recovery and the offline commands. */
export class FileWindow {
  readonly size: number;
  readonly #file: DiskFile;
  #buffer = NOTHING;
  #start = 0;
  #end = 0;

  constructor(folder: Folder, name: string) {
    this.#file = folder.open(name);
    this.size = folder.sizeOf(name) ?? 0;
  }

  /** A view that lasts until the next call. It is shorter only at the end of the file. */
  at(offset: number, length: number): Buffer {
    const end = Math.min(offset + length, this.size);
    if (end <= offset) return NOTHING;
    if (offset < this.#start || end > this.#end) {
      const wanted = Math.min(Math.max(end - offset, WINDOW_BYTES), this.size - offset);
      if (this.#buffer.length < wanted) this.#buffer = Buffer.allocUnsafe(wanted);
      this.#start = offset;
      this.#end = offset + this.#file.readNow(this.#buffer.subarray(0, wanted), offset);
    }
    return this.#buffer.subarray(offset - this.#start, Math.min(end, this.#end) - this.#start);
  }

  /** Where `needle` next occurs, or -1. */
  indexOf(needle: Buffer, from: number): number {
    for (let offset = from; offset + needle.length <= this.size;) {
      const loaded = offset >= this.#start ? this.#end - offset : 0;
      const bytes = this.at(offset, loaded >= needle.length ? loaded : WINDOW_BYTES);
      const found = bytes.indexOf(needle);
      if (found >= 0) return offset + found;
      offset += Math.max(bytes.length - needle.length + 1, 1);
    }
    return -1;
  }

  close(): void {
    this.#file.close();
  }
}

export function withWindow<T>(folder: Folder, name: string, use: (window: FileWindow) => T): T {
  const window = new FileWindow(folder, name);
  try {
    return use(window);
  } finally {
    window.close();
  }
}
