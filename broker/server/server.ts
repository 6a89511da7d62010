import { systemClock, type Timer } from '../clock.ts';
import { ADDRESS_SETTING_DEFAULTS } from '../config/effective.ts';
import type { Log } from '../log.ts';
import type { Store } from '../store/store.ts';
import { Broker } from './broker.ts';
import { declaredQueues } from './destinations.ts';
import { startCluster } from './features/cluster.ts';
import { startCore } from './features/core.ts';
import { serveHttp } from './features/http.ts';
import { startListeners } from './features/listeners.ts';
import { startManagement } from './features/management.ts';
import { createPlugins, type Plugins } from './features/plugins.ts';
import { openStorage } from './features/storage.ts';
import { noteJvmOnlyOptions, refuseUnbuiltOptions } from './option-support.ts';
import { notLive, readinessOf, type Readiness } from './readiness.ts';
import { Reloader } from './reloader.ts';
import type { RunOptions } from './run-options.ts';

declare module './broker.ts' {
  interface BrokerParts {
    plugins: Plugins;
  }
}

/** In the order in which they start. Listeners come last: a client that reconnects must find everything in place. */
const featureStarters = [startManagement, startCluster, startCore, startListeners];

/** The broker's process, from reading the configuration to closing the store. */
export class Server {
  readonly #run: RunOptions;
  readonly #log: Log;
  readonly #onFatal: (error: Error) => void;
  readonly #plugins: Plugins;
  readonly #reloader: Reloader;
  #phase: 'starting' | 'live' | 'stopping' = 'starting';
  #http: { close(): Promise<void> } | null = null;
  #store: Store | null = null;
  #broker: Broker | null = null;
  #reloading: Timer | null = null;

  constructor(run: RunOptions, log: Log, onFatal: (error: Error) => void) {
    this.#run = run;
    this.#log = log;
    this.#onFatal = onFatal;
    this.#plugins = createPlugins(run, log);
    this.#reloader = new Reloader(run, log, async ({ files }) => {
      refuseUnbuiltOptions(files);
      declaredQueues(files);
      await this.#plugins.load(files);
    });
  }

  get isLive(): boolean {
    return this.#phase === 'live';
  }

  async start(): Promise<void> {
    const [run, log, clock] = [this.#run, this.#log, systemClock];
    const { files, queueRemoval, warnings } = await this.#reloader.loadFirst();
    for (const warning of warnings) log.warn({ warning }, 'The configuration has a flaw');
    noteJvmOnlyOptions(files, log);

    this.#http = await serveHttp({
      run,
      log,
      readiness: () => this.#readiness(),
      broker: () => (this.isLive ? this.#broker : null),
    });
    const store = await openStorage({
      configuration: files.configuration,
      run,
      clock,
      log,
      settingsOf: (address) => this.#broker?.engine.addresses.get(address).settings ?? ADDRESS_SETTING_DEFAULTS,
      onFatal: this.#onFatal,
    });
    this.#store = store;
    const transformer = this.#plugins.transformer;
    const broker = new Broker({ files, queueRemoval, run, store, clock, log, transformer });
    this.#broker = broker;
    broker.parts.plugins = this.#plugins;
    await broker.engine.durable();
    for (const start of featureStarters) broker.features.push(await start(broker));

    this.#reloading = this.#reloader.follow(broker, clock);
    this.#phase = 'live';
    const { name } = files.configuration;
    const queues = broker.engine.queues.list().length;
    log.info({ name, nodeId: broker.nodeId, queues, memoryBudgetBytes: run.memoryBudgetBytes }, 'Broker started');
  }

  /** Also after a start that failed part of the way. */
  async stop(): Promise<void> {
    this.#phase = 'stopping';
    this.#reloading?.cancel();
    await this.#broker?.stop();
    await this.#store?.close();
    await this.#http?.close();
  }

  #readiness(): Readiness {
    const { status } = this.#reloader;
    return this.#broker && this.isLive
      ? readinessOf(this.#broker, status)
      : notLive(`The broker is ${this.#phase}`, status);
  }
}
