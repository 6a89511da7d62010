import { queryObjects } from 'node:v8';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Deque } from '../../broker/deque.ts';

test('behaves as an array does', () => {
  const step = fc.tuple(fc.constantFrom('push', 'push', 'shift'), fc.nat());
  fc.assert(
    fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
      const deque = new Deque<number>();
      const array: number[] = [];
      for (const [action, value] of steps) {
        if (action === 'push') {
          deque.push(value);
          array.push(value);
        } else expect(deque.shift()).toBe(array.shift());
      }
      expect(deque.toArray()).toEqual(array);
    }),
    { seed: 1, numRuns: 50 },
  );
});

test('keeps no room for the items that have passed through', () => {
  const liveBytes = () => {
    // Counting objects collects the garbage first.
    queryObjects(Deque);
    return process.memoryUsage().heapUsed;
  };
  const deques = Array.from({ length: 5000 }, () => new Deque<number>());
  const before = liveBytes();
  for (const deque of deques) {
    for (let item = 0; item < 1000; item++) {
      deque.push(item);
      deque.shift();
    }
  }
  expect((liveBytes() - before) / deques.length).toBeLessThan(1000);
});
