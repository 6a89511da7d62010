import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

export const repositoryRoot = resolve(import.meta.dirname, '../..');

/** The upstream schemas and the corpus, which are not ours to commit. */
export const sharedDirectory = resolve(repositoryRoot, '../shared');

/** For `describe.skipIf`: true, with a printed reason, when something is absent. In CI its absence is a failure. */
export function lacks(what: string, present: boolean): boolean {
  if (present) return false;
  if (process.env.CI) throw new Error(`CI needs ${what}`);
  console.warn(`Skipped: these tests need ${what}`);
  return true;
}

/** The GitHub workflow has no such folder, and says so. */
export const lacksShared = () =>
  process.env.WITHOUT_SHARED === 'true' || lacks('the ../shared folder', existsSync(sharedDirectory));
