// The tuning rests on V8's flags, which a new Node may rename or stop reading.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { repositoryRoot } from '../../support/prerequisites.ts';

const tuning = pathToFileURL(join(repositoryRoot, 'broker/server/garbage-collector.ts')).href;

async function printedBy(program: string, nodeFlags: string[] = []) {
  const preamble = `
    import { constants, PerformanceObserver } from 'node:perf_hooks';
    import { setImmediate as nextTurn } from 'node:timers/promises';
    import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';
    import { CollectorTuning } from '${tuning}';`;
  const args = ['--no-memory-reducer', ...nodeFlags, '--input-type=module', '--eval', preamble + program];
  const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { timeout: 120_000 });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

function largestYoungMiB(limitMiB: number) {
  return printedBy(`
    new CollectorTuning().started(${limitMiB} * 2 ** 20);
    const survivors = [];
    let largest = 0;
    for (let index = 0; index < 5_000_000; index++) {
      survivors[index % 100_000] = { index };
      if (index % 5000 > 0) continue;
      await nextTurn();
      largest = Math.max(largest, getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_size);
    }
    console.log(largest / 2 ** 20);`);
}

it('stops the young generation at 16 MiB, and sooner under a tight limit', async () => {
  expect(await largestYoungMiB(256)).toBe(16);
  expect(await largestYoungMiB(128)).toBeLessThan(12);
});

/** In a heap of the size that Node gives itself under 512Mi, with objects that live just long enough to grow old. */
function churnedUnder(limitMiB: number) {
  const program = `
    new CollectorTuning().started(${limitMiB} * 2 ** 20);
    setFlagsFromString('--allocation-site-pretenuring');
    let fullCount = 0;
    new PerformanceObserver((collections) => {
      for (const { detail } of collections.getEntries()) if (detail.kind === constants.NODE_PERFORMANCE_GC_MAJOR) fullCount++;
    }).observe({ type: 'gc' });
    const survivors = [];
    for (let index = 0; index < 10_000_000; index++) {
      survivors[index % 100_000] = { index };
      if (index % 5000 === 0) await nextTurn();
    }
    console.log(fullCount);`;
  // Marking in steps would make the count depend on the machine's speed. Without it, V8 keeps to its limit only for
  // objects that are born old, hence the pretenuring.
  return printedBy(program, ['--max-old-space-size=256', '--max-semi-space-size=1', '--no-incremental-marking']);
}

it('spaces the full collections of a small heap, unless the limit is tight', async () => {
  const leftToV8 = await churnedUnder(128);
  for (const limitMiB of [512, Infinity]) expect(await churnedUnder(limitMiB)).toBeLessThan(leftToV8 * 0.7);
});

it('does not keep passing messages for a full collection after a backlog', async () => {
  const program = `
    new CollectorTuning().started();
    const placed = (message) => ({ message });
    const backlog = [];
    for (let index = 0; index < 1_000_000; index++) {
      backlog.push(placed(null));
      if (index % 5000 === 0) await nextTurn();
    }
    console.log(%InYoungGeneration(placed(backlog)));`;
  const flags = ['--allow-natives-syntax', '--no-concurrent-recompilation', '--max-semi-space-size=1'];
  expect(await printedBy(program, flags)).toBe(true);
});

it('collects what the start left behind once it is idle', async () => {
  const kind = await printedBy(`
    const keepAlive = setInterval(() => {}, 1000);
    new PerformanceObserver((collections, observer) => {
      const { detail } = collections.getEntries().at(-1);
      if (detail.kind !== constants.NODE_PERFORMANCE_GC_MAJOR) return;
      console.log(JSON.stringify('full'));
      observer.disconnect();
      clearInterval(keepAlive);
    }).observe({ type: 'gc' });
    new CollectorTuning().started();`);
  expect(kind).toBe('full');
});

it('frees bytes that pass through with young collections, and lets the process end', async () => {
  const kinds = await printedBy(`
    new CollectorTuning().started();
    const kinds = [];
    new PerformanceObserver((collections) => {
      for (const { detail } of collections.getEntries()) {
        if (detail.flags !== constants.NODE_PERFORMANCE_GC_FLAGS_FORCED) continue;
        if (detail.kind === constants.NODE_PERFORMANCE_GC_MINOR) kinds.push('young');
      }
    }).observe({ type: 'gc' });
    for (; kinds.length < 3; await nextTurn()) Buffer.allocUnsafeSlow(256 * 1024).fill(1);
    console.log(JSON.stringify(kinds.slice(0, 3)));`);
  expect(kinds).toEqual(['young', 'young', 'young']);
});
