// A member is one broker of a resource: one pod, or a pair of which one is live.
import { placeOf } from '../api/names.ts';
import type { StatefulSet } from '../kube/objects.ts';
import type { Observation, PodObservation } from './observation.ts';
import { isReady } from './pod-state.ts';

type Seen = Pick<Observation, 'resource' | 'pods'>;

export function ordinalOf({ resource }: Pick<Seen, 'resource'>, { pod }: PodObservation): number {
  return placeOf(resource.metadata.name, pod.metadata.name)?.ordinal ?? 0;
}

export function isBackupPod({ resource }: Pick<Seen, 'resource'>, { pod }: PodObservation): boolean {
  return placeOf(resource.metadata.name, pod.metadata.name)?.isBackup ?? false;
}

export function podsOfMember(seen: Seen, ordinal: number): PodObservation[] {
  return seen.pods.filter((observed) => ordinalOf(seen, observed) === ordinal);
}

export function partnerOf(seen: Seen, observed: PodObservation): PodObservation | undefined {
  return podsOfMember(seen, ordinalOf(seen, observed)).find((other) => other !== observed);
}

export function setOf(observation: Observation, observed: PodObservation): StatefulSet | undefined {
  const { children } = observation;
  return isBackupPod(observation, observed)
    ? children[`backup-${ordinalOf(observation, observed)}`]
    : children.statefulSet;
}

export function isStandby({ report }: PodObservation): boolean {
  return report?.failover?.role === 'standby';
}

export function isServing(seen: Seen, ordinal: number): boolean {
  return podsOfMember(seen, ordinal).some((observed) => isReady(observed.pod) && !isStandby(observed));
}

/** Only when both pods have just said so. */
export function isProtected(seen: Seen, ordinal: number): boolean {
  const roles = podsOfMember(seen, ordinal).map(
    ({ report, probeError }) => !probeError && report?.failover?.protected && report.failover.role,
  );
  return roles.includes('live') && roles.includes('standby');
}
