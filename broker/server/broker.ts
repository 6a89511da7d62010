import type { Clock, Timer } from '../clock.ts';
import { changedOptions } from '../config/changes.ts';
import type { BrokerConfiguration } from '../config/types.ts';
import { Engine } from '../engine/engine.ts';
import { UsageError } from '../errors.ts';
import type { Log } from '../log.ts';
import { hasUnfinishedImport } from '../store/imports.ts';
import type { Store } from '../store/store.ts';
import { Amendments, type Amendment } from './amendments.ts';
import { declaredQueues, Destinations, type QueueRemoval } from './destinations.ts';
import { engineRulesOf, engineSettingsOf, type TransformerLookup } from './engine-settings.ts';
import type { RunOptions } from './run-options.ts';

const DRAIN_CHECK_PERIOD_MS = 1000;

export class RestartNeededError extends UsageError {}

/** The paths of the options that differ. Throws if one of them takes a restart. */
export function liveChanges(before: BrokerConfiguration, after: BrokerConfiguration): string[] {
  const changes = changedOptions(before, after);
  const fixed = changes.filter((change) => !change.live).map((change) => change.path);
  if (fixed.length > 0) throw new RestartNeededError(`${fixed.join(', ')}: changing this takes a restart`);
  return changes.map((change) => change.path);
}

/** Something that runs beside the engine: a listener, management, bridges. */
export interface Feature {
  /** Throws to refuse the configuration. Otherwise it changes nothing yet, and returns the step that does. */
  prepare?(next: BrokerConfiguration): () => void;
  /** Faults that keep the broker from doing its job. */
  reasons?(): string[];
  /** Faults that are only worth showing. */
  warnings?(): string[];
  /** False takes the broker out of its Service. */
  acceptsClients?(): boolean;
  /** Called while sessions are still open. */
  stop?(): void | Promise<void>;
  /** Called once they are all closed. */
  close?(): void | Promise<void>;
}

/** Each feature adds its own entry by declaration merging, so that the others can reach it. */
export interface BrokerParts {}

export interface BrokerOptions {
  files: BrokerConfiguration;
  queueRemoval: QueueRemoval;
  run: RunOptions;
  store: Store;
  clock: Clock;
  log: Log;
  transformer: TransformerLookup;
}

/** A live broker: the engine, the configuration in force, and the features around them. */
export class Broker {
  readonly engine: Engine;
  readonly destinations: Destinations;
  readonly run: RunOptions;
  readonly log: Log;
  readonly startedAt: number;
  readonly parts: Partial<BrokerParts> = {};
  readonly features: Feature[] = [];
  /** The files with management's amendments. */
  configuration: BrokerConfiguration;
  /** About what management created and the files no longer support. */
  warnings: string[] = [];
  #files: BrokerConfiguration;
  #queueRemoval: QueueRemoval;
  readonly #amendments: Amendments;
  readonly #transformer: TransformerLookup;
  readonly #drainCheck: Timer;

  constructor({ files, queueRemoval, run, store, clock, log, transformer }: BrokerOptions) {
    this.run = run;
    this.log = log;
    this.startedAt = clock.now();
    this.#files = files;
    this.#queueRemoval = queueRemoval;
    this.#transformer = transformer;
    if (hasUnfinishedImport(store)) {
      log.warn('An import did not finish, so messages and XA branches are missing. Stop the broker and run it again');
    }
    this.#amendments = new Amendments(store);
    this.configuration = this.#amendments.applyTo(files);
    const settings = engineSettingsOf(files.configuration, run.memoryBudgetBytes);
    this.engine = new Engine({ store, clock, log, settings, rules: engineRulesOf(this.configuration, transformer) });
    this.destinations = new Destinations(this.engine);
    this.destinations.apply(declaredQueues(this.configuration), queueRemoval);
    this.#amendments.forgetOverruled(files);
    this.#updateWarnings();
    this.engine.start();
    this.#drainCheck = clock.every(DRAIN_CHECK_PERIOD_MS, () => this.destinations.removeDrained());
  }

  get nodeId(): string {
    return this.engine.store.identity;
  }

  /** All or nothing: it throws before it has changed anything. Returns the paths of the options that changed. */
  reload(files: BrokerConfiguration, queueRemoval: QueueRemoval): string[] {
    const changed = liveChanges(this.#files, files);
    const apply = this.#prepare(this.#amendments.applyTo(files));
    this.#files = files;
    this.#queueRemoval = queueRemoval;
    this.#amendments.forgetOverruled(files);
    apply();
    return changed;
  }

  /** A change by management. It survives a restart once `engine.durable()` resolves. */
  amend(amendment: Amendment): void {
    const apply = this.#prepare(this.#amendments.applyTo(this.#files, amendment));
    this.#amendments.record(this.#files, amendment);
    apply();
  }

  /** Leaves the store open. */
  async stop(): Promise<void> {
    const features = this.features.toReversed();
    this.#drainCheck.cancel();
    for (const feature of features) await feature.stop?.();
    // Replies that wait for a sync go out before the connections end.
    await this.engine.durable();
    this.engine.stop();
    for (const feature of features) await feature.close?.();
  }

  #prepare(next: BrokerConfiguration): () => void {
    const rules = engineRulesOf(next, this.#transformer);
    const queues = declaredQueues(next);
    const steps = this.features.flatMap((feature) => feature.prepare?.(next) ?? []);
    return () => {
      this.configuration = next;
      this.engine.setRules(rules);
      this.destinations.apply(queues, this.#queueRemoval);
      for (const step of steps) step();
      this.#updateWarnings();
    };
  }

  #updateWarnings(): void {
    const known = this.warnings;
    this.warnings = this.#amendments.warnings(this.#files);
    for (const warning of this.warnings) {
      if (!known.includes(warning)) this.log.warn({ warning }, 'The configuration has a flaw');
    }
  }
}
