import { existsSync, mkdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { shellWord } from '../../config/shell-word.ts';
import { describeError, UsageError } from '../../errors.ts';
import { DiskWork } from './disk-work.ts';
import { areas, errorCodeOf, isOutOfSpace, type Area, type Disk } from './disk.ts';
import { tryLock } from './lock.ts';
import { RealFolder } from './real-folder.ts';

export type Directories = Readonly<Record<Area, string>>;

export interface DiskOptions {
  directories: Directories;
  /** Both are true unless stated. */
  createJournalDir?: boolean;
  createBindingsDir?: boolean;
  /** Creates no directory, and opens files for reading alone. */
  readOnly?: boolean;
  /** Refuses to make directories for a store that is not there. */
  mustExist?: boolean;
  /** With this, a locked store is waited for instead of refused. Aborting rejects with an AbortError. */
  waitForLock?: { onWaiting?: () => void; signal?: AbortSignal };
}

export interface LockedDisk {
  disk: Disk;
  unlock: () => void;
}

export const LOCK_FILE = 'store.lock';
const LOCK_RETRY_MS = 200;
const HORNETQ_FILE = /^(hornetq-(data-\d+\.hq|bindings-\d+\.bindings|jms-\d+\.jms)|\d+\.msg)$/;
const HORNETQ_PAGE_FOLDER = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const MENDABLE_CODES: unknown[] = ['EACCES', 'EPERM', 'EROFS', 'ENOTDIR', 'EEXIST', 'EISDIR', 'ENOENT'];

/** Turns a fault of permissions, paths or space into a message for the user. */
export function explainDiskError(error: unknown): unknown {
  if (!MENDABLE_CODES.includes(errorCodeOf(error)) && !isOutOfSpace(error)) return error;
  return new UsageError(`Cannot use the data directory: ${describeError(error)}`, { cause: error });
}

function refuseHornetQData(disk: Disk): void {
  for (const area of areas) {
    const { path } = disk[area];
    const isHornetQs = (name: string): boolean =>
      HORNETQ_FILE.test(name) || (HORNETQ_PAGE_FOLDER.test(name) && existsSync(join(path, name, 'address.txt')));
    const found = disk[area].list().find(isHornetQs);
    if (found === undefined) continue;
    throw new UsageError(
      `${path} holds HornetQ's own data (${found}), which was left untouched. Load it into a new directory with: ` +
        `hornetq-broker data import ${shellWord(dirname(path))} --config DIR --data NEW_DIR`,
    );
  }
}

async function makeDirectory(path: string): Promise<void> {
  const first = mkdirSync(path, { recursive: true });
  if (first === undefined) return;
  for (let made = path; made.length >= first.length; made = dirname(made)) await new RealFolder(dirname(made)).sync();
}

async function makeDirectories(disk: Disk, options: DiskOptions): Promise<void> {
  const mayCreate = { journal: options.createJournalDir, bindings: options.createBindingsDir };
  for (const area of ['journal', 'bindings'] as const) {
    if (mayCreate[area] !== false || existsSync(disk[area].path)) continue;
    throw new UsageError(`${disk[area].path} does not exist, and create-${area}-dir is false.`);
  }
  await Promise.all(areas.map((area) => makeDirectory(disk[area].path)));
}

async function lock(directory: string, { waitForLock }: DiskOptions): Promise<() => void> {
  for (let attempt = 0; ; attempt++) {
    const unlock = await tryLock(join(directory, LOCK_FILE));
    if (unlock) return unlock;
    if (!waitForLock) throw new UsageError(`${directory} is in use by another process. Stop that broker first.`);
    if (attempt === 0) waitForLock.onWaiting?.();
    await delay(LOCK_RETRY_MS, undefined, { signal: waitForLock.signal });
  }
}

/** Makes the directories and takes the lock. */
export async function openDisk(options: DiskOptions): Promise<LockedDisk> {
  const work = new DiskWork();
  const folder = (area: Area): RealFolder => new RealFolder(resolve(options.directories[area]), options.readOnly, work);
  const disk: Disk = {
    journal: folder('journal'),
    bindings: folder('bindings'),
    paging: folder('paging'),
    largeMessages: folder('largeMessages'),
  };
  try {
    refuseHornetQData(disk);
    if (options.mustExist && !existsSync(disk.journal.path)) {
      const elsewhere = areas.some((area) => disk[area].list().length > 0);
      if (options.readOnly || !elsewhere) throw new UsageError(`${disk.journal.path} does not exist.`);
    }
    if (!options.readOnly) await makeDirectories(disk, options);
    return { disk, unlock: await lock(disk.journal.path, options) };
  } catch (error) {
    throw explainDiskError(error);
  }
}
