// Everything the store does to files goes through these interfaces, so that a test can crash the disk and a replica
// can follow it. Nothing is durable until it is synced: a file's bytes by its own sync, its name by its folder's.

export const areas = ['journal', 'bindings', 'paging', 'largeMessages'] as const;
export type Area = (typeof areas)[number];

export interface DiskFile {
  /** Writes all of it or throws, and keeps no reference to `bytes`. */
  write(bytes: Buffer, position: number): void;
  /** Fills the start of the file with zeros. Nothing else writes to the file meanwhile. */
  allocate(length: number): Promise<void>;
  /** Both return how many bytes they read, which is fewer only at the end of the file. */
  read(into: Buffer, position: number): Promise<number>;
  readNow(into: Buffer, position: number): number;
  /** Covers every write made before the call. */
  sync(): Promise<void>;
  /** Syncs without leaving the thread, or declines and returns false. A disk may always decline. */
  trySyncNow(): boolean;
  close(): void;
}

export interface Space {
  totalBytes: number;
  freeBytes: number;
  /** The same for folders that share their room. */
  device?: number;
}

/** Another disk that follows this one. */
export interface Replica {
  /** Changes that wait in memory until it takes them. */
  readonly unsentBytes: number;
  /** Resolves once the changes so far may be confirmed: it has them, or has been given up. */
  barrier(): Promise<void>;
}

export interface Folder {
  /** For messages to the user. */
  readonly path: string;
  /** The same for all of a disk's folders. */
  readonly replica?: Replica;
  list(): string[];
  /** Null if there is no such file. */
  sizeOf(name: string): number | null;
  open(name: string): DiskFile;
  /** Empties the file if it exists. */
  create(name: string): DiskFile;
  /** Replaces `to` in one step. */
  rename(from: string, to: string): Promise<void>;
  /** A file that is already gone is no error. */
  remove(name: string): Promise<void>;
  /** Covers every `create` made, and every `rename` and `remove` finished, before the call. */
  sync(): Promise<void>;
  space(): Space;
}

export type Disk = Readonly<Record<Area, Folder>>;

export function errorCodeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

export function isOutOfSpace(error: unknown): boolean {
  const code = errorCodeOf(error);
  // Node has no name for EDQUOT on Linux.
  return code === 'ENOSPC' || code === 'EDQUOT' || code === 'Unknown system error -122';
}

export function pathOf(folder: Folder, name: string): string {
  return `${folder.path}/${name}`;
}

/** The numbers of the files named `NUMBER.extension`, ascending. */
export function numberedFiles(folder: Folder, extension: string): number[] {
  const pattern = new RegExp(`^[1-9]\\d{0,15}\\.${extension}$`);
  const names = folder.list().filter((name) => pattern.test(name));
  return names.map((name) => Number.parseInt(name, 10)).sort((a, b) => a - b);
}

export async function withFile<T>(file: DiskFile, use: (file: DiskFile) => T | Promise<T>): Promise<T> {
  try {
    return await use(file);
  } finally {
    file.close();
  }
}

/** After a crash the file is whole or as it was before. */
export async function replaceFile(folder: Folder, name: string, bytes: Buffer): Promise<void> {
  await withFile(folder.create(`${name}.new`), (file) => {
    file.write(bytes, 0);
    return file.sync();
  });
  await folder.rename(`${name}.new`, name);
  await folder.sync();
}
