import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { startArtemis } from './brokers/artemis.ts';
import type { BrokerName, JournalType, StartBroker } from './brokers/contender.ts';
import { startTunedHornetQ } from './brokers/hornetq.ts';
import { startOurs } from './brokers/ours.ts';
import { drive } from './drive.ts';
import { slowSyncEnvironment } from './machine/disk.ts';
import { MemoryLimit } from './machine/memory-limit.ts';
import { usesAio } from './machine/usage.ts';
import type { Phases, Run, Timing } from './results.ts';
import { isAboutOursAlone, usesJournal, type Scenario } from './scenario.ts';

export interface Plan {
  brokers: BrokerName[];
  /** The peers' journal types to try. */
  journals: JournalType[];
  repeat: number;
  timing: Timing;
  dataDirectory: string;
  nodeOptions: string[];
  /** Ends the current run, which then removes its data and its cgroup. */
  stop: AbortSignal;
}

const starters: Record<BrokerName, StartBroker> = {
  ours: startOurs,
  hornetq: startTunedHornetQ,
  artemis: startArtemis,
};

/** A blocking producer waits for a sync with each message, so slow syncs show whether a broker really makes them. */
function checkDurability({ load, syncDelayMs }: Scenario, { steady }: Phases): void {
  if (!syncDelayMs || load.workload !== 'flow' || !load.persistent || !steady?.perSecond) return;
  const possible = ((load.producers ?? 1) * 1000) / syncDelayMs;
  if (steady.perSecond > possible * 1.1) {
    throw new Error(`Not durable: ${Math.round(steady.perSecond)} messages a second, where syncs allow ${possible}`);
  }
}

/** A new broker on an empty folder, under the scenario's load. */
async function measure(scenario: Scenario, name: BrokerName, journal: JournalType, plan: Plan): Promise<Phases> {
  const data = await mkdtemp(join(plan.dataDirectory, `${name}-`));
  await using _folder = { [Symbol.asyncDispose]: () => rm(data, { recursive: true, force: true }) };
  using limit = scenario.memoryLimitMiB ? new MemoryLimit(scenario.memoryLimitMiB) : undefined;
  const env = scenario.syncDelayMs ? await slowSyncEnvironment(data, scenario.syncDelayMs) : undefined;
  const process = { data, env, wrapper: limit?.wrapper };
  await using broker = await starters[name]({ scenario, journal, nodeOptions: plan.nodeOptions, process });
  if (journal === 'ASYNCIO' && !usesAio(broker.pid)) throw new Error('AIO is not available: install libaio1');
  try {
    const phases = await drive(broker, scenario.load, plan.timing, plan.stop);
    checkDurability(scenario, phases);
    if (name !== 'ours' || !isAboutOursAlone(scenario)) Object.values(phases).forEach((each) => delete each.stallMs);
    // Node writes its profiles only at a clean exit.
    if (name === 'ours') await broker.stop();
    return phases;
  } catch (error) {
    const cause = limit?.hasKilled ? 'The broker was killed for exceeding its memory limit\n' : '';
    const log = broker.lines.filter((line) => !line.startsWith('{"stallMs"')).slice(-10);
    throw new Error(`${cause}${(error as Error).message}\nThe broker's last lines:\n${log.join('\n')}`, {
      cause: error,
    });
  }
}

async function runOnce(scenario: Scenario, broker: BrokerName, journal: JournalType, plan: Plan): Promise<Run> {
  const identity = broker === 'ours' ? { broker } : { broker, journal };
  try {
    return { ...identity, phases: await measure(scenario, broker, journal, plan) };
  } catch (error) {
    plan.stop.throwIfAborted();
    return { ...identity, phases: {}, failure: (error as Error).message };
  }
}

function journalsToTry(scenario: Scenario, broker: BrokerName, plan: Plan): JournalType[] {
  // AIO makes no sync call that could be slowed.
  return broker !== 'ours' && usesJournal(scenario) && !scenario.syncDelayMs ? plan.journals : ['NIO'];
}

/** Lower is better: the latency where the rate is fixed, otherwise the time for each message. */
function cost({ load }: Scenario, { phases, failure }: Run): number {
  if (failure) return Number.MAX_VALUE;
  const costs = Object.values(phases).map(({ p99, perSecond }) => ('perSecond' in load ? p99! : 1 / (perSecond ?? 1)));
  return costs.reduce((sum, each) => sum + each, 0);
}

/** The brokers take turns. In the first round a peer tries each journal type, and keeps the better from then on. */
export async function runScenario(scenario: Scenario, plan: Plan, onRun: (run: Run) => void): Promise<Run[]> {
  const runs: Run[] = [];
  for (let round = 0; round < plan.repeat; round++) {
    for (const broker of plan.brokers) {
      const chosen = runs.find((run) => run.broker === broker)?.journal;
      const tries: Run[] = [];
      for (const journal of chosen ? [chosen] : journalsToTry(scenario, broker, plan)) {
        tries.push(await runOnce(scenario, broker, journal, plan));
        onRun(tries.at(-1)!);
      }
      runs.push(tries.sort((a, b) => cost(scenario, a) - cost(scenario, b))[0]!);
    }
  }
  return runs;
}
