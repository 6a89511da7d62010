import { setTimeout as delay } from 'node:timers/promises';
import { systemClock, type Timer } from '../clock.ts';
import { nonDefaultOptions } from '../config/changes.ts';
import { ADDRESS_SETTING_DEFAULTS } from '../config/effective.ts';
import { describeError } from '../errors.ts';
import { ACCEPTOR_CHECK_MS, AcceptorCheck } from '../failover/acceptor-check.ts';
import type { Failover } from '../failover/failover.ts';
import { NOTICE_MS, WaitingRoom } from '../failover/handover.ts';
import type { Log } from '../log.ts';
import type { Store } from '../store/store.ts';
import { Amendments } from './amendments.ts';
import { checkBridgeTargets } from './bridge-targets.ts';
import { Broker } from './broker.ts';
import type { LoadedConfiguration } from './configuration-source.ts';
import { declaredQueues } from './destinations.ts';
import { startCluster } from './features/cluster.ts';
import { startCore } from './features/core.ts';
import { createFailover, failoverFeature } from './features/failover.ts';
import { serveHttp } from './features/http.ts';
import { startListeners } from './features/listeners.ts';
import { startManagement } from './features/management.ts';
import { createPlugins, loadAmendedPlugins, type Plugins } from './features/plugins.ts';
import { openStorage } from './features/storage.ts';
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
  #failover: Failover | null = null;
  #acceptorCheck: AcceptorCheck | null = null;
  #waitingRoom: WaitingRoom | null = null;
  #store: Store | null = null;
  #broker: Broker | null = null;
  #reloading: Timer | null = null;

  constructor(run: RunOptions, log: Log, onFatal: (error: Error) => void) {
    this.#run = run;
    this.#log = log;
    this.#onFatal = onFatal;
    this.#plugins = createPlugins(run, log);
    this.#reloader = new Reloader(run, log, async ({ files }) => {
      declaredQueues(files);
      checkBridgeTargets(files.configuration);
      await this.#plugins.load(files);
    });
  }

  get isLive(): boolean {
    return this.#phase === 'live';
  }

  /** Resolves once it is live, which for a backup may be never. */
  async start(): Promise<void> {
    const [run, log] = [this.#run, this.#log];
    const loaded = await this.#reloader.loadFirst();
    for (const warning of loaded.warnings) log.warn({ warning }, 'The configuration has a flaw');
    for (const { path, option } of nonDefaultOptions(loaded.files)) {
      if (option.noEffect) log.info({ option: path, reason: option.noEffect }, 'An option has no effect here');
    }
    const reloader = this.#reloader;
    this.#failover = await createFailover(run, {
      get configuration() {
        return reloader.current.files.configuration;
      },
      dataDirectory: run.dataDirectory,
      log,
      onNotice: () => this.#openWaitingRoom(loaded),
      onFatal: this.#onFatal,
    });
    if (this.#failover?.status) await this.#checkAcceptors(loaded);
    this.#http = await serveHttp({
      run,
      log,
      readiness: () => this.#readiness(),
      broker: () => (this.isLive ? this.#broker : null),
    });
    await this.#goLive();
  }

  /** Also after a start that failed part of the way. With `handOver`, a backup takes over in any case. */
  async stop(handOver: boolean): Promise<void> {
    await this.#giveNotice();
    this.#failover?.leave(handOver);
    await this.#stopServing();
    await this.#failover?.close();
    await this.#http?.close();
  }

  /** Only of use where something follows `/readyz` to send clients to one of two equals. */
  async #giveNotice(): Promise<void> {
    if (!this.#run.failover || !this.#run.http || !this.isLive || !this.#readiness().ready) return;
    try {
      if (await this.#failover?.giveNotice()) await delay(NOTICE_MS);
    } catch (error) {
      this.#log.warn({ reason: describeError(error) }, 'Could not tell the standby of the handover');
    }
  }

  async #checkAcceptors({ files }: LoadedConfiguration): Promise<void> {
    const check = new AcceptorCheck(files.configuration.acceptors, this.#run.configDirectory, this.#log);
    this.#acceptorCheck = check;
    await check.run();
    systemClock.every(ACCEPTOR_CHECK_MS, () => void (this.isLive || check.run()));
  }

  #openWaitingRoom({ files }: LoadedConfiguration): void {
    if (this.#waitingRoom?.isOpen) return;
    this.#log.info('The live broker is about to hand over');
    const context = { log: this.#log, configDirectory: this.#run.configDirectory };
    this.#waitingRoom = new WaitingRoom(files.configuration.acceptors, context);
  }

  async #goLive(): Promise<void> {
    const [run, log, clock] = [this.#run, this.#log, systemClock];
    this.#phase = 'starting';
    this.#reloading = this.#reloader.follow(null, clock);
    const locked = (await this.#failover?.awaitTurn(() => this.#tryToGiveWay())) ?? null;
    this.#reloading?.cancel();
    const loaded = await this.#reloader.latest();
    const store = await openStorage(locked, {
      configuration: loaded.files.configuration,
      run,
      clock,
      log,
      settingsOf: (address) => this.#broker?.engine.addresses.get(address).settings ?? ADDRESS_SETTING_DEFAULTS,
      onFatal: this.#onFatal,
    });
    this.#store = store;
    await this.#failover?.opened();
    const broker = await this.#startBroker(loaded, store);

    this.#reloading = this.#reloader.follow(broker, clock);
    this.#phase = 'live';
    this.#waitingRoom = null;
    const { name } = loaded.files.configuration;
    const queues = broker.engine.queues.list().length;
    log.info({ name, nodeId: broker.nodeId, queues, memoryBudgetBytes: run.memoryBudgetBytes }, 'Broker started');
  }

  async #startBroker({ files, queueRemoval }: LoadedConfiguration, store: Store): Promise<Broker> {
    // Diverts and bridges that management created may name modules that the files do not.
    const amendments = new Amendments(store);
    await loadAmendedPlugins(this.#plugins, files, amendments.applyTo(files));
    for (const bridge of amendments.suspendedBridges(files)) {
      // The reload that resumes it cannot wait for a module, but does report one that is at fault.
      const configuration = { ...files.configuration, bridges: [bridge] };
      await this.#plugins.load({ ...files, configuration }).catch(() => {});
    }
    const { transformer } = this.#plugins;
    const broker = new Broker({
      files,
      // These files may be older than the other broker's were, and lack a queue that is new.
      queueRemoval: this.#failover?.status ? 'empty' : queueRemoval,
      store,
      transformer,
      run: this.#run,
      clock: systemClock,
      log: this.#log,
    });
    this.#broker = broker;
    broker.parts.plugins = this.#plugins;
    if (this.#waitingRoom) broker.parts.waitingRoom = this.#waitingRoom;
    await broker.engine.durable();
    for (const start of featureStarters) broker.features.push(await start(broker));
    if (this.#failover) broker.features.push(failoverFeature(broker, this.#failover));
    return broker;
  }

  async #stopServing(): Promise<void> {
    const [broker, store] = [this.#broker, this.#store];
    this.#phase = 'stopping';
    this.#reloading?.cancel();
    await broker?.stop();
    await store?.close();
    this.#broker = this.#store = null;
  }

  /** A broker that is still starting, or stopping already, cannot be stopped. */
  #tryToGiveWay(): boolean {
    if (!this.isLive) return false;
    this.#giveWay().catch(this.#onFatal);
    return true;
  }

  async #giveWay(): Promise<void> {
    const delayMs = this.#broker?.configuration.configuration.failbackDelay;
    await this.#stopServing();
    await delay(delayMs);
    await this.#goLive();
  }

  #readiness(): Readiness {
    const { status } = this.#reloader;
    const failover = this.#failover?.status;
    const phase = failover?.role === 'standby' ? 'standing by' : this.#phase;
    const readiness =
      this.#broker && this.isLive ? readinessOf(this.#broker, status) : notLive(`The broker is ${phase}`, status);
    if (!failover) return readiness;
    const ahead = this.#waitingRoom?.isOpen && { ready: true, reasons: [] };
    return { ...readiness, ...ahead, failover: this.#acceptorCheck?.appliedTo(failover) ?? failover };
  }
}
