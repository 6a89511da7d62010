// The operator creates pods with its own rights. So the pod that a spec yields must keep the broker's identity, and
// must stay within the baseline Pod Security Standard: the right to create a broker is no way onto the node.
import { isDeepStrictEqual } from 'node:util';
import { childLabels, containerName, volumeNames } from '../api/names.ts';
import type { HornetQBroker, Problem } from '../api/resource.ts';
import type { Spec } from '../api/spec.ts';
import type { PodSpec } from '../kube/objects.ts';
import { isRecord } from '../render/digest.ts';
import type { Platform } from '../render/platform.ts';
import { customise, ownPodSpec } from '../render/pod-template.ts';
import { directoryInPod, directoryOptions } from '../render/pod-volumes.ts';
import { podPaths } from '../render/site.ts';
import { nodeAccessIn } from './node-access.ts';

const path = 'spec.pod';
const identityFields = ['hostname', 'hostnameOverride', 'subdomain', 'restartPolicy'];
const systemDirectories =
  /^\/(bin|dev|etc\/hornetq|lib|lib64|opt\/hornetq|proc|sbin|sys|usr)(\/|$)|^\/(etc|opt|tmp|var)?$/;

export function podProblems(broker: HornetQBroker, platform: Platform): Problem[] {
  const own = ownPodSpec(broker, platform, 'image');
  const pod = customise(broker, own);
  const malformed = [...listProblems(pod)];
  if (malformed.length > 0) return malformed;
  const problems = [
    ...metadataProblems(broker),
    ...directoryProblems(broker.spec),
    ...identityProblems(own, pod),
    ...mountProblems(pod),
    ...tokenProblems(own, pod),
    ...nodeAccessIn(pod).map((what) => ({ path, message: `${what} is not allowed, since it opens the node.` })),
  ];
  const account = platform.operatorServiceAccount;
  const isOperators = account !== undefined && [pod.serviceAccountName, pod.serviceAccount].includes(account);
  if (isOperators && broker.metadata.namespace === platform.operatorNamespace) {
    problems.push({ path: `${path}.serviceAccountName`, message: "this is the operator's own account. Name another." });
  }
  return problems;
}

/** The checks below walk these lists, which the schema leaves open. */
function* listProblems(pod: PodSpec): Generator<Problem> {
  const check = (owner: object, fields: string[]): string[] =>
    fields.filter((field) => {
      const list = (owner as Record<string, unknown>)[field] ?? [];
      return !Array.isArray(list) || !list.every((entry) => isWellFormed(field, entry));
    });
  const inPod = check(pod, ['containers', 'initContainers', 'volumes']);
  const containers = inPod.length > 0 ? [] : [...(pod.containers ?? []), ...(pod.initContainers ?? [])];
  for (const field of [...inPod, ...containers.flatMap((it) => check(it, ['env', 'ports', 'volumeMounts']))]) {
    yield { path, message: `${field} must be a list of maps, each with its ${requiredKeys(field).join(' and ')}.` };
  }
}

function requiredKeys(list: string): string[] {
  return { ports: ['containerPort'], volumeMounts: ['name', 'mountPath'] }[list] ?? ['name'];
}

function isWellFormed(list: string, entry: unknown): boolean {
  return (
    isRecord(entry) && requiredKeys(list).every((key) => typeof entry[key] === (list === 'ports' ? 'number' : 'string'))
  );
}

function* metadataProblems({ metadata, spec }: HornetQBroker): Generator<Problem> {
  for (const owner of ['pod', 'service'] as const) {
    for (const field of ['labels', 'annotations'] as const) {
      for (const key of Object.keys(spec[owner]?.[field] ?? {})) {
        const at = `spec.${owner}.${field}.${key}`;
        if (key.startsWith('hornetq.io/') || Object.hasOwn(childLabels(metadata.name), key)) {
          yield { path: at, message: 'the operator sets this itself.' };
        } else if (key.startsWith('container.apparmor.security.beta.kubernetes.io/')) {
          yield { path: at, message: 'use spec.pod.securityContext.appArmorProfile.' };
        }
      }
    }
  }
}

function* directoryProblems(spec: Spec): Generator<Problem> {
  const isWithin = (inner: string, outer: string): boolean => `${inner}/`.startsWith(`${outer}/`);
  for (const option of directoryOptions.filter((it) => spec.configuration?.[it] !== undefined)) {
    const [directory, at] = [directoryInPod(spec, option), `spec.configuration.${option}`];
    const other = directoryOptions.find((it) => it !== option && isWithin(directoryInPod(spec, it), directory));
    if (systemDirectories.test(directory) || isWithin(podPaths.data, directory)) {
      yield { path: at, message: `a volume cannot be mounted at ${directory}. Leave the field out.` };
    } else if (other) yield { path: at, message: `it must not be, or hold, the ${other}.` };
  }
}

function* identityProblems(own: PodSpec, pod: PodSpec): Generator<Problem> {
  const refuse = (what: string): Problem => ({ path, message: `${what} is the operator's, and cannot be changed.` });
  for (const field of identityFields.filter((it) => Object.hasOwn(pod, it))) yield refuse(field);
  const [before, after] = [own.containers[0], pod.containers?.find(({ name }) => name === containerName)];
  if (!before || !after) return yield refuse(`the container ${containerName}`);
  if (after.image !== before.image) yield { path, message: "set the broker's image with spec.image." };
  for (const field of ['command', 'args'] as const) {
    if (!isDeepStrictEqual(before[field], after[field])) yield refuse(`the broker's ${field}`);
  }
  const lost = <T>(kept: T[] = [], result: T[] = []): T[] =>
    kept.filter((entry) => !result.some((other) => isDeepStrictEqual(entry, other)));
  for (const { name } of lost(before.env, after.env)) yield refuse(`the variable ${name}`);
  for (const { containerPort } of lost(before.ports, after.ports)) yield refuse(`port ${containerPort}`);
  for (const { mountPath } of lost(before.volumeMounts, after.volumeMounts)) yield refuse(`the mount at ${mountPath}`);
  const claims = pod.volumes?.filter(({ name }) => Object.values<string>(volumeNames).includes(name)) ?? [];
  for (const { name } of [...lost(own.volumes, pod.volumes), ...claims]) yield refuse(`the volume ${name}`);
  for (const { mountPath } of lost(after.volumeMounts, before.volumeMounts)) {
    // Anything mounted there would hide the broker's data.
    if (`${mountPath}/`.startsWith(`${podPaths.data}/`)) yield refuse(podPaths.data);
  }
}

/** A token would lend the resource's author whatever its account may do, in any namespace. */
function* tokenProblems(own: PodSpec, pod: PodSpec): Generator<Problem> {
  if (own.automountServiceAccountToken && pod.serviceAccountName !== own.serviceAccountName) {
    yield {
      path: `${path}.serviceAccountName`,
      message: 'with Replicated, the operator supplies the account. Leave it out.',
    };
  } else if (pod.automountServiceAccountToken !== own.automountServiceAccountToken) {
    yield { path, message: "automountServiceAccountToken is the operator's, and cannot be changed." };
  }
  const sources = (pod.volumes ?? []).flatMap(({ projected }) => projected?.sources ?? []);
  if (sources.some((source) => isRecord(source) && (source.serviceAccountToken ?? source.podCertificate))) {
    yield { path: `${path}.volumes`, message: "a service account's token or certificate cannot be mounted." };
  }
}

/** The API server checks this only in the pod, by when the running one would be gone. */
function* mountProblems(pod: PodSpec): Generator<Problem> {
  const known = [...Object.values(volumeNames), ...(pod.volumes ?? []).map(({ name }) => name)];
  for (const { volumeMounts = [] } of [...(pod.containers ?? []), ...(pod.initContainers ?? [])]) {
    for (const { name } of volumeMounts.filter((mount) => !known.includes(mount.name))) {
      yield { path: `${path}.volumeMounts[${name}]`, message: 'there is no such volume in spec.pod.volumes.' };
    }
  }
}
