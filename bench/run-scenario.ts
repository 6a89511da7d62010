import { isPeer, type BrokerName, type JournalType } from './brokers/contender.ts';
import { Contestant, type Conditions } from './contestant.ts';
import { median } from './report/rows.ts';
import type { Run } from './results.ts';
import { usesJournal, type Scenario } from './scenario.ts';

export interface Plan extends Conditions {
  brokers: BrokerName[];
  /** The peers' journal types to try. */
  journals: JournalType[];
  repeat: number;
}

function journalsToTry(scenario: Scenario, broker: BrokerName, plan: Plan): JournalType[] {
  // AIO makes no sync call that could be slowed.
  return isPeer(broker) && usesJournal(scenario) && !scenario.syncDelayMs ? plan.journals : ['NIO'];
}

/** Lower is better: the latency where the rate is fixed, otherwise the time for each message. */
function cost({ load }: Scenario, { phases, failure }: Run): number {
  if (failure) return Number.MAX_VALUE;
  const costs = Object.values(phases).map(({ p99, perSecond }) => ('perSecond' in load ? p99! : 1 / (perSecond ?? 1)));
  return costs.reduce((sum, each) => sum + each, 0);
}

/** Of one broker's runs with each journal type. A failure stays in the results, since that type may be the better. */
export function runsThatCount(scenario: Scenario, runsByJournal: Run[][]): Run[] {
  const typicalCost = (runs: Run[]): number => median(runs.map((run) => cost(scenario, run)));
  const [best = [], ...others] = runsByJournal.toSorted((a, b) => typicalCost(a) - typicalCost(b));
  return [...best, ...others.flat().filter(({ failure }) => failure !== undefined)];
}

/** The brokers take short turns, so that a slow minute of the machine falls on all alike. */
export async function runScenario(scenario: Scenario, plan: Plan, onRun: (run: Run) => void): Promise<Run[]> {
  await using running = new AsyncDisposableStack();
  const contestants = plan.brokers.flatMap((broker) =>
    journalsToTry(scenario, broker, plan).map((journal) =>
      running.use(new Contestant(scenario, { broker, journal }, plan, onRun)),
    ),
  );
  for (const contestant of contestants) await contestant.warmUp();
  for (let round = 0; round < plan.repeat; round++) for (const contestant of contestants) await contestant.takeTurn();
  for (const contestant of contestants) await contestant.finish();

  return plan.brokers.flatMap((name) => {
    const runsByJournal = contestants.filter(({ broker }) => broker === name).map(({ runs }) => runs);
    return runsThatCount(scenario, runsByJournal);
  });
}
