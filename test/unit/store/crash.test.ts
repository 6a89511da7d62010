import { describe, expect, it } from 'vitest';
import { simulate } from './simulation/simulate.ts';
import type { Faults } from './simulation/simulated-disk.ts';

const firstSeed = Number(process.env.FIRST_SEED ?? 0);
const seedCount = Number(process.env.SEEDS ?? 2000);

async function firstFailure(seeds: number, faults?: Faults) {
  for (let seed = firstSeed; seed < firstSeed + seeds; seed++) {
    const failure = await simulate(seed, faults).catch((error: unknown) => error);
    if (failure) return failure;
  }
  return null;
}

describe('on a disk that drops, tears and reorders what is not synced', () => {
  it(`the store keeps its promise for ${seedCount} seeds`, { timeout: 180_000 + seedCount * 200 }, async () => {
    const failure = await firstFailure(seedCount);
    if (failure) throw failure;
    expect(failure).toBeNull();
  });

  it('a prepared spill whose pages were journalled out of order is read in order', async () => {
    await expect(simulate(28_216)).resolves.toBeUndefined();
  });

  it.for([30_522, 89_993, 91_883])(
    'a clean stop removes a body that a reader had just been lent (%i)',
    async (seed) => {
      await expect(simulate(seed)).resolves.toBeUndefined();
    },
  );

  it.for([
    ['journal', /segment$/],
    ['journal', /^checkpoint/],
    ['journal', /^$/],
    ['paging', /page$/],
    ['paging', /^$/],
    ['largeMessages', /body$/],
    ['largeMessages', /^$/],
    ['bindings', /identity/],
  ] as const)('the test notices when %s loses its sync of %s', async ([area, pattern]) => {
    const skipsSync = (where: string, name: string) => where === area && pattern.test(name);
    expect(await firstFailure(100, { skipsSync })).toBeInstanceOf(Error);
  });
});
