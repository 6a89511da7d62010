import { setImmediate as nextTurn } from 'node:timers/promises';
import { afterEach, expect, test, vi } from 'vitest';
import { ReadPace } from '../../../broker/protocol/core/read-pace.ts';

afterEach(() => void vi.restoreAllMocks());

test('a stream is read with rests, but for the turn before its expected commit', async () => {
  let now = 1000;
  vi.spyOn(performance, 'now').mockImplementation(() => now);
  const wait = vi.spyOn(Atomics, 'wait').mockReturnValue('timed-out');
  const pace = new ReadPace();
  async function restsAfter(sends: number, awaited = false) {
    now += 0.1;
    wait.mockClear();
    pace.note(sends * 100, sends, awaited);
    await nextTurn();
    return wait.mock.calls.length > 0;
  }

  expect(await restsAfter(100, true)).toBe(false);
  const rests = [await restsAfter(20), await restsAfter(20), await restsAfter(55), await restsAfter(20)];
  expect(rests).toEqual([true, true, false, true]);
  expect(await restsAfter(20, true)).toBe(false);
});
