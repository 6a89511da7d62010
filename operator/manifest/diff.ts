// What applying one manifest over another would do. It uses the controller's own renderer and restart rule.
import { isDeepStrictEqual } from 'node:util';
import { changedOptions } from '../../broker/config/changes.ts';
import { volumeKeys } from '../api/names.ts';
import { amountOf } from '../api/quantity.ts';
import type { HornetQBroker, Problem } from '../api/resource.ts';
import type { Spec } from '../api/spec.ts';
import { keyOf } from '../kube/objects.ts';
import { toBase64 } from '../render/broker-files.ts';
import type { Platform } from '../render/platform.ts';
import { absentSources, render, type Rendering } from '../render/render.ts';
import { changedInputs } from '../render/restart-inputs.ts';
import { referencesOf } from '../api/references.ts';
import { transitionProblems } from '../validate/deployment.ts';
import { drainProblems } from '../validate/topology.ts';
import type { Manifest } from './read.ts';
import { contentIn } from './sources.ts';

export type Effect = 'create' | 'delete' | 'update' | 'reload' | 'restart' | 'refuse';

export interface Change {
  /** `namespace/name` */
  resource: string;
  effect: Effect;
  path: string;
  note?: string;
}

type Finding = Omit<Change, 'resource'>;

/** These change objects around the pods, and leave the running pods alone. */
const quietFields = [
  'replicas',
  'service',
  'networkPolicy',
  'podDisruptionBudget',
  'imagePullPolicy',
  'imagePullSecrets',
  'upgradePolicy',
] as const;

/** Every resource of `before` must be valid. */
export function diffManifests(before: Manifest, after: Manifest, platform: Platform): Change[] {
  const remaining = new Map(before.resources.map(({ object, broker }) => [keyOf(object.metadata), broker]));
  const keys = new Set(after.resources.map(({ object }) => keyOf(object.metadata)));
  const changes = [...keys].flatMap((resource) => {
    const old = remaining.get(resource);
    remaining.delete(resource);
    const copies = after.resources.filter(({ object }) => keyOf(object.metadata) === resource);
    const findings = overCopies(copies, ({ broker, problems }) => {
      if (problems) return problems.map(refusal);
      return old ? compare([old, before], [broker, after], platform) : [{ effect: 'create', path: 'spec' }];
    });
    return findings.map((finding) => ({ resource, ...finding }));
  });
  for (const [resource, old] of remaining) {
    const note = old?.spec.storage.whenDeleted === 'Delete' ? 'its volumes are DELETED' : 'its volumes are kept';
    changes.push({ resource, effect: 'delete', path: 'spec', note });
  }
  return changes;
}

type Copy = Manifest['resources'][number];

/** Applying a file leaves the last copy of a resource, but sends the others too, and any of them can be refused. */
function overCopies(copies: Copy[], findingsOf: (copy: Copy) => Finding[]): Finding[] {
  const last = copies.at(-1)!;
  const others = copies.filter(({ object }) => !isDeepStrictEqual(object, last.object));
  if (others.length === 0) return findingsOf(last);
  const refused = others.flatMap(findingsOf).filter(({ effect }) => effect === 'refuse');
  const note = 'appears more than once, with differences; the last counts';
  return [...refused, ...findingsOf(last), { effect: 'update', path: 'spec', note }];
}

function refusal({ path, message }: Problem): Finding {
  return { effect: 'refuse', path, note: message };
}

type Side = [HornetQBroker, Manifest];

function compare(before: Side, after: Side, platform: Platform): Finding[] {
  const [old, next] = [before[0].spec, after[0].spec];
  const refused = [...transitionProblems(old, next), ...drainProblems(next, old.replicas)];
  if (refused.length > 0) return refused.map(refusal);
  const [from, to] = [renderSide(before, after[1], platform), renderSide(after, before[1], platform)];
  const restarts = changedInputs(from.restartInputs, to.restartInputs);
  const reloads = changedOptions(from.files.effective, to.files.effective)
    .filter(({ live }) => live)
    .map(({ path, change }): Finding => {
      const isQueue = change === 'removed' && /\.(queues|topics)\[/.test(path);
      const fate = next.queueRemoval === 'Always' ? ', and its messages DELETED' : ' once it is empty';
      return { effect: 'reload', path: `spec.${path}`, note: isQueue ? `removed${fate}` : change };
    });
  if (from.files.config['remove-queues'] !== to.files.config['remove-queues']) {
    reloads.push({ effect: 'reload', path: 'spec.queueRemoval', note: 'changed' });
  }
  for (const reference of referencesOf(next).filter(({ use, path }) => use === 'tls' && !restarts.includes(path))) {
    const [was, is] = [before, after].map(([{ metadata }, manifest]) =>
      contentIn(manifest, metadata.namespace, reference),
    );
    if (was && is && !isDeepStrictEqual(was, is))
      reloads.push({ effect: 'reload', path: reference.path, note: 'renewed' });
  }
  return [
    ...restarts.map((path): Finding => ({ effect: 'restart', path })),
    ...reloads,
    ...emptiedDefaults(old, next).filter(({ path }) => !restarts.includes(path)),
    ...updates(old, next),
  ];
}

/** To the restart rule `{}` is no value, but in these fields it replaces a default in the pod's template. */
function emptiedDefaults(old: Spec, next: Spec): Finding[] {
  const fields = [
    ['spec.resources', old.resources, next.resources],
    ['spec.pod.affinity', old.pod?.affinity, next.pod?.affinity],
  ] as const;
  return fields
    .filter(([, from, to]) => !isDeepStrictEqual(from, to))
    .map(([path, , to]) => ({
      effect: 'update',
      path,
      note: `${to ? 'drops' : 'restores'} the default, in each pod when it is next replaced`,
    }));
}

/** A Secret that only one manifest holds is taken to be unchanged; one that neither holds stands for itself. */
function renderSide([broker, manifest]: Side, other: Manifest, platform: Platform): Rendering {
  const { namespace } = broker.metadata;
  const references = referencesOf(broker.spec);
  return render(broker, platform, {
    ...absentSources,
    contentOf({ kind, name }) {
      const keys = references.filter((it) => it.kind === kind && it.name === name).flatMap((it) => it.keys);
      const standIn = Object.fromEntries(['', ...keys].map((key) => [key, toBase64(`${name}/${key}`)]));
      return contentIn(manifest, namespace, { kind, name }) ?? contentIn(other, namespace, { kind, name }) ?? standIn;
    },
  });
}

function* updates(old: Spec, next: Spec): Generator<Finding> {
  for (const field of quietFields) {
    if (isDeepStrictEqual(old[field], next[field])) continue;
    const note = field === 'replicas' ? `from ${old.replicas} to ${next.replicas}` : undefined;
    yield { effect: 'update', path: `spec.${field}`, note };
  }
  for (const key of volumeKeys) {
    const [from, to] = [old.storage[key].size, next.storage[key].size];
    if (amountOf(to) === amountOf(from)) continue;
    yield { effect: 'update', path: `spec.storage.${key}.size`, note: `grows from ${from} to ${to}` };
  }
  if ((old.storage.whenDeleted ?? 'Retain') !== (next.storage.whenDeleted ?? 'Retain')) {
    yield { effect: 'update', path: 'spec.storage.whenDeleted' };
  }
}
