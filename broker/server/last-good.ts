// A pod that restarts while its configuration is bad must come back on the one that served before. So a copy of that
// folder is kept with the data. Its passwords are placeholders, and are read from the Secrets again.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CONFIGURATION_FILES } from './configuration-source.ts';

const FOLDER = 'last-good-configuration';
const NEXT_FOLDER = `${FOLDER}.next`;

export function findLastGood(dataDirectory: string): string | undefined {
  // The second is complete whenever the first is absent, but for the very first copy, which nothing has relied on.
  return [FOLDER, NEXT_FOLDER].map((name) => join(dataDirectory, name)).find((path) => existsSync(path));
}

export function keepLastGood(configDirectory: string, dataDirectory: string): void {
  const [current, next, old] = [FOLDER, NEXT_FOLDER, `${FOLDER}.old`].map((name) => join(dataDirectory, name)) as [
    string,
    string,
    string,
  ];
  for (const leftover of [next, old]) rmSync(leftover, { recursive: true, force: true });
  mkdirSync(next, { recursive: true });
  try {
    for (const name of CONFIGURATION_FILES) {
      const source = join(configDirectory, name);
      if (existsSync(source)) writeFileSync(join(next, name), readFileSync(source), { flush: true, mode: 0o660 });
    }
  } catch (error) {
    // A standby needs the last room on a full volume to start.
    rmSync(next, { recursive: true, force: true });
    throw error;
  }
  if (existsSync(current)) renameSync(current, old);
  renameSync(next, current);
  rmSync(old, { recursive: true, force: true });
}
