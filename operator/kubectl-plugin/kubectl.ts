// The user's own kubectl does the talking, so that every way of logging in to a cluster works.
import { execFile, spawn } from 'node:child_process';
import { shellWord } from '../../broker/config/shell-word.ts';
import { UsageError } from '../errors.ts';

const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;

function failure(error: NodeJS.ErrnoException | null, stderr: string): UsageError {
  if (error?.code === 'ENOENT') return new UsageError('kubectl is not on the PATH');
  return new UsageError(stderr.trim().replace(/^error: /, '') || (error?.message ?? 'kubectl has ended'));
}

/** Without the user's flags, a pasted command would ask another namespace or cluster. */
export function commandToPaste(flags: readonly string[], ...words: string[]): string {
  return ['kubectl', ...words, ...flags].map(shellWord).join(' ');
}

export function getObject<Result>(flags: readonly string[], ...what: string[]): Promise<Result> {
  return new Promise((resolve, reject) => {
    execFile(
      'kubectl',
      [...flags, 'get', '--output=json', ...what],
      { maxBuffer: MAX_OUTPUT_BYTES },
      (error, stdout, stderr) => {
        if (error) reject(failure(error as NodeJS.ErrnoException, stderr));
        else resolve(JSON.parse(stdout) as Result);
      },
    );
  });
}

export interface PortForward {
  /** On 127.0.0.1. */
  readonly port: number;
  /** Resolves with the reason when the forwarding ends. */
  readonly ended: Promise<UsageError>;
  close(): void;
}

export function forwardPort(flags: readonly string[], pod: string, podPort: number): Promise<PortForward> {
  const child = spawn('kubectl', [...flags, 'port-forward', '--address=127.0.0.1', `pod/${pod}`, `:${podPort}`], {
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  let problems = '';
  child.stderr.on('data', (chunk: Buffer) => (problems = (problems + chunk.toString()).slice(-4096)));
  const ended = new Promise<UsageError>((resolve) => {
    child.on('error', (error) => resolve(failure(error, ''))).on('close', () => resolve(failure(null, problems)));
  });
  return new Promise((resolve, reject) => {
    void ended.then(reject);
    child.stdout.on('data', (chunk: Buffer) => {
      const port = /Forwarding from 127\.0\.0\.1:(\d+)/.exec(chunk.toString())?.[1];
      if (port) resolve({ port: Number(port), ended, close: () => void child.kill() });
    });
  });
}
