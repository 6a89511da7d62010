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
  /** Only with a cluster connection. */
  cluster?: Membership;
  /** Only in a pair. */
  failover?: FailoverStatus;
}

/** What the operator needs to tell a node that is down from one that is gone. */
export interface Membership {
  nodeId: string;
  unreachable: { nodeId: string; address: string }[];
}

export function notLive(reason: string, configuration: ConfigurationStatus): Readiness {
  return { ready: false, reasons: [reason], warnings: [], configuration, retainedQueues: [] };
}

export function readinessOf(
  { engine, features, destinations, warnings, parts, nodeId }: Broker,
  configuration: ConfigurationStatus,
): Readiness {
  const connections = parts.cluster?.connections ?? [];
  const unlinked = connections.flatMap(({ nodes }) => nodes.filter(({ link }) => !link));
  const unreachable = unlinked.slice(0, MAX_ENTRIES).map((node) => ({ nodeId: node.nodeId, address: node.address }));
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
    ...(connections.length > 0 && { cluster: { nodeId, unreachable } }),
  };
}
