import { didYouMean } from '../../broker/config/suggest.ts';
import { messages, namePattern } from '../api/crd/rules.ts';
import { childNames, ports, volumeKeys } from '../api/names.ts';
import { amountOf } from '../api/quantity.ts';
import { referencesOf } from '../api/references.ts';
import type { HornetQBroker, Problem } from '../api/resource.ts';
import type { Spec } from '../api/spec.ts';
import { secretFileName } from '../render/broker-files.ts';
import { acceptorListeners, clientListeners } from '../render/listeners.ts';
import { modeChangeProblems, topologyProblems } from './topology.ts';

const maxSecretKeyLength = 253;
/** Each is read on every pass. */
const maxReferencedObjects = 256;

export function deploymentProblems(broker: HornetQBroker): Problem[] {
  return [...identityProblems(broker), ...portProblems(broker.spec), ...serviceProblems(broker.spec)];
}

/** What the API server refuses on an update. */
export function transitionProblems(before: Spec, after: Spec): Problem[] {
  const ofVolumes = volumeKeys.flatMap((key) => {
    const [old, next, path] = [before.storage[key], after.storage[key], `spec.storage.${key}`];
    const reclassed = old.storageClassName !== next.storageClassName;
    return [
      ...(amountOf(next.size) < amountOf(old.size) ? [{ path: `${path}.size`, message: messages.shrink }] : []),
      ...(reclassed ? [{ path: `${path}.storageClassName`, message: messages.storageClass }] : []),
    ];
  });
  return [...ofVolumes, ...modeChangeProblems(before, after)];
}

function* identityProblems({ metadata, spec }: HornetQBroker): Generator<Problem> {
  if (!new RegExp(namePattern).test(metadata.name)) yield { path: 'metadata.name', message: messages.name };
  yield* topologyProblems(spec);
  for (const key of volumeKeys.filter((it) => amountOf(spec.storage[it].size) === 0)) {
    yield { path: `spec.storage.${key}.size`, message: messages.emptyVolume };
  }
  const own = Object.values(childNames(metadata.name));
  const references = referencesOf(spec);
  if (new Set(references.map(({ kind, name }) => `${kind}/${name}`)).size > maxReferencedObjects) {
    const message = `it names more than ${maxReferencedObjects} Secrets and ConfigMaps. Keep several passwords in one Secret.`;
    yield { path: 'spec', message };
  }
  for (const { name, keys, path } of references) {
    if (own.includes(name)) yield { path, message: `${name} is the operator's own. Name an object of yours.` };
    if (keys.some((key) => secretFileName({ name, key }).length > maxSecretKeyLength)) {
      yield { path, message: `name and key must together be shorter than ${maxSecretKeyLength} characters.` };
    }
  }
}

function* portProblems(spec: Spec): Generator<Problem> {
  const taken = new Set<number>();
  for (const { name, port } of acceptorListeners(spec)) {
    const path = `spec.configuration.acceptors[${name}].params.port`;
    if (!Number.isInteger(port) || port < 1 || port > 65535)
      yield { path, message: 'expected a port from 1 to 65535.' };
    else if (taken.has(port)) yield { path, message: messages.sharedPort };
    else if (port === ports.http || port === ports.jndi || port === ports.jndiRmi) {
      yield { path, message: messages.reservedPorts };
    }
    taken.add(port);
  }
}

function* serviceProblems(spec: Spec): Generator<Problem> {
  const { type = 'ClusterIP', nodePorts = {} } = spec.service ?? {};
  const known = clientListeners(spec).map(({ name }) => name);
  for (const name of Object.keys(nodePorts).filter((it) => !known.includes(it))) {
    yield { path: `spec.service.nodePorts.${name}`, message: `there is no such port.${didYouMean(name, known)}` };
  }
  const needs = {
    nodePorts: ['NodePort', 'LoadBalancer'],
    externalTrafficPolicy: ['NodePort', 'LoadBalancer'],
    loadBalancerClass: ['LoadBalancer'],
    loadBalancerSourceRanges: ['LoadBalancer'],
  };
  for (const [field, types] of Object.entries(needs)) {
    if (spec.service?.[field as keyof typeof needs] === undefined || types.includes(type)) continue;
    yield { path: `spec.service.${field}`, message: `this needs spec.service.type: ${types.join(' or ')}.` };
  }
}
