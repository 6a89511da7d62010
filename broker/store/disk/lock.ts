// The kernel holds the lock, so it lasts exactly as long as the process does, in whichever pod that runs.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { UsageError } from '../../errors.ts';
import { errorCodeOf } from './disk.ts';

/** The flag of macOS and the BSDs that locks a file as it is opened. */
const O_EXLOCK = 0x20;
const FILE_MODE = 0o660;

/** Node has no flock(2). flock(1) locks the descriptor that it inherits, and the lock stays with us when it exits. */
async function flock(descriptor: number, path: string): Promise<boolean> {
  const child = spawn('flock', ['-n', '3'], { stdio: ['ignore', 'ignore', 'pipe', descriptor] });
  try {
    const [complaint] = await Promise.all([child.stderr ? text(child.stderr) : '', once(child, 'close')]);
    if (child.exitCode === 0) return true;
    if (child.exitCode === 1 && complaint === '') return false;
    throw new UsageError(`Cannot lock ${path}: ${complaint.trim()}. The file system must support locks.`);
  } catch (error) {
    if (errorCodeOf(error) !== 'ENOENT') throw error;
    throw new UsageError(`Cannot lock ${path}: the flock command is not on the PATH. Install util-linux.`);
  }
}

async function lockedDescriptor(path: string, flags: number): Promise<number | null> {
  if (process.platform !== 'linux') {
    try {
      return openSync(path, flags | constants.O_NONBLOCK | O_EXLOCK, FILE_MODE);
    } catch (error) {
      if (errorCodeOf(error) === 'EAGAIN') return null;
      throw error;
    }
  }
  const descriptor = openSync(path, flags, FILE_MODE);
  let locked = false;
  try {
    locked = await flock(descriptor, path);
    return locked ? descriptor : null;
  } finally {
    if (!locked) closeSync(descriptor);
  }
}

/** Returns the function that lets go, or null if another process holds the lock. */
export async function tryLock(path: string): Promise<(() => void) | null> {
  let descriptor = await lockedDescriptor(path, constants.O_RDWR | constants.O_CREAT).catch((error: unknown) => {
    // A snapshot that is mounted read-only can still be verified and exported.
    if (errorCodeOf(error) === 'EROFS') return lockedDescriptor(path, constants.O_RDONLY);
    throw error;
  });
  if (descriptor === null) return null;
  return () => {
    if (descriptor !== null) closeSync(descriptor);
    descriptor = null;
  };
}
