import { expect, onTestFinished, test, vi } from 'vitest';
import { FINISHED, importsOf } from '../../../broker/store/imports.ts';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import { log, startBroker } from './harness.ts';

test.each([
  [[], 0],
  [[FINISHED], 0],
  [[FINISHED, 70], 1],
])('a start after the imports %j warns %i times', (imports, warningCount) => {
  const warn = vi.spyOn(log, 'warn');
  onTestFinished(() => warn.mockRestore());
  const store = createMemoryStore();
  for (const [index, progress] of imports.entries()) importsOf(store).put(`source${index}`, progress);
  startBroker({ store });
  expect(warn.mock.calls.filter(([text]) => String(text).startsWith('An import did not finish'))).toHaveLength(
    warningCount,
  );
});
