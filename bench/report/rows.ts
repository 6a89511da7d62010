import { brokerNames, peerNames, type BrokerName } from '../brokers/contender.ts';
import type { Figures, Results, Run, ScenarioResults } from '../results.ts';
import type { Scenario } from '../scenario.ts';

export type Metric = keyof Figures;

export interface Summary {
  median: number;
  /** Half the distance between the lowest and the highest run, as a share of the median. */
  spread: number;
  highest: number;
}

/** One phase of one scenario, over all its runs. */
export class Row {
  readonly scenario: Scenario;
  readonly phase: string;
  readonly label: string;
  readonly #runs: Run[];

  constructor(scenario: ScenarioResults, phase: string, isOnlyPhase: boolean) {
    this.scenario = scenario;
    this.phase = phase;
    this.label = isOnlyPhase ? scenario.name : `${scenario.name} ${phase}`;
    this.#runs = scenario.runs;
  }

  get brokers(): BrokerName[] {
    return brokerNames.filter((name) => this.#runs.some(({ broker }) => broker === name));
  }

  journal(name: BrokerName): string | undefined {
    return this.#runs.find(({ broker }) => broker === name)?.journal;
  }

  summary(name: BrokerName, metric: Metric): Summary | undefined {
    const values = this.#runs
      .filter(({ broker }) => broker === name)
      .flatMap(({ phases }) => phases[this.phase]?.[metric] ?? [])
      .sort((a, b) => a - b);
    if (values.length === 0) return undefined;
    const middle = median(values);
    const highest = values.at(-1)!;
    return { median: middle, highest, spread: middle === 0 ? 0 : (highest - values[0]!) / 2 / middle };
  }

  median(name: BrokerName, metric: Metric): number | undefined {
    return this.summary(name, metric)?.median;
  }

  /** Over the better of `peers`. */
  ratio(name: BrokerName, metric: Metric, peers: readonly BrokerName[] = peerNames): number | undefined {
    const theirs = peers.flatMap((peer) => this.median(peer, metric) ?? []);
    if (theirs.length === 0) return undefined;
    return divide(this.median(name, metric), metric === 'perSecond' ? Math.max(...theirs) : Math.min(...theirs));
  }
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return sorted[Math.floor(middle)]! / 2 + sorted[Math.ceil(middle)]! / 2;
}

export function divide(dividend: number | undefined, divisor: number | undefined): number | undefined {
  return dividend === undefined || !divisor ? undefined : dividend / divisor;
}

/** Where several results hold a scenario the last one counts, whole: a ratio never mixes two benchmarks. */
export function latestScenarios(results: Results[]): ScenarioResults[] {
  return [...new Map(results.flatMap(({ scenarios }) => scenarios).map((each) => [each.name, each])).values()];
}

export function rowsOf(results: Results[]): Row[] {
  return latestScenarios(results).flatMap((scenario) => {
    const phases = new Set(scenario.runs.flatMap((run) => Object.keys(run.phases)));
    return [...phases].map((phase) => new Row(scenario, phase, phases.size === 1));
  });
}
