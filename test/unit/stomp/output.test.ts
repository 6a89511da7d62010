import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FrameOutput } from '../../../broker/protocol/stomp/output.ts';

const TURNS = 5;
const WRITE_MS = 0.125;

/** How often each connection writes in some turns, when it always has more and the kernel takes all at once. */
async function countWrites(connections: number) {
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  onTestFinished(() => clock.mockRestore());
  let hasBacklog = true;
  const counts = Array.from({ length: connections }, () => 0);
  for (const index of counts.keys()) {
    const stream = new Duplex({
      write(_chunk, _encoding, done) {
        now += WRITE_MS;
        counts[index]!++;
        done();
      },
    });
    const deliver = (): void => {
      if (hasBacklog) output.write(Buffer.from('frame'));
    };
    const output = new FrameOutput(stream, deliver, (error) => expect.unreachable(String(error)));
    deliver();
  }
  await nextTurn();
  counts.fill(0);
  for (let turn = 0; turn < TURNS; turn++) await nextTurn();
  const counted = [...counts];
  hasBacklog = false;
  await nextTurn();
  await nextTurn();
  return counted;
}

test('each of a few connections with a backlog writes many times in a turn', async () => {
  expect(Math.min(...(await countWrites(4)))).toBeGreaterThan(10 * TURNS);
});

test('many connections with a backlog all write in each turn, and together keep it short', async () => {
  const counts = await countWrites(500);
  expect(Math.min(...counts)).toBeGreaterThanOrEqual(TURNS);
  expect(counts.reduce((sum, count) => sum + count)).toBeLessThan(2 * 500 * TURNS);
});
