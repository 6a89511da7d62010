// Each directory holds a file that names the store, its format and the directory's part in it, so that a missing,
// swapped or foreign volume is noticed before anything is read or removed.
import { randomInt, randomUUID } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { UsageError } from '../errors.ts';
import { refuseDamage, type DamageHandler } from './damage.ts';
import { areas, numberedFiles, pathOf, replaceFile, type Area, type Disk, type Folder } from './disk/disk.ts';
import { withWindow } from './disk/file-window.ts';

export const FORMAT_VERSION = 1;

export interface Identity {
  id: string;
  /** Seeds every checksum in the store. */
  salt: number;
}

/** Stands in for the journal's identity file until the whole store exists. */
const CREATING = 'journal.creating';
const LONGEST_FILE_BYTES = 4096;
const areaNames = { journal: 'journal', bindings: 'bindings', paging: 'paging', largeMessages: 'large-messages' };

export const identityFileOf = (area: Area): string => `${areaNames[area]}.identity`;

const checksumLine = (text: string): string => `checksum ${crc32(Buffer.from(text, 'latin1')).toString(16)}\n`;

export function writeIdentity(disk: Disk, area: Area, { id, salt }: Identity, name?: string): Promise<void> {
  const text = `hornetq-broker store\nformat ${FORMAT_VERSION}\nid ${id}\nsalt ${salt}\n`;
  return replaceFile(disk[area], name ?? identityFileOf(area), Buffer.from(text + checksumLine(text)));
}

function readIdentity(folder: Folder, name: string, onDamage: DamageHandler): Identity | 'missing' | 'damaged' {
  if (folder.sizeOf(name) === null) return 'missing';
  const whole = withWindow(folder, name, (window) => window.at(0, LONGEST_FILE_BYTES).toString('latin1'));
  const text = whole.slice(0, Math.max(whole.lastIndexOf('checksum '), 0));
  const field = (key: string): string | undefined => new RegExp(`^${key} (.+)$`, 'm').exec(text)?.[1];
  const [format, id, salt] = [Number(field('format')), field('id'), Number(field('salt'))];
  if (format > FORMAT_VERSION) {
    throw new UsageError(
      `${pathOf(folder, name)} is of store format ${format}, and this release reads up to format ${FORMAT_VERSION}. ` +
        'Nothing was changed. Run the newer release that wrote it.',
    );
  }
  if (whole === text + checksumLine(text) && id !== undefined && salt >>> 0 === salt) return { id, salt };
  onDamage({ folder, name, offset: 0, length: whole.length, problem: 'its checksum does not match' });
  return 'damaged';
}

function holdsData(disk: Disk): boolean {
  const files = [numberedFiles(disk.paging, 'page'), numberedFiles(disk.largeMessages, 'body')];
  return files.some((numbers) => numbers.length > 0);
}

function wrongVolume(disk: Disk, area: Area, id: string, found: Identity | 'missing'): UsageError {
  const other = areas.find((each) => each !== area && disk[area].sizeOf(identityFileOf(each)) !== null);
  let instead = `it has no ${identityFileOf(area)}`;
  if (found !== 'missing') instead = `it belongs to store ${found.id}`;
  else if (other) instead = `it is a ${areaNames[other]} directory`;
  return new UsageError(
    `${disk[area].path} is not the ${areaNames[area]} directory of store ${id}: ${instead}. ` +
      'A volume is missing or swapped: mount the right one. If it is lost for good, run hornetq-broker data repair.',
  );
}

/**
 * The identity that all the directories share, or null if they hold no store yet.
 * With `onMissing`, a directory that has no identity and no other store's files is reported there instead of refused.
 */
export function findIdentity(disk: Disk, onDamage: DamageHandler, onMissing?: (area: Area) => void): Identity | null {
  const found = areas.map((area) => ({ area, identity: readIdentity(disk[area], identityFileOf(area), onDamage) }));
  const creating = found[0]?.identity === 'missing' ? readIdentity(disk.journal, CREATING, onDamage) : 'missing';
  const first = [creating, ...found.map(({ identity }) => identity)].find((each) => typeof each === 'object');
  if (first === undefined) {
    const blank = found.every(({ identity }) => identity === 'missing');
    if (blank && !holdsData(disk) && numberedFiles(disk.journal, 'segment').length === 0) return null;
    throw new UsageError(`The store in ${disk.journal.path} has data and no sound identity file for its directories.`);
  }
  for (const { area, identity } of found) {
    if (identity === 'damaged' || (identity === 'missing' ? first === creating : identity.id === first.id)) continue;
    const misplaced = areas.some(
      (other) => disk[other].path !== disk[area].path && disk[area].sizeOf(identityFileOf(other)) !== null,
    );
    if (identity !== 'missing' || misplaced || !onMissing) throw wrongVolume(disk, area, first.id, identity);
    onMissing(area);
  }
  return first === creating ? null : first;
}

/** A crash at any step leaves directories in which the next call finishes the job. */
export async function createIdentity(disk: Disk, fill: (identity: Identity) => Promise<void>): Promise<Identity> {
  const begun = readIdentity(disk.journal, CREATING, refuseDamage);
  const identity = typeof begun === 'object' ? begun : { id: randomUUID(), salt: randomInt(2 ** 32) };
  await writeIdentity(disk, 'journal', identity, CREATING);
  const others = areas.filter((area) => area !== 'journal');
  await Promise.all([fill(identity), ...others.map((area) => writeIdentity(disk, area, identity))]);
  await disk.journal.rename(CREATING, identityFileOf('journal'));
  await disk.journal.sync();
  return identity;
}
