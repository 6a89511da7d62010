// The whole node lives in PID, mount and network namespaces under one process. When that process ends, however it
// ends, the kernel takes every daemon, container, mount and interface with it: only files and empty cgroups remain.
import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { open, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { inState, stateDirectory, toolEnvironment } from '../paths.ts';
import { run, waitFor } from '../shell.ts';

export const nodeRecordPath = inState('node.pid');

/** Undefined when no node runs. A recorded PID counts only while its command line names this cluster. */
export function nodePid(): number | undefined {
  try {
    const pid = Number(readFileSync(nodeRecordPath, 'utf8'));
    const commandLine = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0');
    return commandLine[0] === 'unshare' && commandLine.includes(stateDirectory) ? pid : undefined;
  } catch {
    return undefined;
  }
}

export function requireNodePid(): number {
  const pid = nodePid();
  if (pid === undefined) throw new Error('The node is not running');
  return pid;
}

export async function startNode(): Promise<void> {
  const log = await open(inState('log', 'node.log'), 'a');
  const namespaces = ['--pid', '--mount', '--net', '--mount-proc', '--kill-child', '--propagation=slave'];
  // The shell is process 1 because it reaps orphans, which Node does not.
  const init = ['bash', '-c', '"$1" "$2" & wait $!', stateDirectory];
  const supervisor = [process.execPath, join(import.meta.dirname, 'supervisor.ts')];
  const child = spawn('unshare', [...namespaces, ...init, ...supervisor], {
    cwd: stateDirectory,
    env: { ...process.env, ...toolEnvironment },
    detached: true,
    stdio: ['ignore', log.fd, log.fd],
  });
  child.unref();
  await writeFile(nodeRecordPath, String(child.pid));
  await log.close();
}

export async function stopNode(): Promise<void> {
  const pid = nodePid();
  if (pid === undefined) return;
  // Process 1 is reaped only after the rest of its namespace, so its parent's exit says that all have gone.
  const init = Number(await readFile(`/proc/${pid}/task/${pid}/children`, 'utf8').catch(() => ''));
  process.kill(init || pid, 'SIGKILL');
  await waitFor('the node to stop', () => nodePid() === undefined);
}

export async function killDaemon(name: string): Promise<void> {
  const pidInNode = await readFile(inState(`${name}.pid`), 'utf8');
  const namespace = `--pid=/proc/${requireNodePid()}/ns/pid_for_children`;
  await run(['nsenter', namespace, 'sh', '-c', 'kill -KILL "$0"', pidInNode]);
}
