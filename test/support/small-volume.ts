import { spawnSync } from 'node:child_process';
import { lacks } from './prerequisites.ts';

const MOUNT = 'mkdir -p "$0" && mount -t tmpfs -o size=16m none "$0" && exec "$@"';

export function lacksSmallVolumes() {
  const canMount = spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/mnt']).status === 0;
  return lacks('user namespaces, to mount small file systems', canMount);
}

/** A server's wrapper, which makes the directory a file system of 16 MiB. */
export const smallVolumeAt = (directory: string) => ['unshare', '-rm', 'sh', '-c', MOUNT, directory];
