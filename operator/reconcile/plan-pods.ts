// Restarts pods, and hurries new configuration into those that need no restart.
import { annotations } from '../api/names.ts';
import type { Pod, StatefulSet } from '../kube/objects.ts';
import { ordinalsBelow, type Layout } from '../render/layout.ts';
import type { Rendering } from '../render/render.ts';
import { notice, type Action } from './action.ts';
import {
  isBackupPod,
  isProtected,
  isServing,
  isStandby,
  ordinalOf,
  partnerOf,
  podsOfMember,
  setOf,
} from './members.ts';
import type { Observation, PodObservation } from './observation.ts';
import { brokerContainer, isReady, isRunning, restartCauses } from './pod-state.ts';
import { listOf } from './wording.ts';

/** The kubelet may be told before its own copy of the ConfigMap is fresh, so it is told again, ever more rarely. */
const firstRefreshWaitMs = 1200;
const maxRefreshes = 6;
/** How a standby's obstacle begins when the two brokers will not talk. */
const refusedPeer = 'The other broker is refused';

/** `setIsChanging`: this pass writes to the StatefulSet, so a pod deleted now could come back as it was. */
export function planPods(observation: Observation, rendering: Rendering, setIsChanging: boolean): Action[] {
  const { layout } = rendering;
  const pods = observation.pods.filter((it) => !it.pod.metadata.deletionTimestamp && isWanted(observation, it, layout));
  // A working pod goes only while all the others work, and one at a time.
  let mayInterrupt = ordinalsBelow(layout.brokers).every((ordinal) => isWorking(observation, ordinal));
  return pods.toReversed().flatMap((observed): Action[] => {
    const { pod } = observed;
    const set = setOf(observation, observed);
    const cause = restartCause(observed, rendering, set);
    if (!cause) return planRefresh(observed, rendering.files.revision, observation.nowMs);
    const isCurrent = !setIsChanging && set && !set.metadata.deletionTimestamp && isObserved(set);
    if (!isCurrent || (isReady(pod) && !mayInterrupt) || waitsForPartner(observation, observed, rendering)) return [];
    mayInterrupt = false;
    return [
      { verb: 'delete', object: pod, notice: notice('Restarting', `Restarting ${pod.metadata.name} for ${cause}`) },
    ];
  });
}

/** A broker that drains is unready on purpose, and for as long as its drain is held up. */
function isWorking(observation: Observation, ordinal: number): boolean {
  const isDraining = podsOfMember(observation, ordinal).some(({ drain }) => drain && drain.state !== 'serving');
  return isServing(observation, ordinal) || (isDraining && ordinal >= observation.resource.spec.replicas);
}

function isObserved({ metadata, status }: StatefulSet): boolean {
  return status?.observedGeneration === metadata.generation;
}

export function isWanted(observation: Observation, observed: PodObservation, layout: Layout): boolean {
  const ordinal = ordinalOf(observation, observed);
  return isBackupPod(observation, observed) ? layout.backups.includes(ordinal) : ordinal < layout.brokers;
}

/** In a pair the standby restarts first, and the live pod once that one can take over. */
function waitsForPartner(observation: Observation, observed: PodObservation, rendering: Rendering): boolean {
  const ordinal = ordinalOf(observation, observed);
  if (!rendering.layout.backups.includes(ordinal)) return false;
  const partner = partnerOf(observation, observed);
  // It is about to take over.
  if (isStandby(observed)) return partner?.pod.metadata.deletionTimestamp !== undefined;
  if (!observed.report && !isReady(observed.pod)) return false;
  if (!partner?.report || restartCause(partner, rendering, setOf(observation, partner))) return true;
  // A broker from before the pair, or with another cluster password, gets no backup until it has restarted.
  const isAlone = observed.report && !observed.report.failover;
  const isRefused = partner.report.failover?.obstacle?.startsWith(refusedPeer);
  return !isAlone && !isRefused && !isProtected(observation, ordinal);
}

export function restartCause(
  { pod, report }: PodObservation,
  rendering: Rendering,
  set: StatefulSet | undefined,
): string | undefined {
  const causes = restartCauses(pod, rendering, set);
  if (causes.length > 0) return `a change to ${listOf(causes)}`;
  const { revision } = rendering.files;
  const refresh = lastRefresh(pod);
  // A broker that started on its last good configuration runs other options than its pod records.
  const rejected = report?.configuration.rejected;
  if (rejected?.needsRestart && rejected.revision === revision && refresh?.revision === revision)
    return rejected.message;
  if (isRunning(pod)) return undefined;
  // A pod that does not run has nothing to lose, and must not sit out its back-off when a fix may have come.
  const templateRevision = set && isObserved(set) ? set.status?.updateRevision : undefined;
  const isOutdated = templateRevision && templateRevision !== pod.metadata.labels?.['controller-revision-hash'];
  if (isOutdated) return 'a new pod template, since it is not running';
  return hasCrashed(pod) && refresh && refresh.revision !== revision
    ? 'a new configuration, since it is not running'
    : undefined;
}

function hasCrashed(pod: Pod): boolean {
  const container = brokerContainer(pod);
  return !isRunning(pod) && (container?.state?.terminated ?? container?.lastState?.terminated) !== undefined;
}

interface Refresh {
  revision: string;
  count: number;
  atMs: number;
}

export function lastRefresh({ metadata }: Pod): Refresh | undefined {
  const [revision, count, at] = metadata.annotations?.[annotations.refresh]?.split(' ') ?? [];
  return revision ? { revision, count: Number(count), atMs: Date.parse(at ?? '') } : undefined;
}

/** Left alone, the kubelet takes a minute or more to refresh a mount. Any change to the pod makes it do so at once. */
function planRefresh({ pod, report }: PodObservation, revision: string, nowMs: number): Action[] {
  const last = lastRefresh(pod);
  const { revision: loaded, rejected } = report?.configuration ?? {};
  const isBehind = report !== undefined && loaded !== '' && loaded !== revision && rejected?.revision !== revision;
  // Going back to the loaded revision must reach the pod too, or it would start on the rejected one.
  const holdsRejected = loaded === revision && rejected !== undefined;
  // A pod that has crashed is marked with the revision that it crashed on.
  if (!isBehind && !holdsRejected && !(hasCrashed(pod) && !last)) return [];
  const count = last?.revision === revision ? last.count : 0;
  if (last && count > 0 && (count >= maxRefreshes || nowMs < last.atMs + firstRefreshWaitMs * 2 ** (count - 1)))
    return [];
  const value = `${revision} ${count + 1} ${new Date(nowMs).toISOString()}`;
  return [
    {
      verb: 'patch',
      object: pod,
      patch: { metadata: { uid: pod.metadata.uid, annotations: { [annotations.refresh]: value } } },
      notice: isBehind && count === 0 ? notice('Reloading', `Reloading ${pod.metadata.name}`) : undefined,
    },
  ];
}
