import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { startArtemis } from './brokers/artemis.ts';
import { startNodes } from './brokers/cluster.ts';
import { isPeer, type BrokerName, type JournalType, type StartBroker } from './brokers/contender.ts';
import { startTunedHornetQ } from './brokers/hornetq.ts';
import { keyStorePassword, makeKeyStore } from './brokers/key-store.ts';
import { startOurs } from './brokers/ours.ts';
import { startRelay } from './brokers/relay.ts';
import { drive, type Drive } from './drive.ts';
import { slowSyncEnvironment } from './machine/disk.ts';
import { MemoryLimit } from './machine/memory-limit.ts';
import { usesAio } from './machine/usage.ts';
import type { Phases, Run, Timing } from './results.ts';
import { isAboutOursAlone, isSteady, type Scenario } from './scenario.ts';

export interface Conditions {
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
  relay: startRelay,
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
async function* underLoad(scenario: Scenario, name: BrokerName, journal: JournalType, conditions: Conditions): Drive {
  const { dataDirectory, nodeOptions, timing, stop } = conditions;
  const data = await mkdtemp(join(dataDirectory, `${name}-`));
  await using _folder = { [Symbol.asyncDispose]: () => rm(data, { recursive: true, force: true }) };
  using limit = scenario.memoryLimitMiB ? new MemoryLimit(scenario.memoryLimitMiB) : undefined;
  const env = scenario.syncDelayMs ? await slowSyncEnvironment(data, scenario.syncDelayMs) : undefined;
  const properties = scenario.tls ? { keyStore: await makeKeyStore(data), keyStorePassword } : undefined;
  const process = { data, env, properties, wrapper: limit?.wrapper };
  await using running = new AsyncDisposableStack();
  const nodes = await startNodes(starters[name], { scenario, journal, nodeOptions, process }, running);
  if (journal === 'ASYNCIO' && !usesAio(nodes[0]!.pid)) throw new Error('AIO is not available: install libaio1');
  try {
    const phases = yield* drive(nodes, { ...scenario.load, ...properties }, timing, stop);
    // Node writes its profiles only at a clean exit.
    if (name === 'ours') for (const node of nodes) await node.stop();
    return phases;
  } catch (error) {
    const cause = limit?.hasKilled ? 'The broker was killed for exceeding its memory limit\n' : '';
    const log = nodes.flatMap(({ lines }) => lines.filter((line) => !line.startsWith('{"stallMs"')).slice(-10));
    throw new Error(`${cause}${(error as Error).message}\nThe broker's last lines:\n${log.join('\n')}`, {
      cause: error,
    });
  }
}

/**
 * One broker with one journal type, in one scenario. Under a steady load it stays up and warm between its turns; under
 * any other, each turn has a new one. After a failure it takes no more turns, and none of its figures count.
 */
export class Contestant implements AsyncDisposable {
  runs: Run[] = [];
  readonly #scenario: Scenario;
  readonly #identity: Pick<Run, 'broker' | 'journal'>;
  readonly #start: () => Drive;
  readonly #stop: AbortSignal;
  readonly #onRun: (run: Run) => void;
  #warm: Drive | undefined;

  constructor(
    scenario: Scenario,
    { broker, journal }: Required<Pick<Run, 'broker' | 'journal'>>,
    conditions: Conditions,
    onRun: (run: Run) => void,
  ) {
    this.#scenario = scenario;
    this.#identity = isPeer(broker) ? { broker, journal } : { broker };
    this.#start = () => underLoad(scenario, broker, journal, conditions);
    this.#stop = conditions.stop;
    this.#onRun = onRun;
  }

  get failed(): boolean {
    return this.runs.some(({ failure }) => failure !== undefined);
  }

  async warmUp(): Promise<void> {
    if (isSteady(this.#scenario)) await this.#attempt(() => (this.#warm = this.#start()).next());
  }

  takeTurn(): Promise<void> {
    return this.#attempt(async () => {
      const { value: phases } = await (this.#warm ?? this.#start()).next(true);
      checkDurability(this.#scenario, phases);
      const isProbed = this.#identity.broker === 'ours' && isAboutOursAlone(this.#scenario);
      if (!isProbed) for (const figures of Object.values(phases)) delete figures.stallMs;
      this.#record({ ...this.#identity, phases });
    });
  }

  /** Lets the client check that every message has come. */
  finish(): Promise<void> {
    return this.#attempt(async () => await this.#warm?.next(false));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#warm?.return({});
  }

  async #attempt(step: () => Promise<unknown>): Promise<void> {
    if (this.failed) return;
    try {
      await step();
    } catch (error) {
      this.#stop.throwIfAborted();
      this.runs = [];
      this.#record({ ...this.#identity, phases: {}, failure: (error as Error).message });
    }
  }

  #record(run: Run): void {
    this.runs.push(run);
    this.#onRun(run);
  }
}
