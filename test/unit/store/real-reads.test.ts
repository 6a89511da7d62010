import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { QUICK_READS_NEEDED } from '../../../broker/store/disk/pace.ts';
import { RealFolder } from '../../../broker/store/disk/real-folder.ts';

/** A real file, whose reads seem to take as long as the test says. */
async function fileOf(text: string) {
  const directory = await mkdtemp(join(tmpdir(), 'reads-'));
  const file = new RealFolder(directory).create('file');
  file.write(Buffer.from(text), 0);
  const readNow = vi.spyOn(file, 'readNow');
  let [nowMs, stepMs] = [0, 0];
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (nowMs += stepMs));
  onTestFinished(async () => {
    clock.mockRestore();
    file.close();
    await rm(directory, { recursive: true });
  });
  return async (tookMs: number, bytes = 100) => {
    stepMs = tookMs;
    const into = Buffer.alloc(bytes);
    const read = into.toString('latin1', 0, await file.read(into, 1));
    return { read, onMainThread: readNow.mock.calls.some(([buffer]) => buffer === into) };
  };
}

test('reads come to the main thread while they are quick, and leave it at the first slow one', async () => {
  const read = await fileOf('-text');
  for (let round = 0; round < 2; round++) {
    for (let count = 0; count < QUICK_READS_NEEDED; count++) {
      expect(await read(0.1)).toEqual({ read: 'text', onMainThread: false });
    }
    expect(await read(0.1)).toEqual({ read: 'text', onMainThread: true });
    await read(10);
  }
});

test('a read on the main thread lets the event loop turn first', async () => {
  const read = await fileOf('-text');
  while (!(await read(0)).onMainThread);
  const turned = vi.fn();
  setImmediate(turned);
  await read(0);
  expect(turned).toHaveBeenCalledOnce();
});

test('the main thread takes no large read, and 2 ms of reads in a turn', async () => {
  const read = await fileOf('-text');
  while (!(await read(0)).onMainThread);
  expect((await read(0, 1024 * 1024)).onMainThread).toBe(false);
  const reads = await Promise.all(Array.from({ length: 50 }, () => read(0.5)));
  expect(reads.filter(({ onMainThread }) => onMainThread)).toHaveLength(4);
});
