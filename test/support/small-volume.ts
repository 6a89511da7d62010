import { spawnSync } from 'node:child_process';
import { lacks } from './prerequisites.ts';

export function lacksSmallVolumes() {
  const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0;
  return lacks('user namespaces, to mount small file systems', canMount);
}

/** A server's wrapper, which makes the directory a file system of its own. */
export function smallVolumeAt(directory: string, mebibytes = 16) {
  const mount = `mkdir -p "$0" && mount -t tmpfs -o size=${mebibytes}m none "$0" && exec "$@"`;
  return ['unshare', '-rm', 'sh', '-c', mount, directory];
}
