import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../errors.ts';
import { replaceFile, withFile, type Folder } from '../../store/disk/disk.ts';
import { LOCK_FILE } from '../../store/disk/open-disk.ts';

const FILE_NAME = 'failover.copy';
const FORMAT_VERSION = 1;

/** What one broker's volumes hold. */
export interface CopyState {
  /** New whenever the volumes are emptied, so that the Lease never vouches for other bytes than it meant. */
  id: string;
  /** A `partial` copy is still being filled, and must never be opened. */
  kind: 'own' | 'whole' | 'partial';
  /** Counts the takeovers that the copy has seen. */
  epoch: number;
  /** Null before there is a store. */
  storeId: string | null;
}

export function newCopyState(kind: CopyState['kind'], epoch: number, storeId: string | null): CopyState {
  return { id: randomUUID(), kind, epoch, storeId };
}

export function readCopyState(journalDirectory: string): CopyState | null {
  const path = join(journalDirectory, FILE_NAME);
  if (!existsSync(path)) return null;
  let record: CopyState & { format: number };
  try {
    record = JSON.parse(readFileSync(path, 'utf8')) as typeof record;
  } catch {
    throw new UsageError(`${path} is damaged. If the other broker is live, empty this one's volumes.`);
  }
  const { format, ...state } = record;
  if (format !== FORMAT_VERSION) throw new UsageError(`${path} is of format ${format}. Run the release that wrote it.`);
  return state;
}

const textOf = (state: CopyState): string => JSON.stringify({ format: FORMAT_VERSION, ...state });

export function writeCopyState(journal: Folder, state: CopyState): Promise<void> {
  return replaceFile(journal, FILE_NAME, Buffer.from(textOf(state)));
}

/** For a full volume, since it needs no room. The state lies within one sector, which a disk writes whole. */
export function overwriteCopyState(journal: Folder, state: CopyState): Promise<void> {
  const bytes = Buffer.from(textOf(state).padEnd(journal.sizeOf(FILE_NAME) ?? 0));
  return withFile(journal.open(FILE_NAME), (file) => {
    file.write(bytes, 0);
    return file.sync();
  });
}

/** The next start gives it a new ID, which no Lease names. */
export function forgetCopyState(journalDirectory: string): void {
  rmSync(join(journalDirectory, FILE_NAME), { force: true });
}

/** A backup's copy may lack messages that were confirmed after it fell behind, and only the Lease could tell. */
export function refuseBackupCopy(journalDirectory: string): void {
  const kind = readCopyState(journalDirectory)?.kind ?? 'own';
  if (kind === 'own') return;
  const cure = kind === 'whole' ? `, or remove ${FILE_NAME} to serve from this copy as it is` : '';
  throw new UsageError(
    `${journalDirectory} is a replicating backup's ${kind} copy. Run it with --failover replicated${cure}.`,
  );
}

/** The files that belong to one broker of a pair, and are not copied. */
export function isPrivateFile(name: string): boolean {
  return name === LOCK_FILE || name.startsWith('failover.');
}
