import { promises, truncateSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import {
  FREED_HALF_LIFE_MS,
  HARMLESS_FREED_BYTES,
  LARGE_FILE_BYTES,
  MOST_LARGE_REMOVALS,
  MOST_SMALL_REMOVALS,
} from '../../../broker/store/disk/disk-work.ts';
import { areas, withFile, type Folder } from '../../../broker/store/disk/disk.ts';
import { openDisk, type Directories } from '../../../broker/store/disk/open-disk.ts';
import { LARGE_SYNC_BYTES } from '../../../broker/store/disk/pace.ts';
import { lacksOpenFiles, openFilesIn } from '../../support/open-files.ts';

/** Real folders, whose syncs seem to take no time. */
async function quickDisk() {
  const root = await mkdtemp(join(tmpdir(), 'syncs-'));
  const directories = Object.fromEntries(areas.map((area) => [area, join(root, area)])) as Directories;
  const { disk, unlock } = await openDisk({ directories });
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const journal = disk.journal.create('journal');
  await journal.sync();
  disk.largeMessages.create('body').close();
  onTestFinished(async () => {
    clock.mockRestore();
    journal.close();
    unlock();
    await rm(root, { recursive: true });
  });
  return { journal, bodies: disk.largeMessages, clock };
}

test.each<[string, (folder: Folder) => Promise<void>]>([
  ['removal', (folder) => folder.remove('body')],
  ['removal of a missing file', (folder) => folder.remove('missing')],
  ['rename', (folder) => folder.rename('body', 'other')],
  ['sync', (folder) => withFile(folder.open('body'), (file) => file.sync())],
])('no sync holds the main thread during a %s in another folder', async (_, work) => {
  const { journal, bodies } = await quickDisk();
  expect(journal.trySyncNow()).toBe(true);
  const done = work(bodies);
  expect(journal.trySyncNow()).toBe(false);
  await done;
  expect(journal.trySyncNow()).toBe(true);
});

test.each([
  [LARGE_FILE_BYTES, MOST_LARGE_REMOVALS],
  [LARGE_FILE_BYTES - 1, MOST_SMALL_REMOVALS],
])('of many removals of %i bytes, %i get into the pool ahead of a sync', async (bytes, most) => {
  const { bodies } = await quickDisk();
  const names = Array.from({ length: most * 2 }, (_, index) => `${index}.body`);
  for (const name of names) {
    bodies.create(name).close();
    truncateSync(join(bodies.path, name), bytes);
  }
  const unlink = vi.spyOn(promises, 'unlink');
  onTestFinished(() => unlink.mockRestore());
  const removals = names.map((name) => bodies.remove(name));
  expect(unlink).toHaveBeenCalledTimes(most);
  await Promise.all(removals);
  expect(bodies.list()).toEqual(['body']);
});

test.each([1, 16])('syncs keep to the pool for a while after much has been freed, in %i files', async (count) => {
  const { journal, bodies, clock } = await quickDisk();
  for (let index = 0; index < count; index++) {
    bodies.create('body').close();
    truncateSync(join(bodies.path, 'body'), (HARMLESS_FREED_BYTES * 3) / count);
    await bodies.remove('body');
  }
  const allowed = [0, 1, 2].map((halfLives) => {
    clock.mockReturnValue(halfLives * FREED_HALF_LIFE_MS);
    return journal.trySyncNow();
  });
  expect(allowed).toEqual([false, false, true]);
});

test('the main thread takes no large sync', async () => {
  const { journal } = await quickDisk();
  const half = Buffer.alloc(LARGE_SYNC_BYTES / 2);
  for (let round = 0; round < 2; round++) {
    journal.write(half, 0);
    expect(journal.trySyncNow()).toBe(true);
  }
  for (const position of [0, half.length]) journal.write(half, position);
  expect(journal.trySyncNow()).toBe(false);
  await journal.sync();
  expect(journal.trySyncNow()).toBe(true);
  await journal.allocate(LARGE_SYNC_BYTES);
  expect(journal.trySyncNow()).toBe(false);
});

test.skipIf(lacksOpenFiles())('a file that was removed while open is freed in the pool', async () => {
  const { journal, bodies } = await quickDisk();
  const body = bodies.open('body');
  await bodies.remove('body');
  expect(openFilesIn(bodies.path)).toEqual(['body (deleted)']);
  body.close();
  expect(journal.trySyncNow()).toBe(false);
  await expect.poll(() => journal.trySyncNow()).toBe(true);
  expect(openFilesIn(bodies.path)).toEqual([]);
});
