import type { HornetQBroker } from '../api/resource.ts';
import type { RetainedQueue } from '../api/status.ts';
import type { Claim, KubeObject, Pod } from '../kube/objects.ts';
import type { Children } from '../render/render.ts';
import type { Extract } from './referenced.ts';
import type { DrainReport } from './drain.ts';

/** The body of a broker's /readyz. */
export interface BrokerReport {
  ready: boolean;
  reasons: string[];
  warnings: string[];
  configuration: {
    revision: string;
    rejected?: { revision: string; message: string; needsRestart?: boolean | undefined } | undefined;
  };
  retainedQueues: RetainedQueue[];
  /** Of a live broker with a cluster connection. Older releases do not say. */
  cluster?: { nodeId: string; unreachable: { nodeId: string; address: string }[] } | undefined;
  /** Only in a pair. */
  failover?: { role: 'live' | 'standby'; protected: boolean; obstacle?: string | undefined } | undefined;
}

export interface PodObservation {
  pod: Pod;
  report?: BrokerReport | undefined;
  /** Of a live broker that is not the first, and so may have to leave. */
  drain?: DrainReport | undefined;
  /** Why a running broker gave no report. */
  probeError?: string | undefined;
  /** The latest warning event of a pod that has not started or, before it has a node, of a claim that it waits for. */
  warning?: string | undefined;
}

/** Everything that a plan is made from. */
export interface Observation {
  resource: HornetQBroker;
  /** Whatever bears each child's name, whoever owns it. */
  children: Partial<Children>;
  /** Children that the API server would leave as they are, although they differ from what we render. */
  settled: ReadonlySet<KubeObject>;
  /** The Secrets and ConfigMaps that the spec refers to, by `kind/name`. */
  referenced: ReadonlyMap<string, Extract>;
  pods: PodObservation[];
  claims: Claim[];
  /** Claims made by hand that no broker uses, and that would still be deleted with the resource. */
  idleClaims?: Claim[] | undefined;
  /** Why the StatefulSet cannot create a pod. */
  creationFailure?: string | undefined;
  /** Pods that exist and are not in `pods`, each with the labels that it lacks. */
  unlabelledPods?: ReadonlyMap<string, string[]> | undefined;
  nowMs: number;
}
