// `kubectl exec` can lose the end of a stream, or all of it, and still succeed. So each copy is checked, and repeated.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { describeError, UsageError } from '../errors.ts';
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

export interface Source {
  path: string;
  /** Of a directory, those that hold its data. */
  folders?: string[] | undefined;
}

/** Copies a file, or the files in a directory's `folders`, to `target` in the pod. */
export async function upload(pod: PodAccess, { path, folders }: Source, target: string): Promise<void> {
  const send = (): Promise<boolean> =>
    folders
      ? sendFolders(pod, path, folders, target)
      : pipe(pod, ['cat', '--', path], `cat > ${target} && [ $(wc -c < ${target}) -eq ${statSync(path).size} ]`);
  for (let attempt = 1; !(await send()); attempt++) {
    if (attempt === ATTEMPTS || pod.isInterrupted()) {
      throw new UsageError(`Could not copy ${path} to the pod. Nothing was loaded.`);
    }
    say('The copy is incomplete. Trying again');
  }
}

/** Archives a tree of links to the files, since the directory may also hold logs, dead links or a second way to the data. */
async function sendFolders(pod: PodAccess, path: string, folders: string[], target: string): Promise<boolean> {
  const stage = mkdtempSync(join(tmpdir(), 'hornetq-upload-'));
  try {
    for (const folder of folders) linkFiles(realpathSync(join(path, folder)), join(stage, 'links', folder));
    writeFileSync(join(stage, END_MARK), '');
    const unpack = `rm -rf ${target} && mkdir ${target} && tar -xmf - -C ${target} && rm ${target}/${END_MARK}`;
    return await pipe(pod, ['tar', '-chf', '-', '-C', join(stage, 'links'), '.', '-C', '..', END_MARK], unpack);
  } finally {
    rmSync(stage, { recursive: true });
  }
}

function linkFiles(from: string, to: string): void {
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from)) {
    const file = join(from, name);
    if (statSync(file, { throwIfNoEntry: false })?.isFile()) symlinkSync(file, join(to, name));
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

/** The file that an export to `path` will make or replace. A rename would put a file in place of a link or a device. */
export function exportFileOf(path: string): string {
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing ? !existing.isFile() : path.endsWith('/')) throw new Error('it is not a file');
    const file = existing ? realpathSync(path) : path;
    accessSync(dirname(file), constants.W_OK);
    return file;
  } catch (error) {
    throw new UsageError(`Cannot export to ${path}: ${describeError(error)}`);
  }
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
