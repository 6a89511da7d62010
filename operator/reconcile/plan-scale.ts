// A broker stays until it has moved its messages to the others. Its journal claim records that it has, so that neither
// a stop at zero replicas nor a resource applied anew can strand what it held.
import { annotations, claimName, labels, placeOf, podName, volumeNames } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Verdict } from '../api/status.ts';
import type { Claim } from '../kube/objects.ts';
import { layoutAtRest, ordinalsBelow, pairModeOf, type Layout } from '../render/layout.ts';
import { notice, type Action } from './action.ts';
import { isBackupPod, isProtected, isStandby, ordinalOf, podsOfMember } from './members.ts';
import type { Observation } from './observation.ts';

/** A StatefulSet makes a new pod's claims just before the pod. */
const sameBirthMs = 5000;

/** How many brokers run, or may hold messages. */
export function extentOf({ metadata, spec }: HornetQBroker, runningReplicas: number, claims: Claim[]): number {
  if (spec.replicas === 0) return 0;
  const holders = claims
    .filter((claim) => !isMarkedDrained(claim) && !claim.metadata.deletionTimestamp)
    .map((claim) => journalOrdinalOf(metadata.name, claim) ?? -1);
  return Math.max(spec.replicas, runningReplicas, ...holders.map((ordinal) => ordinal + 1));
}

export function planLayout(observation: Observation, broker: HornetQBroker): Layout {
  const { replicas } = broker.spec;
  const extent = extentOf(broker, observation.children.statefulSet?.spec?.replicas ?? 0, observation.claims);
  const leaving = ordinalsBelow(extent).slice(replicas);
  const isPaired = pairModeOf(broker.spec) !== undefined;
  const mayGo = (ordinal: number): boolean =>
    isEmpty(observation, ordinal) && !podsOfMember(observation, ordinal).some((it) => isBackupPod(observation, it));
  return {
    brokers: leaving.every(mayGo) ? replicas : extent,
    backups: [
      ...layoutAtRest(broker.spec).backups,
      ...leaving.filter((it) => isPaired && keepsBackup(observation, it)),
    ],
    protected: !isPaired || ordinalsBelow(replicas).every((ordinal) => isProtected(observation, ordinal)),
  };
}

/** The second pod goes first. Else it would take over from the first, and be given messages in its last moment. */
function keepsBackup(observation: Observation, ordinal: number): boolean {
  const pods = podsOfMember(observation, ordinal);
  const second = pods.find((it) => isBackupPod(observation, it))?.pod.metadata;
  if (second && !observation.children[`backup-${ordinal}`]) {
    // A pod that goes with its set must not come back. One that a resize orphaned needs a set again, to be removed by.
    return !second.deletionTimestamp && !second.ownerReferences?.length;
  }
  const firstIsLive = pods.some((it) => !isBackupPod(observation, it) && it.report && !isStandby(it));
  if (!isEmpty(observation, ordinal)) return !firstIsLive || observation.children[`backup-${ordinal}`] !== undefined;
  return !firstIsLive && !isProtected(observation, ordinal) && !hasNeverRun(observation, ordinal);
}

function isEmpty(observation: Observation, ordinal: number): boolean {
  const pods = podsOfMember(observation, ordinal);
  return pods.some(({ drain }) => drain?.state === 'drained') || hasNeverRun(observation, ordinal);
}

/** As after a scale-up for which the cluster had no room. */
function hasNeverRun(observation: Observation, ordinal: number): boolean {
  const pods = podsOfMember(observation, ordinal).map(({ pod }) => pod);
  if (pods.some(({ status }) => status?.phase !== 'Pending')) return false;
  const first = podName(observation.resource.metadata.name, ordinal);
  const claim = observation.claims.find(({ metadata }) => metadata.name === claimName('journal', first));
  if (!claim || isMarkedDrained(claim)) return true;
  if (cameWithMessages(claim)) return false;
  if (claim.status?.phase !== 'Bound') return true;
  const pod = pods.find(({ metadata }) => metadata.name === first);
  const ageGapMs =
    Date.parse(pod?.metadata.creationTimestamp ?? '') - Date.parse(claim.metadata.creationTimestamp ?? '');
  return Math.abs(ageGapMs) <= sameBirthMs;
}

/** A claim that is restored from a snapshot, or made by hand for an old volume, may hold some before any pod has run. */
export function cameWithMessages(claim: Claim): boolean {
  const { metadata, spec } = claim;
  const isHandBound = spec?.volumeName && !metadata.labels?.[labels.managedBy];
  return !isMarkedDrained(claim) && Boolean(spec?.dataSource ?? spec?.dataSourceRef ?? isHandBound);
}

/** These writes must come before the StatefulSet's. */
export function planDrainMarks({ claims }: Observation, { metadata, spec }: HornetQBroker, layout: Layout): Action[] {
  if (spec.replicas === 0) return [];
  return claims.flatMap((claim): Action[] => {
    const ordinal = journalOrdinalOf(metadata.name, claim);
    if (ordinal === undefined || claim.metadata.deletionTimestamp) return [];
    const isDrained = ordinal >= layout.brokers;
    if (isDrained === isMarkedDrained(claim)) return [];
    const patch = { metadata: { annotations: { [annotations.drained]: isDrained ? 'true' : null } } };
    const removed = notice('ScalingDown', `Removing ${podName(metadata.name, ordinal)}, which is empty`);
    return [{ verb: 'patch', object: claim, patch, notice: isDrained ? removed : undefined }];
  });
}

/** A broker forgets a drain when it restarts, so each pass compares. */
export function planDrains(observation: Observation, { spec }: HornetQBroker): Action[] {
  if (spec.replicas === 0) return [];
  return observation.pods.flatMap((observed): Action[] => {
    const { pod, drain } = observed;
    const leaves = ordinalOf(observation, observed) >= spec.replicas;
    if (!drain || leaves === (drain.state !== 'serving')) return [];
    const message = leaves ? `Moving everything off ${pod.metadata.name}` : `${pod.metadata.name} stays after all`;
    return [{ verb: leaves ? 'drain' : 'cancel-drain', object: pod, notice: notice('ScalingDown', message) }];
  });
}

export function describeDrain({ pod, drain }: Observation['pods'][number]): Verdict {
  const progress = drain ? `has ${drain.messages} messages left to move` : 'has yet to report what it holds';
  const obstacle = drain?.obstacle ? `: ${drain.obstacle}` : '';
  return { reason: 'ScalingDown', message: `Pod ${pod.metadata.name} ${progress}${obstacle}` };
}

function isMarkedDrained({ metadata }: Claim): boolean {
  return metadata.annotations?.[annotations.drained] === 'true';
}

function journalOrdinalOf(name: string, { metadata }: Claim): number | undefined {
  const place = placeOf(`${volumeNames.journal}-${name}`, metadata.name);
  return place && !place.isBackup ? place.ordinal : undefined;
}
