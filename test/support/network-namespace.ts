import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { lacks } from './prerequisites.ts';
import { adopt } from './server-process.ts';

const UNSHARE = ['--user', '--map-root-user', '--net', '--mount'];
const SET_UP =
  'PATH=$PATH:/usr/sbin:/sbin; ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo src 127.0.0.1';

export const lacksNetworkNamespaces = () =>
  lacks('user and network namespaces, and `ip`', spawnSync('unshare', [...UNSHARE, 'sh', '-c', SET_UP]).status === 0);

/** A network with only a loopback device, which carries multicast. `hostsFile` stands in for /etc/hosts. */
export async function isolatedNetwork(hostsFile = '/etc/hosts') {
  const script = `${SET_UP} && mount --bind "$0" /etc/hosts && echo ready && exec cat`;
  const holder = adopt(
    spawn('unshare', [...UNSHARE, 'sh', '-c', script, hostsFile], { stdio: ['pipe', 'pipe', 'inherit'] }),
  );
  const failed = once(holder, 'exit').then(() => Promise.reject(new Error('The network namespace has ended')));
  await Promise.race([once(holder.stdout, 'data'), failed]);
  return {
    /** Put before a command, runs it in there. */
    wrapper: ['nsenter', '--target', String(holder.pid), '--user', '--net', '--mount', '--preserve-credentials'],
    [Symbol.dispose]: () => void holder.stdin.end(),
  };
}
