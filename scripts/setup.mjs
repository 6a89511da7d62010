// Installs the dependencies when they are absent or older than the lock file. Runs on whatever Node the machine has.
import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync, statSync } from 'node:fs';

const receipt = 'node_modules/.package-lock.json';

/** @returns {boolean} */
function isInstalled() {
  if (!existsSync(receipt)) return false;
  // A linked folder belongs to another checkout, which `npm ci` would empty.
  if (lstatSync('node_modules').isSymbolicLink()) return true;
  return statSync(receipt).mtimeMs >= statSync('package-lock.json').mtimeMs;
}

if (!isInstalled()) {
  console.error('Installing dependencies');
  // npm's output goes to stderr, so that a script's stdout stays its own.
  const { status } = spawnSync('npm', ['ci', '--include=dev', '--loglevel=error'], { stdio: ['ignore', 2, 2] });
  process.exitCode = status ?? 1;
}
