// Runs inside the node's namespaces: lays out its mounts and network, and keeps its daemons running.
import { spawn } from 'node:child_process';
import { mkdirSync, openSync, writeFileSync } from 'node:fs';
import { inState } from '../paths.ts';
import { run, waitFor } from '../shell.ts';
import { callApi } from './api.ts';
import { nodeAddress } from './configuration.ts';
import { apiClients, foundation, type Daemons } from './daemons.ts';
import { provisionVolumes } from './volumes.ts';

const restartDelayMs = 1000;

/** Keeps what the daemons write at fixed paths away from the machine's own. */
async function isolateFiles(): Promise<void> {
  await run(['mount', '--make-rshared', '/']);
  await run(['mount', '--types', 'tmpfs', 'tmpfs', '/run']);
  const places = { '/var/lib/kubelet': 'kubelet', '/var/lib/cni': 'cni-state', '/var/log': 'log' };
  for (const [path, folder] of Object.entries(places)) {
    mkdirSync(path, { recursive: true });
    mkdirSync(inState(folder), { recursive: true });
    await run(['mount', '--bind', inState(folder), path]);
  }
}

async function createNetwork(): Promise<void> {
  const steps = [
    'link set lo up',
    'link add pods up type bridge',
    'link add node up type bridge',
    `address add ${nodeAddress}/32 dev node`,
    // It leads nowhere, but a packet for a Service must have a route before kube-proxy's rules see it.
    `route add default dev node src ${nodeAddress}`,
  ];
  await run(['ip', '-batch', '-'], { input: `${steps.join('\n')}\n` });
  writeFileSync('/proc/sys/net/ipv4/ip_forward', '1');
}

function keepRunning(daemons: Daemons): void {
  for (const [name, flags] of Object.entries(daemons)) {
    const args = Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`);
    const log = openSync(inState('log', `${name}.log`), 'a');
    const start = (): void => {
      // Memory is cheaper here than the CPU that collecting it takes.
      const child = spawn(name, args, { stdio: ['ignore', log, log], env: { ...process.env, GOGC: '200' } });
      writeFileSync(inState(`${name}.pid`), String(child.pid));
      child.on('exit', (status, signal) => {
        console.log(`${name} ended with ${signal ?? status}`);
        setTimeout(start, restartDelayMs);
      });
    };
    start();
  }
}

await isolateFiles();
await createNetwork();
keepRunning(foundation);
await waitFor('the API server', () => callApi('GET', '/readyz'));
keepRunning(apiClients);
provisionVolumes();
