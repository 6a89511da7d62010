import { spawn } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cp, mkdir, writeFile } from 'node:fs/promises';
import { delimiter, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { run, type Command } from '../../cluster/rig/shell.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';

/** This process's environment, less what npm and the checkout added to it. Undefined values are not passed on. */
export const userEnvironment: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.keys(process.env)
      .filter((name) => /^(npm_(package|lifecycle|config_(local_prefix|loglevel))|GIT_|NODE_ENV|INIT_CWD)/.test(name))
      .map((name) => [name, undefined]),
  ),
  PATH: process.env
    .PATH!.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  npm_config_prefer_offline: 'true',
};

export const asUser = (command: Command, cwd: string, env = {}) =>
  run(command, { cwd, env: { ...userEnvironment, ...env } });

/** Makes `folder` a repository with one commit of the working tree, so that uncommitted changes are tested too. */
export async function snapshotRepository(folder: string): Promise<void> {
  const listing = await run(['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: repositoryRoot,
  });
  const files = listing.split('\0').filter((file) => file && existsSync(join(repositoryRoot, file)));
  for (const file of files) await cp(join(repositoryRoot, file), join(folder, file));
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  await asUser(['git', 'init', '--quiet'], folder);
  await asUser(['git', 'add', '--all'], folder);
  await asUser(['git', ...identity, 'commit', '--quiet', '--no-verify', '--message=Snapshot'], folder);
}

/** Installs a package into a new project, and returns the folder of its executables. */
export async function install(project: string, specifier: string, manifest = {}): Promise<string> {
  await mkdir(project, { recursive: true });
  await writeFile(join(project, 'package.json'), JSON.stringify(manifest));
  await asUser(['npm', 'install', '--no-audit', '--no-fund', specifier], project);
  return join(project, 'node_modules/.bin');
}

/** Installs one version of Node from npm, and returns the folder to put on the PATH. */
export async function installNode(project: string, version: string): Promise<string> {
  await install(project, `node@${version}`, { allowScripts: { node: true } });
  return dirname(join(project, 'node_modules/node/bin/node'));
}

/** Starts a command and its children, and resolves once they print a line that matches `ready`. */
export async function startAsUser([file, ...args]: Command, cwd: string, ready: RegExp, env = {}) {
  const child = spawn(file, args, { cwd, env: { ...userEnvironment, ...env }, detached: true });
  const closed = new Promise((resolve) => child.once('close', resolve));
  const lines: string[] = [];
  await new Promise<void>((resolve, reject) => {
    for (const input of [child.stdout, child.stderr]) {
      createInterface({ input }).on('line', (line) => {
        lines.push(line);
        if (ready.test(line)) resolve();
      });
    }
    child.once('error', reject);
    void closed.then(() => reject(new Error(`${file} ended early:\n${lines.join('\n')}`)));
  });
  return {
    lines,
    /** As Ctrl-C does. */
    async [Symbol.asyncDispose]() {
      if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid!, 'SIGINT');
      await closed;
    },
  };
}
