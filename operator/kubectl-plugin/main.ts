#!/usr/bin/env node
// `kubectl hornetq`: forwards a port to a broker's pod and runs `hornetq-broker` against it with the administrator's login.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import manifest from '../../package.json' with { type: 'json' };
import { ports } from '../api/names.ts';
import { reportOutcome } from '../errors.ts';
import { type Invocation, parseInvocation, USAGE } from './arguments.ts';
import { openConsole } from './console.ts';
import { runDataCommand } from './data.ts';
import { findTarget, onlyBroker, type Target } from './find-target.ts';
import { forwardPort } from './kubectl.ts';

async function runBrokerCommand(
  words: string[],
  env: NodeJS.ProcessEnv,
  onOutput?: (output: string) => void,
): Promise<number> {
  const executable = fileURLToPath(new URL('hornetq-broker.js', import.meta.url));
  const child = spawn(process.execPath, [executable, ...words], {
    stdio: ['inherit', onOutput ? 'pipe' : 'inherit', 'inherit'],
    env: { ...process.env, ...env },
  });
  const passOn = (signal: NodeJS.Signals): boolean => child.kill(signal);
  process.on('SIGTERM', passOn).on('SIGINT', () => undefined);
  const exited = once(child, 'exit');
  if (child.stdout) onOutput?.(await text(child.stdout));
  const [code] = (await exited) as [number | null];
  return code ?? 1;
}

async function runAgainst(target: Target, { command, rest, kubectlFlags, pod }: Invocation): Promise<number> {
  const isCore = command === 'send' || command === 'receive';
  const forward = await forwardPort(kubectlFlags, target.pod, isCore ? target.corePort : ports.http);
  const url = `http://127.0.0.1:${forward.port}`;
  const env: NodeJS.ProcessEnv = { HORNETQ_USER: target.user, HORNETQ_PASSWORD: target.password, HORNETQ_URL: url };
  // The user's own password file would come before the administrator's password.
  if (!rest.some((word) => /^--user(=|$)/.test(word))) env.HORNETQ_PASSWORD_FILE = undefined;
  try {
    if (command === 'console') return await openConsole(url, target, forward, !rest.includes('--no-open'));
    if (isCore) return await runBrokerCommand([command, '--host=127.0.0.1', `--port=${forward.port}`, ...rest], env);
    const [action = '', ...others] = rest;
    return await runBrokerCommand([command, action, ...(pod ? [`--pod=${pod}`] : []), ...others], env);
  } finally {
    forward.close();
  }
}

async function main(words: string[]): Promise<number> {
  if (words.length === 0 || ['-h', '--help', 'help', '-V', '--version'].includes(words[0]!)) {
    console.log(/v/i.test(words[0] ?? '') ? manifest.version : USAGE);
    return 0;
  }
  const invocation = parseInvocation(words);
  const { command, rest } = invocation;
  const wantsHelp = rest.includes('--help') || rest.includes('-h') || (command === 'queue' && rest.length === 0);
  if (wantsHelp)
    return command === 'console' || command === 'data' ? main([]) : runBrokerCommand([command, ...rest], {});
  if (command !== 'data') return runAgainst(await findTarget(invocation), invocation);
  const { kubectlFlags, pod } = invocation;
  const broker = invocation.broker ?? (await onlyBroker(kubectlFlags));
  return runDataCommand({
    broker,
    pod,
    kubectlFlags,
    words: rest,
    runLocally: (local, onOutput) => runBrokerCommand(local, {}, onOutput),
  });
}

reportOutcome(main(process.argv.slice(2)).then((status) => (process.exitCode = status)));
