// The way in for the commands that work on the files of a broker that is not running.
import { systemClock } from '../clock.ts';
import { UsageError } from '../errors.ts';
import { createLog } from '../log.ts';
import { Contents } from './contents.ts';
import type { DamageHandler } from './damage.ts';
import type { Area, Disk } from './disk/disk.ts';
import { explainDiskError, openDisk, type Directories } from './disk/open-disk.ts';
import { findIdentity } from './identity.ts';
import { Runtime } from './settings.ts';

export async function withStoppedDisk<T>(
  directories: Directories,
  access: 'read' | 'write',
  use: (disk: Disk) => T | Promise<T>,
): Promise<T> {
  const { disk, unlock } = await openDisk({ directories, readOnly: access === 'read', mustExist: true });
  try {
    return await use(disk);
  } catch (error) {
    throw explainDiskError(error);
  } finally {
    unlock();
  }
}

/** Empty until the journal is read into it. */
export function contentsOf(disk: Disk, onDamage: DamageHandler, onMissing?: (area: Area) => void): Contents {
  const identity = findIdentity(disk, onDamage, onMissing);
  if (!identity) throw new UsageError(`${disk.journal.path} holds no store. Check --config and --data.`);
  return new Contents(disk, identity, new Runtime({ clock: systemClock, log: createLog('silent'), onFatal: () => {} }));
}
