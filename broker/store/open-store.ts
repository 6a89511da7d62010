import { UsageError } from '../errors.ts';
import { Contents } from './contents.ts';
import { refuseDamage } from './damage.ts';
import { DiskStore } from './disk-store.ts';
import { areas, numberedFiles, withFile, type Disk } from './disk/disk.ts';
import { explainDiskError, openDisk, type DiskOptions } from './disk/open-disk.ts';
import { createIdentity, findIdentity, type Identity } from './identity.ts';
import { Checkpoint, UNFINISHED_CHECKPOINT } from './journal/checkpoint.ts';
import { readJournal, type JournalEnd } from './journal/read-journal.ts';
import { allocateSegment, segmentSizeFor } from './journal/segments.ts';
import { bodyFileName } from './large-bodies.ts';
import { Ledger } from './ledger.ts';
import { Limiter } from './limiter.ts';
import { pageFileName } from './paging/page-entry.ts';
import { Runtime, type StoreSettings } from './settings.ts';
import type { Store } from './store.ts';

export interface StoreOptions extends Omit<DiskOptions, 'readOnly' | 'mustExist'>, StoreSettings {
  /** Puts something between the store and its files, once the lock is held. */
  wrapDisk?: (disk: Disk) => Disk;
}

const MOST_OPEN_FILES = 16;

function createStore(disk: Disk, runtime: Runtime): Promise<Identity> {
  return createIdentity(disk, async ({ salt }) => {
    const ledger = new Ledger();
    ledger.segmentNumbers = [1];
    await Promise.all([
      allocateSegment(disk.journal, 1, segmentSizeFor(disk.journal, runtime.journal.fileSize)),
      new Checkpoint(ledger, salt, { segment: 1, offset: 0, run: 0, number: 1 }).writeAtOnce(disk.journal),
    ]);
    await disk.journal.sync();
  });
}

/** A killed process leaves its last writes in the kernel's cache. They must be safe before anything builds on them. */
async function syncRecovered(disk: Disk, { unsynced }: JournalEnd): Promise<void> {
  const limiter = new Limiter(MOST_OPEN_FILES);
  const syncs = areas.map((area) => disk[area].sync());
  for (const [folder, names] of unsynced) {
    for (const name of names) syncs.push(limiter.run(() => withFile(folder.open(name), (file) => file.sync())));
  }
  await Promise.all(syncs);
}

/** Pages and bodies that no record names. They are listed before the engine can make new ones. */
function findOrphans({ disk, ledger, bodies }: Contents): () => Promise<unknown> {
  const pages = numberedFiles(disk.paging, 'page').filter((number) => !ledger.pages.has(number));
  const bodyIds = numberedFiles(disk.largeMessages, 'body').filter((id) => !bodies.byId.has(id));
  ledger.lastPageNumber = Math.max(ledger.lastPageNumber, pages.at(-1) ?? 0);
  ledger.idLimit = Math.max(ledger.idLimit, bodyIds.at(-1) ?? 0);
  return () =>
    Promise.all([
      ...pages.map((number) => disk.paging.remove(pageFileName(number))),
      ...bodyIds.map((id) => disk.largeMessages.remove(bodyFileName(id))),
    ]);
}

/** Opens the store on a disk that the caller has locked, or makes a new one there. */
export async function openStoreOn(disk: Disk, settings: StoreSettings, onClosed = (): void => {}): Promise<Store> {
  let failure: unknown = null;
  let onFatal = (error: Error): void => void (failure = error);
  const runtime = new Runtime({ ...settings, onFatal: (error) => onFatal(error) });
  const identity = findIdentity(disk, refuseDamage) ?? (await createStore(disk, runtime));
  const contents = new Contents(disk, identity, runtime);
  const end = readJournal(contents, refuseDamage);
  contents.prune();
  contents.requireFiles();
  if (end.torn) runtime.log.info({ batch: end.cursor.number }, 'Left out a write that a crash had cut short');
  await Promise.all([syncRecovered(contents.disk, end), disk.journal.remove(UNFINISHED_CHECKPOINT)]);
  const removeOrphans = findOrphans(contents);
  const store = new DiskStore(contents, end, settings, onClosed);
  try {
    if (!(await store.start())) throw failure ?? new UsageError(`${disk.journal.path} has no room left. Free some.`);
    await removeOrphans();
    if (failure !== null) throw failure;
  } catch (error) {
    await store.close();
    throw error;
  }
  ({ onFatal } = settings);
  return store;
}

/** On a full volume the store waits on its clock, whose timers would let the process end meanwhile. */
function keepingAlive<T>(work: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 60_000);
  return work.finally(() => clearInterval(timer));
}

/** Faults that the user can mend, damage among them, are thrown as UsageError. */
export async function openStore(options: StoreOptions): Promise<Store> {
  const { disk, unlock } = await openDisk(options);
  try {
    const store = await keepingAlive(openStoreOn(options.wrapDisk?.(disk) ?? disk, options, unlock));
    const close = store.close.bind(store);
    store.close = () => keepingAlive(close());
    return store;
  } catch (error) {
    unlock();
    throw explainDiskError(error);
  }
}
