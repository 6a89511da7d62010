import { brokerNames, isPeer, type BrokerName, type JournalType } from './brokers/contender.ts';
import { Contestant, type Conditions } from './contestant.ts';
import { median } from './report/rows.ts';
import type { Run, ScenarioResults } from './results.ts';
import { isAboutOursAlone, usesJournal, type Scenario } from './scenario.ts';

export interface Plan extends Conditions {
  /** Left out, those that each scenario is about. */
  brokers?: BrokerName[];
  /** The peers' journal types to try. */
  journals: JournalType[];
  repeat: number;
}

function brokersToRun(scenario: Scenario, plan: Plan): BrokerName[] {
  const wanted = plan.brokers ?? (isAboutOursAlone(scenario) ? ['ours' as const] : brokerNames);
  return wanted.filter((name) => name !== 'relay' || scenario.suitsRelay);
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

/** A baseline with the scenarios that are compared to it; any other scenario alone. */
export function heatsOf(scenarios: Scenario[]): Scenario[][] {
  const leaderOf = ({ baseline, name }: Scenario): string => baseline ?? name;
  const leaders = new Set(scenarios.map(leaderOf));
  return [...leaders].map((leader) => scenarios.filter((scenario) => leaderOf(scenario) === leader));
}

/** All that are compared take short turns, so that a slow minute of the machine falls on all alike. */
export async function runHeat(
  heat: Scenario[],
  plan: Plan,
  onRun: (scenario: Scenario, run: Run) => void,
): Promise<ScenarioResults[]> {
  await using running = new AsyncDisposableStack();
  const enter = (scenario: Scenario, broker: BrokerName): Contestant[] =>
    journalsToTry(scenario, broker, plan).map((journal) =>
      running.use(new Contestant(scenario, { broker, journal }, plan, (run) => onRun(scenario, run))),
    );
  const entries = heat.map((scenario) => ({
    scenario,
    byBroker: brokersToRun(scenario, plan).map((broker) => enter(scenario, broker)),
  }));

  const contestants = entries.flatMap(({ byBroker }) => byBroker.flat());
  for (const contestant of contestants) await contestant.warmUp();
  for (let round = 0; round < plan.repeat; round++) for (const contestant of contestants) await contestant.takeTurn();
  for (const contestant of contestants) await contestant.finish();

  return entries.map(({ scenario, byBroker }) => {
    const runsByBroker = byBroker.map((byJournal) => byJournal.map(({ runs }) => runs));
    return { ...scenario, runs: runsByBroker.flatMap((runsByJournal) => runsThatCount(scenario, runsByJournal)) };
  });
}
