import { messages } from '../api/crd/rules.ts';
import { ports } from '../api/names.ts';
import type { Problem } from '../api/resource.ts';
import type { Spec } from '../api/spec.ts';
import { clusterConnectionsOf, formsCluster } from '../render/clustering.ts';
import { pairModeOf } from '../render/layout.ts';
import { acceptorListeners } from '../render/listeners.ts';

/** What would keep several pods from working together. */
export function* topologyProblems(spec: Spec): Generator<Problem> {
  const { backup, clustered, persistenceEnabled } = spec.configuration ?? {};
  const mode = pairModeOf(spec);
  if (spec.replicas > 1 && clustered === false) yield { path: 'spec.replicas', message: messages.unclustered };
  else if (spec.replicas > 1 && clusterConnectionsOf(spec).length === 0) {
    const message = 'the pods need a way to each other: add a Core acceptor without TLS, or a cluster connection.';
    yield { path: 'spec.replicas', message };
  }
  if (mode && persistenceEnabled === false) yield { path: 'spec.highAvailability.mode', message: messages.unstored };
  if (mode && backup) {
    yield { path: 'spec.configuration.backup', message: 'the two pods of a pair are equals. Leave the field out.' };
  }
  const taken = acceptorListeners(spec).find(({ port }) => port === ports.replication);
  if (mode === 'Replicated' && taken) {
    const message = `port ${ports.replication} serves replication. Choose another.`;
    yield { path: `spec.configuration.acceptors[${taken.name}].params.port`, message };
  }
}

/** `brokers` is how many run or hold messages. Those that leave are drained through the cluster, so it must outlast them. */
export function drainProblems(spec: Spec, brokers: number): Problem[] {
  if (formsCluster(spec) || spec.replicas === 0 || brokers <= spec.replicas) return [];
  const message =
    'the brokers that leave need the cluster to hand their messages over, and this spec has none. ' +
    'Scale down first, and take the cluster or its Core acceptor away once the resource is Ready.';
  return [{ path: 'spec.replicas', message }];
}

export function modeChangeProblems(before: Spec, after: Spec): Problem[] {
  const [old, next] = [pairModeOf(before), pairModeOf(after)];
  const isSafe = old === next || (old === undefined && next === 'Replicated');
  return isSafe ? [] : [{ path: 'spec.highAvailability.mode', message: messages.modeChange }];
}
