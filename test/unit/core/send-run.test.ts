import { expect, test } from 'vitest';
import { SendRun } from '../../../broker/protocol/core/send-run.ts';

function afterRunOf(sends: number) {
  const run = new SendRun();
  run.add(sends, 0);
  run.end();
  return run;
}

test('a producer that has never waited is not expected to', () => {
  expect(new SendRun().add(50, 0)).toBe(Infinity);
});

test('a run is expected to be as long as the last, at its own pace', () => {
  const run = afterRunOf(100);
  run.add(1, 1000);
  expect(run.add(24, 1010)).toBeCloseTo(1040, 0);
  expect(run.add(75, 1020)).toBe(1020);
});

test('a run that outgrows the last has no expected end, and sets the length of the next', () => {
  const run = afterRunOf(100);
  expect(run.add(200, 1000)).toBe(Infinity);
  run.end();
  expect(run.add(200, 2000)).toBe(2000);
});

test('a wait that follows no send changes nothing', () => {
  const run = afterRunOf(100);
  run.end();
  expect(run.add(100, 1000)).toBe(1000);
});
