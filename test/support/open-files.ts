import { existsSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { lacks } from './prerequisites.ts';

const descriptors = '/proc/self/fd';

export const lacksOpenFiles = () => lacks(descriptors, existsSync(descriptors));

/** The names of the folder's files that this process has open. Linux adds " (deleted)" to a removed one. */
export function openFilesIn(folder: string): string[] {
  return readdirSync(descriptors).flatMap((descriptor) => {
    try {
      const path = readlinkSync(`${descriptors}/${descriptor}`);
      return dirname(path) === realpathSync(folder) ? [basename(path)] : [];
    } catch {
      // Closed since the listing.
      return [];
    }
  });
}
