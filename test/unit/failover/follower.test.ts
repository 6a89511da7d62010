import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Follower } from '../../../broker/failover/replication/follower.ts';
import { LARGE_FILE_BYTES } from '../../../broker/store/disk/disk-work.ts';
import { areas } from '../../../broker/store/disk/disk.ts';
import { RealFolder } from '../../../broker/store/disk/real-folder.ts';
import { lacksOpenFiles, openFilesIn } from '../../support/open-files.ts';

function follow(events = {}) {
  const directory = fs.mkdtempSync(join(tmpdir(), 'follower-'));
  onTestFinished(() => fs.rmSync(directory, { recursive: true }));
  const disk: any = Object.fromEntries(areas.map((area) => [area, new RealFolder(directory)]));
  const { promise: closed, resolve: end } = Promise.withResolvers<string>();
  const receive = vi.fn();
  const followed = new Follower(disk, { receive, closed, close: end } as never, events as never).follow();
  return {
    directory,
    apply: (instruction: object, text = '') =>
      receive.mock.calls[0]![0]({ area: 'journal', ...instruction }, Buffer.from(text)),
    end: () => (end('the test ended'), followed),
  };
}

test.skipIf(lacksOpenFiles()).for([
  [{ do: 'remove', name: 'large' }, 'N', ['large', 'small']],
  [{ do: 'create', name: 'large' }, 'N', ['large', 'small']],
  [{ do: 'rename', name: 'small', to: 'large' }, 'Nmall', ['large']],
] as const)('after %o the name is free at once, and the pool frees the blocks', async ([instruction, text, names]) => {
  const { directory, apply, end } = follow();
  apply({ do: 'write', name: 'large', position: LARGE_FILE_BYTES }, 'old');
  apply({ do: 'write', name: 'small', position: 0 }, 'small');
  const leftToPool: string[] = [];
  const close = vi.spyOn(fs, 'close').mockImplementationOnce((descriptor, done) => {
    leftToPool.push(...openFilesIn(directory));
    fs.close(descriptor, done);
  });
  syncBuiltinESMExports();
  onTestFinished(() => {
    close.mockRestore();
    syncBuiltinESMExports();
  });

  apply(instruction);
  apply({ do: 'write', name: 'large', position: 0 }, 'N');
  await end();

  expect(leftToPool).toContain('large (deleted)');
  expect(fs.readdirSync(directory)).toEqual(names);
  expect(fs.readFileSync(join(directory, 'large'), 'utf8')).toBe(text);
  await expect.poll(() => openFilesIn(directory)).toEqual([]);
});

test.for([
  ['whole', 1],
  ['partial', 0],
] as const)('a %s copy that cannot be written is given up %i times', async ([kind, times]) => {
  const onSyncFailure = vi.fn();
  const { directory, apply, end } = follow({ onComplete: () => Promise.resolve(), onSyncFailure });
  fs.mkdirSync(join(directory, 'unwritable'));
  if (kind === 'whole') apply({ do: 'complete' });
  expect(() => apply({ do: 'write', name: 'unwritable', position: 0 }, 'x')).toThrow(/EISDIR/);
  await end();
  expect(onSyncFailure).toHaveBeenCalledTimes(times);
});
