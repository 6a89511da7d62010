// Each cluster keeps its pods under a cgroup of its own: a kubelet removes any pod's cgroup that it does not know.
import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rmdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { clusterName } from '../paths.ts';
import { waitFor } from '../shell.ts';

export const cgroupRoot = `/${clusterName}-cluster`;

/** One mount point under cgroup v2, one for each controller under v1. */
async function hierarchies(): Promise<string[]> {
  const mounts = await readFile('/proc/mounts', 'utf8').catch(() => '');
  return [...mounts.matchAll(/^\S+ (\S+) cgroup2? /gm)].map((match) => match[1]!);
}

export async function createCgroups(): Promise<void> {
  for (const hierarchy of await hierarchies()) {
    const group = join(hierarchy, cgroupRoot);
    await mkdir(group, { recursive: true });
    // Under v1 a new cpuset is empty, and accepts no process until it is filled.
    for (const file of ['cpuset.cpus', 'cpuset.mems']) {
      if (existsSync(join(hierarchy, file))) await writeFile(join(group, file), await readFile(join(hierarchy, file)));
    }
    // Under v2 a group has only the controllers that its parent passes down.
    const controllers = await readFile(join(hierarchy, 'cgroup.controllers'), 'utf8').catch(() => '');
    for (const controller of controllers.match(/\w+/g) ?? []) {
      await writeFile(join(hierarchy, 'cgroup.subtree_control'), `+${controller}`);
    }
  }
}

async function removeTree(group: string): Promise<true> {
  for (const entry of await readdir(group, { withFileTypes: true })) {
    if (entry.isDirectory()) await removeTree(join(group, entry.name));
  }
  await rmdir(group);
  return true;
}

export async function removeCgroups(): Promise<void> {
  for (const hierarchy of await hierarchies()) {
    const group = join(hierarchy, cgroupRoot);
    if (existsSync(group)) await waitFor(`${group} to empty`, () => removeTree(group), 30_000);
  }
}
