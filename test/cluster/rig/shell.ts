import { spawn, spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

export type Command = readonly [string, ...string[]];

export interface RunOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  input?: string;
}

export interface Outcome {
  status: number;
  stdout: string;
  stderr: string;
}

/** Runs a command to its end and reports how it went. Rejects only when it cannot start. */
export function attempt([file, ...args]: Command, { cwd, env, input }: RunOptions = {}): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const child = spawn(file, args, { cwd, env: { ...process.env, ...env } });
    let stdout = '';
    let stderr = '';
    child.stdout.setEncoding('utf8').on('data', (text: string) => (stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (stderr += text));
    // A command may end without reading its input; its status tells the rest.
    child.stdin.on('error', () => {}).end(input);
    child.on('error', reject);
    child.on('close', (status) => resolve({ status: status ?? 1, stdout, stderr }));
  });
}

/** The trimmed output of a command that must succeed. */
export async function run(command: Command, options?: RunOptions): Promise<string> {
  const { status, stdout, stderr } = await attempt(command, options);
  if (status !== 0) throw new Error(`${command.join(' ')} exited with ${status}\n${stdout}${stderr}`.trimEnd());
  return stdout.trim();
}

export async function succeeds(command: Command, options?: RunOptions): Promise<boolean> {
  const outcome = await attempt(command, options).catch(() => undefined);
  return outcome?.status === 0;
}

/** Hands the terminal to a command and returns its exit status. */
export function runInForeground([file, ...args]: Command, { cwd, env }: RunOptions = {}): number {
  const { status, error } = spawnSync(file, args, { cwd, env: { ...process.env, ...env }, stdio: 'inherit' });
  if (error) throw error;
  return status ?? 1;
}

export function isOnPath(program: string): Promise<boolean> {
  return succeeds(['sh', '-c', 'command -v "$0"', program]);
}

/** Polls until `probe` gives something truthy. An error counts as "not yet", and the last one is reported. */
export async function waitFor<T>(
  what: string,
  probe: () => T | Promise<T>,
  timeoutMs = 240_000,
): Promise<NonNullable<T>> {
  const deadline = Date.now() + timeoutMs;
  for (let pauseMs = 100; ; pauseMs = Math.min(pauseMs * 1.5, 1000)) {
    let reason = '';
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      reason = `: ${(error as Error).message}`;
    }
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what}${reason}`);
    await sleep(pauseMs);
  }
}

/** Progress goes to stderr, so that a command's stdout can be piped. */
export function announce(step: string): void {
  console.error(`==> ${step}`);
}
