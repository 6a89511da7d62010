import type { Clock, Timer } from '../clock.ts';
import { describeError } from '../errors.ts';
import type { Log } from '../log.ts';
import { liveChanges, RestartNeededError, type Broker } from './broker.ts';
import { ConfigurationSource, type LoadedConfiguration } from './configuration-source.ts';
import { findLastGood, keepLastGood } from './last-good.ts';
import type { RunOptions } from './run-options.ts';

/** Polled, since file events miss the kubelet's swap of a link and changes on network file systems. */
const POLL_PERIOD_MS = 200;

export interface ConfigurationStatus {
  revision: string;
  rejected?: { revision: string; message: string; needsRestart?: true };
}

/** Throws to refuse a configuration, before anything runs on it. */
export type Vetting = (loaded: LoadedConfiguration) => Promise<void>;

/** Finds the configuration to start on, and then keeps a live broker in step with the files. */
export class Reloader {
  status: ConfigurationStatus = { revision: '' };
  readonly #source: ConfigurationSource;
  readonly #run: RunOptions;
  readonly #log: Log;
  readonly #vet: Vetting;
  /** Of the files when they were last tried. */
  #tried = '';
  #pending: Promise<unknown> | null = null;
  #current!: LoadedConfiguration;

  constructor(run: RunOptions, log: Log, vet: Vetting) {
    this.#source = new ConfigurationSource(run);
    this.#run = run;
    this.#log = log;
    this.#vet = vet;
  }

  async loadFirst(): Promise<LoadedConfiguration> {
    try {
      return this.#accept(await this.#load(this.#source));
    } catch (error) {
      const lastGood = this.#source.isManaged ? findLastGood(this.#run.dataDirectory) : undefined;
      const loaded = lastGood && (await this.#load(new ConfigurationSource(this.#run, lastGood)).catch(() => null));
      if (!loaded) throw error;
      this.#accept(loaded);
      this.#reject(this.#source.revision, error);
      return loaded;
    }
  }

  get current(): LoadedConfiguration {
    return this.#current;
  }

  /** What a broker that has stood by goes live on. */
  async latest(): Promise<LoadedConfiguration> {
    await this.#pending;
    return this.#current;
  }

  /** Without a broker it only keeps `latest` fresh. */
  follow(broker: Broker | null, clock: Clock): Timer | null {
    if (!this.status.rejected) this.#keep(broker);
    if (!this.#current.files.configuration.fileDeploymentEnabled) return null;
    let previous = '';
    return clock.every(POLL_PERIOD_MS, () => {
      const { fingerprint } = this.#source;
      // Files that are still being written are left until they have stood still for one period.
      if (fingerprint !== this.#tried && fingerprint === previous && !this.#pending) {
        this.#pending = this.#reload(broker).finally(() => (this.#pending = null));
      }
      previous = fingerprint;
    });
  }

  async #load(source: ConfigurationSource): Promise<LoadedConfiguration> {
    this.#tried = this.#source.fingerprint;
    const loaded = source.load();
    await this.#vet(loaded);
    return loaded;
  }

  #accept(loaded: LoadedConfiguration): LoadedConfiguration {
    this.status = { revision: loaded.revision };
    return (this.#current = loaded);
  }

  async #reload(broker: Broker | null): Promise<void> {
    const { revision } = this.#source;
    try {
      const loaded = await this.#load(this.#source);
      if (broker?.engine.stopped) return;
      const changed =
        broker?.reload(loaded.files, loaded.queueRemoval) ?? liveChanges(this.#current.files, loaded.files);
      await broker?.engine.durable();
      const news = changed.length > 0 || loaded.revision !== this.status.revision || this.status.rejected;
      this.#accept(loaded);
      this.#keep(broker);
      if (news)
        this.#log.info({ changed, revision: loaded.revision, warnings: loaded.warnings }, 'Configuration reloaded');
    } catch (error) {
      this.#reject(revision, error);
    }
  }

  #reject(revision: string, error: unknown): void {
    const message = describeError(error);
    const needsRestart = error instanceof RestartNeededError;
    const rejected = needsRestart ? { revision, message, needsRestart } : { revision, message };
    this.status = { revision: this.status.revision, rejected };
    const level = needsRestart ? 'warn' : 'error';
    this.#log[level]({ revision, reason: message }, 'Configuration rejected; the previous one stays in force');
  }

  #keep(broker: Broker | null): void {
    // Of the standbys, only one that replicates has a data directory of its own.
    if (!broker && this.#run.failover?.mode !== 'replicated') return;
    if (!this.#source.isManaged || !this.#current.files.configuration.persistenceEnabled) return;
    // Files that have changed again are not the ones that were found good.
    if (this.#source.revision !== this.status.revision && this.#source.fingerprint !== this.#tried) return;
    try {
      keepLastGood(this.#source.directory, this.#run.dataDirectory);
    } catch (error) {
      this.#log.warn({ reason: describeError(error) }, 'Could not keep a copy of the configuration');
    }
  }
}
