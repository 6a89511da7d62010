import { annotations, childLabels, childNames, containerName, instanceLabels } from '../api/names.ts';
import { podName, ports, primarySetLabels, serviceHost } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Container, ObjectName, PodSpec, PodTemplate } from '../kube/objects.ts';
import { joinsOwnPods } from './clustering.ts';
import { pairModeOf } from './layout.ts';
import { clientListeners, servesJndi } from './listeners.ts';
import { mergePatch } from './merge-patch.ts';
import type { Platform } from './platform.ts';
import { podVolumes } from './pod-volumes.ts';
import type { RestartInputs } from './restart-inputs.ts';
import { podPaths, podsDomain } from './site.ts';

const defaultResources = { requests: { cpu: '100m', memory: '512Mi' }, limits: { memory: '512Mi' } };

/** In an argument, the name of a pair's first pod. The kubelet fills it in there, and the operator for the second. */
export const pairName = '$(POD_NAME)';

export function podTemplate(
  broker: HornetQBroker,
  platform: Platform,
  image: string,
  inputs: RestartInputs,
): PodTemplate {
  const { name } = broker.metadata;
  const { pod } = broker.spec;
  const spec = customise(broker, ownPodSpec(broker, platform, image));
  const account = spec.serviceAccountName ?? spec.serviceAccount ?? '';
  return {
    metadata: {
      labels: { ...pod?.labels, ...childLabels(name), ...primarySetLabels(name) },
      annotations: {
        'kubectl.kubernetes.io/default-container': containerName,
        ...pod?.annotations,
        [annotations.restartInputs]: JSON.stringify(inputs),
      },
    },
    // The API server fills each of these from the other, so an account that is merely left out would come back.
    spec: { ...spec, serviceAccountName: account, serviceAccount: account },
  };
}

/** The pod before `spec.pod` has had its say. */
export function ownPodSpec(broker: HornetQBroker, platform: Platform, image: string): PodSpec {
  const { spec } = broker;
  const { volumes, mounts } = podVolumes(broker);
  const mode = pairModeOf(spec);
  const probe = (path: string): Container['livenessProbe'] => ({ httpGet: { path, port: 'http' }, timeoutSeconds: 5 });
  const container: Container = {
    name: containerName,
    image,
    imagePullPolicy: spec.imagePullPolicy ?? (spec.image ? undefined : platform.defaultPullPolicy),
    command: ['hornetq-broker'],
    args: brokerArguments(broker),
    env: [{ name: 'POD_NAME', valueFrom: { fieldRef: { apiVersion: 'v1', fieldPath: 'metadata.name' } } }],
    ports: [
      { name: 'http', containerPort: ports.http },
      ...clientListeners(spec).map(({ port }) => ({ containerPort: port })),
    ],
    resources: (spec.resources ?? defaultResources) as Container['resources'],
    // Replaying a large journal may take long, and killing it would only start it over.
    startupProbe: { ...probe('/livez'), periodSeconds: 1, failureThreshold: 3600 },
    // In a pair this probe is what moves the Service to the live pod.
    readinessProbe: mode
      ? { ...probe('/readyz'), periodSeconds: 1, timeoutSeconds: 2, failureThreshold: 2 }
      : { ...probe('/readyz'), periodSeconds: 2, failureThreshold: 5 },
    livenessProbe: { ...probe('/livez'), periodSeconds: 10, failureThreshold: 6 },
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } },
    volumeMounts: mounts,
  };
  return {
    containers: [container],
    volumes,
    imagePullSecrets: spec.imagePullSecrets,
    automountServiceAccountToken: mode === 'Replicated',
    serviceAccountName: mode === 'Replicated' ? childNames(broker.metadata.name).failover : undefined,
    enableServiceLinks: false,
    terminationGracePeriodSeconds: 60,
    securityContext: {
      runAsNonRoot: true,
      seccompProfile: { type: 'RuntimeDefault' },
      ...(platform.assignsIds ? {} : { fsGroup: 1000, fsGroupChangePolicy: 'OnRootMismatch' }),
    },
  };
}

/** Applies `spec.pod`. */
export function customise({ metadata, spec }: HornetQBroker, own: PodSpec): PodSpec {
  const { labels: _, annotations: __, env, volumeMounts = [], patch = {}, ...fields } = spec.pod ?? {};
  const podAffinityTerm = {
    topologyKey: 'kubernetes.io/hostname',
    labelSelector: { matchLabels: instanceLabels(metadata.name) },
  };
  const spread = {
    podAntiAffinity: { preferredDuringSchedulingIgnoredDuringExecution: [{ weight: 100, podAffinityTerm }] },
  };
  const settings = { affinity: spread, ...fields, containers: [{ name: containerName, env, volumeMounts }] };
  return mergePatch(mergePatch(own, settings), patch) as PodSpec;
}

function brokerArguments(broker: HornetQBroker): string[] {
  const { metadata, spec } = broker;
  const { advertisedHost = serviceHost(metadata), advertisedRmiPort = ports.jndiRmi } = spec.jndi ?? {};
  const advertised = `${advertisedHost.includes(':') ? `[${advertisedHost}]` : advertisedHost}:${advertisedRmiPort}`;
  return [
    'run',
    `--config=${podPaths.config}`,
    `--secrets=${podPaths.secrets}`,
    `--data=${podPaths.data}`,
    `--http=0.0.0.0:${ports.http}`,
    `--http-peers=${childNames(metadata.name).headless}:${ports.http}`,
    '--termination-log=/dev/termination-log',
    ...(servesJndi(spec) ? [`--jndi=0.0.0.0:${ports.jndi}`, `--jndi-advertise=${advertised}`] : []),
    ...(spec.plugins ?? []).map(({ configMapName }) => `--plugins=${podPaths.plugins}/${configMapName}`),
    ...(joinsOwnPods(spec) ? ['-Dhornetq.cluster.single-address=true'] : []),
    ...(spec.xaRecovery === 'OwnPod' ? ['-Dhornetq.cluster.own-xa-branches=true'] : []),
    ...(joinsOwnPods(spec) && spec.configuration?.groupingHandler
      ? [groupingArgument(metadata, podName(metadata.name, 0))]
      : []),
    ...failoverArguments(broker),
  ];
}

export function groupingArgument(resource: ObjectName, decidingPod: string): string {
  return `-Dhornetq.cluster.grouping-host=${decidingPod}.${podsDomain(resource)}`;
}

function failoverArguments({ metadata, spec }: HornetQBroker): string[] {
  const mode = pairModeOf(spec);
  if (mode !== 'Replicated') return mode ? ['--failover=shared-store'] : [];
  const peers = [pairName, `${pairName}-backup-0`].map((pod) => `${pod}.${podsDomain(metadata)}:${ports.replication}`);
  return [
    '--failover=replicated',
    `--replication-listen=0.0.0.0:${ports.replication}`,
    `--replication-peers=${peers.join()}`,
    `--lease=${pairName}`,
  ];
}
