import type { FailoverStatus } from '../failover/failover.ts';
import type { Broker } from './broker.ts';
import type { RetainedQueue } from './destinations.ts';
import type { ConfigurationStatus } from './reloader.ts';

/** Of each list: the operator reads a bounded answer. */
const MAX_ENTRIES = 100;

/** The body of `/readyz`. */
export interface Readiness {
  /** Whether clients should be sent here. A broker with a full volume is ready: its consumers must drain it. */
  ready: boolean;
  /** What keeps the broker from doing its whole job. */
  reasons: string[];
  warnings: string[];
  configuration: ConfigurationStatus;
  retainedQueues: RetainedQueue[];
  /** Only in a pair. */
  failover?: FailoverStatus;
}

export function notLive(reason: string, configuration: ConfigurationStatus): Readiness {
  return { ready: false, reasons: [reason], warnings: [], configuration, retainedQueues: [] };
}

export function readinessOf(
  { engine, features, destinations, warnings }: Broker,
  configuration: ConfigurationStatus,
): Readiness {
  return {
    ready: features.every((feature) => feature.acceptsClients?.() ?? true),
    reasons: [...engine.gate.reasons, ...features.flatMap((feature) => feature.reasons?.() ?? [])].slice(
      0,
      MAX_ENTRIES,
    ),
    warnings: [
      ...warnings,
      ...destinations.warnings,
      ...features.flatMap((feature) => feature.warnings?.() ?? []),
    ].slice(0, MAX_ENTRIES),
    configuration,
    retainedQueues: destinations.retained.slice(0, MAX_ENTRIES),
  };
}
