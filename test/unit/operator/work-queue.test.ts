import { expect, test } from 'vitest';
import { WorkQueue } from '../../../operator/kube/work-queue.ts';

function queueOf(work: (key: string) => Promise<undefined>) {
  const errors: string[] = [];
  const queue = new WorkQueue({ concurrency: 2, work, onError: (key) => errors.push(key) });
  queue.resume();
  return { queue, errors };
}

test('a key that is added while it runs gets one more pass, afterwards', async () => {
  const ends: (() => void)[] = [];
  const { queue } = queueOf(() => new Promise((resolve) => ends.push(() => resolve(undefined))));
  queue.add('a');
  await expect.poll(() => ends.length).toBe(1);
  queue.add('a');
  queue.add('a');
  expect([ends.length, queue.depth]).toEqual([1, 1]);
  ends[0]!();
  await expect.poll(() => ends.length).toBe(2);
  expect(queue.depth).toBe(0);
});

test('a key that hangs and one that fails hold up no other, and the failure is retried', async () => {
  const done: string[] = [];
  const { queue, errors } = queueOf(async (key) => {
    if (key === 'hangs') await new Promise(() => {});
    if (key === 'fails' && errors.length < 2) throw new Error('no');
    done.push(key);
  });
  for (const key of ['hangs', 'fails', 'a', 'b']) queue.add(key);
  await expect.poll(() => done).toEqual(['a', 'b', 'fails']);
});
