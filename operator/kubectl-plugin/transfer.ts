// `kubectl exec` can lose the end of a stream, or all of it, and still succeed. So each copy is checked, and repeated.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  fstatSync,
  mkdtempSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { UsageError } from '../errors.ts';
import { exitCodeOf, say } from './process.ts';

export interface PodAccess {
  /** kubectl's arguments for running the command in the pod. */
  execArguments(command: string[], ...flags: string[]): string[];
  isInterrupted(): boolean;
}

const ATTEMPTS = 3;
const EXPORT_ENDING = '</hornetq-journal>\n';
/** The last file of an archive. */
const END_MARK = '.end-of-archive';

/** Copies a file or a directory to `target` in the pod. */
export async function upload(pod: PodAccess, path: string, target: string): Promise<void> {
  const stats = statSync(path);
  const send = (): Promise<boolean> =>
    stats.isDirectory()
      ? sendDirectory(pod, path, target)
      : pipe(pod, ['cat', '--', path], `cat > ${target} && [ $(wc -c < ${target}) -eq ${stats.size} ]`);
  for (let attempt = 1; !(await send()); attempt++) {
    if (attempt === ATTEMPTS || pod.isInterrupted()) {
      throw new UsageError(`Could not copy ${path} to the pod. Nothing was loaded.`);
    }
    say('The copy is incomplete. Trying again');
  }
}

async function sendDirectory(pod: PodAccess, path: string, target: string): Promise<boolean> {
  const marks = mkdtempSync(join(tmpdir(), 'hornetq-upload-'));
  try {
    writeFileSync(join(marks, END_MARK), '');
    const unpack = `rm -rf ${target} && mkdir ${target} && tar -xmf - -C ${target} && rm ${target}/${END_MARK}`;
    return await pipe(pod, ['tar', '-chf', '-', '-C', path, '.', '-C', resolve(marks), END_MARK], unpack);
  } finally {
    rmSync(marks, { recursive: true });
  }
}

/**
 * From a command here to a script in the pod. True if both succeed. The script's shell must outlive its reading:
 * containerd closes the input once nothing holds the output open.
 */
async function pipe(pod: PodAccess, [command, ...args]: [string, ...string[]], script: string): Promise<boolean> {
  // Without this, macOS adds a file for each file's attributes.
  const env = { ...process.env, COPYFILE_DISABLE: '1' };
  const reader = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'inherit'] });
  const read = once(reader, 'exit');
  const exec = pod.execArguments(['sh', '-c', script], '--stdin');
  const written = await exitCodeOf('kubectl', exec, [reader.stdout, 'ignore', 'inherit']);
  reader.stdout.destroy();
  const [readCode] = (await read) as [number | null];
  return written === 0 && readCode === 0;
}

/** Returns the command's exit code. `path` is written only if the whole export has arrived. */
export async function downloadExport(pod: PodAccess, command: string[], path: string): Promise<number> {
  const partial = `${path}.partial`;
  try {
    for (let attempt = 1; attempt <= ATTEMPTS && !pod.isInterrupted(); attempt++) {
      if (attempt > 1) say('The export is incomplete. Trying again');
      const { code, isWhole } = await exportTo(partial, pod.execArguments(command));
      if (code !== 0) return code;
      if (!isWhole) continue;
      renameSync(partial, path);
      return 0;
    }
    throw new UsageError(`Could not copy the whole export from the pod, so ${path} was not written.`);
  } finally {
    rmSync(partial, { force: true });
  }
}

async function exportTo(path: string, exec: string[]): Promise<{ code: number; isWhole: boolean }> {
  const file = openSync(path, 'w+', 0o600);
  try {
    const code = await exitCodeOf('kubectl', exec, ['ignore', file, 'inherit']);
    const ending = Buffer.alloc(EXPORT_ENDING.length);
    readSync(file, ending, 0, ending.length, Math.max(fstatSync(file).size - ending.length, 0));
    return { code, isWhole: ending.toString() === EXPORT_ENDING };
  } finally {
    closeSync(file);
  }
}
