import { expect, it } from 'vitest';
import { markdownReport } from '../../bench/report/markdown.ts';
import type { Run } from '../../bench/results.ts';
import { heatsOf, runsThatCount } from '../../bench/heat.ts';
import { scenarios } from '../../bench/scenarios.ts';

const scenario = scenarios(1).find(({ name }) => name === 'durable-1')!;
const nio: Run = { broker: 'hornetq', journal: 'NIO', phases: { steady: { perSecond: 111 } } };

function reportBesideNio(aio: Pick<Run, 'phases' | 'failure'>) {
  const runs = runsThatCount(scenario, [[{ broker: 'hornetq', journal: 'ASYNCIO', ...aio }], [nio]]);
  const settings = { warmUpSeconds: 1, measureSeconds: 1, repeat: 1, scale: 1 };
  return markdownReport([{ version: 1, machine: '', settings, syncsPerSecond: 1, scenarios: [{ ...scenario, runs }] }]);
}

it("reports only a peer's quicker journal", () => {
  const report = reportBesideNio({ phases: { steady: { perSecond: 222 } } });
  expect(report).toMatch(/HornetQ 2\.4, AIO +\| 222/);
  expect(report).not.toMatch(/111|Failed runs/);
});

it("says so when a peer's other journal failed", () => {
  const report = reportBesideNio({ phases: {}, failure: 'AIO is not available' });
  expect(report).toMatch(/HornetQ 2\.4 +\| 111/);
  expect(report).toContain('- `durable-1`, HornetQ 2.4, AIO: AIO is not available');
});

it('says so when the host took a notable share of the CPU time', () => {
  const report = (stolenPercent: number) => reportBesideNio({ phases: { steady: { perSecond: 222, stolenPercent } } });
  expect(report(19.6)).toContain('- `durable-1`: the host took 20% of the CPU time');
  expect(report(2)).not.toContain('Disturbed runs');
});

it('runs every scenario once, in the same heat as its baseline', () => {
  const all = scenarios(1);
  const heats = heatsOf(all).map((heat) => heat.map(({ name }) => name));
  expect(heats.flat()).toEqual(all.map(({ name }) => name));
  expect(heats).toContainEqual(['durable-1']);
  expect(heats).toContainEqual(['queues-10', 'queues-10000']);
  for (const { name, baseline = name } of all) expect(heats.find((heat) => heat.includes(name))).toContain(baseline);
});
