// Finds the real cause for which a broker is not ready.
import { backupPodName, containerName, podNames } from '../api/names.ts';
import { readyReasons, type Verdict } from '../api/status.ts';
import type { Pod } from '../kube/objects.ts';
import type { Rendering } from '../render/render.ts';
import { isServing, isStandby, ordinalOf, setOf } from './members.ts';
import type { Observation, PodObservation } from './observation.ts';
import { unboundClaimsOf } from './plan-claims.ts';
import { restartCause } from './plan-pods.ts';
import { describeDrain } from './plan-scale.ts';
import { ageMs, brokerContainer, isReady, isRunning, type ContainerStatus } from './pod-state.ts';

const pullFailures = ['ErrImagePull', 'ImagePullBackOff', 'ErrImageNeverPull', 'InvalidImageName', 'ErrImageInspect'];
const ordinaryWaits = ['ContainerCreating', 'PodInitializing'];
/** Every new claim is unbound for a moment. */
const provisioningMs = 10_000;
const gravity = ['stalled', 'fault', 'progress', 'ready'];

export function diagnose(observation: Observation, rendering: Rendering): Verdict {
  const { name } = observation.resource.metadata;
  const { brokers, backups } = rendering.layout;
  const wanted = [...podNames(name, brokers), ...backups.map((ordinal) => backupPodName(name, ordinal))];
  const present = observation.pods.map(({ pod }) => pod.metadata.name);
  const verdicts = [
    ...wanted.filter((pod) => !present.includes(pod)).map((pod) => absentPod(pod, observation)),
    ...observation.pods.map((observed): Verdict => {
      const { metadata } = observed.pod;
      const isLeaving = metadata.deletionTimestamp !== undefined || !wanted.includes(metadata.name);
      const isDraining = ordinalOf(observation, observed) >= observation.resource.spec.replicas;
      if (isDraining && !isLeaving && observed.report && !isStandby(observed)) return describeDrain(observed);
      const { reason, message } = isLeaving ? leavingPod(observed.pod) : diagnosePod(observed, observation, rendering);
      return { reason, message: `Pod ${metadata.name} ${message}` };
    }),
  ];
  const [worst] = verdicts.sort(
    (a, b) => gravity.indexOf(readyReasons[a.reason]) - gravity.indexOf(readyReasons[b.reason]),
  );
  if (!worst) return { reason: 'ScaledToZero', message: 'No pod is running; the volumes are kept' };
  return worst.reason === 'Serving' ? { reason: 'Serving', message: 'Every pod serves this configuration' } : worst;
}

function absentPod(name: string, { creationFailure: failure, unlabelledPods }: Observation): Verdict {
  const lacking = unlabelledPods?.get(name)?.join(' and ');
  if (lacking) {
    return { reason: 'NameConflict', message: `Pod ${name} exists, but lacks ${lacking}. Label it so, or delete it` };
  }
  if (failure) return { reason: 'PodNotCreated', message: `Pod ${name} cannot be created: ${failure}` };
  return { reason: 'Starting', message: `Pod ${name} is being created` };
}

function leavingPod({ metadata, spec }: Pod): Verdict {
  const holders = metadata.finalizers?.length ? `, held by the finalizer ${metadata.finalizers.join(', ')}` : '';
  return {
    reason: 'PodTerminating',
    message: `is terminating${spec?.nodeName ? ` on ${spec.nodeName}` : ''}${holders}`,
  };
}

function diagnosePod(observed: PodObservation, observation: Observation, rendering: Rendering): Verdict {
  const { pod, report, probeError } = observed;
  const cause = restartCause(observed, rendering, setOf(observation, observed));
  if (cause) return { reason: 'Restarting', message: `restarts for ${cause}` };
  if (!isRunning(pod)) return diagnoseStopped(observed, observation);
  if (!report) {
    if (isReady(pod)) return { reason: 'BrokerUnreachable', message: `does not answer the operator: ${probeError}` };
    // When a node falls silent, its pods are marked unready and their containers stay as last reported.
    if (brokerContainer(pod)?.ready) {
      return {
        reason: 'BrokerUnreachable',
        message: `does not answer, and its node ${pod.spec?.nodeName} may be down`,
      };
    }
    return lastCrash(pod) ?? { reason: 'Starting', message: 'is starting' };
  }
  const { revision, rejected } = report.configuration;
  const wanted = rendering.files.revision;
  if (rejected?.revision === wanted && revision !== wanted) {
    return { reason: 'ConfigurationRejected', message: `keeps its previous configuration: ${rejected.message}` };
  }
  const reasons = report.reasons.join('; ');
  const unprotected: Verdict | undefined =
    report.failover?.protected === false
      ? {
          reason: 'Unprotected',
          message: `is not in step with its partner: ${report.failover.obstacle ?? 'none stands by'}`,
        }
      : undefined;
  const reloading: Verdict | undefined =
    revision === wanted ? undefined : { reason: 'Reloading', message: 'has yet to load this configuration' };
  if (isStandby(observed)) return unprotected ?? reloading ?? diagnoseStandby(observed, observation);
  if (!report.ready) return { reason: 'Starting', message: `is not accepting clients: ${reasons || 'it is starting'}` };
  if (reasons) return { reason: 'BrokerImpaired', message: `is impaired: ${reasons}` };
  if (reloading) return reloading;
  if (isReady(pod)) return unprotected ?? { reason: 'Serving', message: 'serves' };
  return containerFault(pod) ?? { reason: 'Starting', message: 'is starting' };
}

function diagnoseStandby(observed: PodObservation, observation: Observation): Verdict {
  return isServing(observation, ordinalOf(observation, observed))
    ? { reason: 'Serving', message: 'stands by' }
    : { reason: 'Starting', message: 'stands by, and its partner does not serve' };
}

function diagnoseStopped({ pod, warning }: PodObservation, { claims, nowMs }: Observation): Verdict {
  const refusal = pod.status?.conditions?.find(({ type, status }) => type === 'PodScheduled' && status === 'False');
  const unbound = pod.spec?.nodeName ? [] : unboundClaimsOf(pod, claims);
  // While the scheduler waits for a provisioner it sets no condition. And a claim may be unbound only because its pod
  // has found no node.
  if (unbound.length > 0 && (!refusal || /volume/i.test(refusal.message ?? ''))) {
    const names = unbound.map(({ metadata, spec }) => `${metadata.name} (class ${spec?.storageClassName || 'none'})`);
    const reason = ageMs(pod, nowMs) < provisioningMs ? 'Starting' : 'VolumeUnbound';
    return { reason, message: `waits for a volume to be bound to ${names.join(', ')}${warning ? `: ${warning}` : ''}` };
  }
  // Both pods of a shared store ask for its claims at once. The scheduler tries the loser again by itself.
  const lostRace = refusal?.message?.includes('the object has been modified');
  if (refusal && !lostRace) return { reason: 'Unschedulable', message: `fits no node: ${refusal.message}` };
  const fault = containerFault(pod);
  if (fault) return fault;
  if (warning) return { reason: 'ContainerNotStarted', message: `cannot start: ${warning}` };
  return { reason: 'Starting', message: 'is starting' };
}

function containersOf({ status }: Pod): ContainerStatus[] {
  return [...(status?.initContainerStatuses ?? []), ...(status?.containerStatuses ?? [])];
}

function containerFault(pod: Pod): Verdict | undefined {
  for (const container of containersOf(pod)) {
    const { waiting, running, terminated } = container.state ?? {};
    const isDoneInitialising = terminated?.exitCode === 0 && container.name !== containerName;
    if (running || isDoneInitialising || ordinaryWaits.includes(waiting?.reason ?? '')) continue;
    if (pullFailures.includes(waiting?.reason ?? '')) {
      return { reason: 'ImagePullFailed', message: `cannot get the image ${container.image}: ${waiting?.message}` };
    }
    if (!waiting || waiting.reason === 'CrashLoopBackOff') return crashOf(pod, container);
    return {
      reason: 'ContainerNotStarted',
      message: `cannot start ${container.name}: ${waiting.message ?? waiting.reason}`,
    };
  }
  return undefined;
}

/** Keeps the cause in view while a container in a crash loop has its next try. */
function lastCrash(pod: Pod): Verdict | undefined {
  const container = brokerContainer(pod);
  return container && crashOf(pod, container);
}

function crashOf(pod: Pod, { name, state, lastState }: ContainerStatus): Verdict | undefined {
  const end = state?.terminated ?? lastState?.terminated;
  if (!end) return undefined;
  const who = name === containerName ? '' : `(container ${name}) `;
  if (end.reason === 'OOMKilled' || end.message?.includes('heap out of memory')) {
    const limit = pod.spec?.containers.find((container) => container.name === name)?.resources?.limits?.memory;
    return { reason: 'OutOfMemory', message: `${who}was killed for memory; its limit is ${limit ?? 'not set'}` };
  }
  const words = end.message?.trim().slice(-1000);
  return { reason: 'BrokerCrashed', message: `${who}exited with code ${end.exitCode}${words ? `: ${words}` : ''}` };
}
