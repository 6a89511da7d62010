// The runbook's blocks as they are pasted, with no `set -e`. The `kubectl` here runs a pod's commands in a folder.
import { readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codeBlocks } from '../../support/documented.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { runProgram } from '../management/fixture.ts';

const [backUp, restore] = codeBlocks('operations.md', 'Back up and restore', 'sh') as [string, string];

/** `cases` are the first branches of a shell `case` on kubectl's arguments. */
function paste(block: string, folder: string, cases = '') {
  const kubectl = `kubectl() {
    case "$*" in
      ${cases}
      exec*) while [ "$1" != -- ]; do shift; done; shift; (cd volumes && "$@");;
      *) echo "$*";;
    esac
  }`;
  // A small stack lowers the limit on a command's arguments to 256 KiB.
  return runProgram('bash', ['-c', `ulimit -s 1024; cd "${folder}"\n${kubectl}\n${block}`]);
}

const smallStore = () => folderOf({ 'volumes/journal/1.segment': 'stored' });

test('more files than fit on a command line are backed up and restored', async () => {
  const names = Array.from({ length: 3000 }, (_, index) => `volumes/large/${String(index).padStart(80, '0')}.body`);
  const folder = folderOf(Object.fromEntries(names.map((name) => [name, ''])));
  for (const block of [backUp, restore]) expect(await paste(block, folder)).toMatchObject({ status: 0, stderr: '' });
  expect(readdirSync(join(folder, 'volumes/large'))).toHaveLength(names.length);
});

test.for([0, 30])('a backup that arrives with %i bytes fails', async (bytes) => {
  const cut = `exec*) shift 3; (cd volumes && "$@") | head -c ${bytes};;`;
  expect((await paste(backUp, smallStore(), cut)).status).not.toBe(0);
});

test('a restore deletes nothing if the broker does not stop, or the archive is cut short', async () => {
  const folder = smallStore();
  await paste(backUp, folder);
  const noteExec = 'exec*) echo exec;;';
  expect((await paste(restore, folder, `wait*hq*) false;; ${noteExec}`)).stdout).not.toContain('exec');
  truncateSync(join(folder, 'orders.tgz'), 30);
  expect((await paste(restore, folder, noteExec)).stdout).toBe('');
});

test('a restore clears what the cluster knew of the replaced data before it starts the broker', async () => {
  const folder = smallStore();
  await paste(backUp, folder);
  expect((await paste(restore, folder)).stdout).toMatch(/delete lease .*\nannotate pvc .*drained-\nscale/);
});
