// The watches and caches through which the controller sees the cluster. Only objects with our label are kept. Of the
// Secrets and ConfigMaps that specs refer to, it learns no more than that they have changed.
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { labels, managedSelector } from '../api/names.ts';
import type { Reference } from '../api/references.ts';
import { Cache } from '../kube/cache.ts';
import type { KubeClient } from '../kube/client.ts';
import type { Kind } from '../kube/kinds.ts';
import { keyOf, type KubeObject, type ObjectName } from '../kube/objects.ts';
import { Watch } from '../kube/watch.ts';
import { handEdits } from './drift.ts';

const cachedKinds: Kind[] = [
  'HornetQBroker',
  'ConfigMap',
  'Lease',
  'NetworkPolicy',
  'PersistentVolumeClaim',
  'Pod',
  'PodDisruptionBudget',
  'Role',
  'RoleBinding',
  'Secret',
  'Service',
  'ServiceAccount',
  'StatefulSet',
];

export class ClusterView {
  /** By kind and namespace; the namespace is empty when all are watched. */
  readonly #caches = new Map<string, Cache<KubeObject>>();
  readonly #watches: Watch<KubeObject>[] = [];
  /** From a resource's key to the objects that it refers to, and back. */
  readonly #references = new Map<string, string[]>();
  readonly #dependents = new Map<string, Set<string>>();
  readonly #onChange: (resourceKey: string) => void;

  /** With no namespaces, it watches all. */
  constructor(client: KubeClient, namespaces: string[], onChange: (resourceKey: string) => void) {
    this.#onChange = onChange;
    for (const namespace of namespaces.length > 0 ? new Set(namespaces) : [undefined]) {
      for (const kind of cachedKinds) {
        const cache = new Cache({
          kind,
          matters: kind === 'HornetQBroker' ? changesIntent : undefined,
          groupOf: resourceKeyOf,
          trim,
          onChange: (it) => onChange(resourceKeyOf(it)),
        });
        const labelSelector = kind === 'HornetQBroker' ? undefined : managedSelector;
        this.#caches.set(`${kind}/${namespace ?? ''}`, cache);
        this.#watches.push(new Watch(client, { kind, namespace, labelSelector }, cache));
      }
      for (const kind of ['Secret', 'ConfigMap'] as const) {
        const listener = {
          listed: () => this.#references.forEach((_, key) => onChange(key)),
          changed: ({ metadata }: KubeObject) => this.#referenceChanged(`${kind}/${keyOf(metadata)}`),
        };
        this.#watches.push(new Watch(client, { kind, namespace, changesOnly: true }, listener));
      }
    }
  }

  get synced(): boolean {
    return [...this.#caches.values()].every((cache) => cache.synced);
  }

  async run(signal: AbortSignal, log: Logger): Promise<void> {
    await Promise.all(this.#watches.map((watch) => watch.run(signal, log)));
  }

  get<T extends KubeObject>(kind: Kind, name: ObjectName): T | undefined {
    return this.#cache(kind, name.namespace)?.get(name) as T | undefined;
  }

  all<T extends KubeObject>(kind: Kind): T[] {
    return [...this.#caches].flatMap(([key, cache]) => (key.startsWith(`${kind}/`) ? (cache.all() as T[]) : []));
  }

  /** The objects of a kind that are labelled as a resource's. */
  labelledFor<T extends KubeObject>(kind: Kind, resource: ObjectName): T[] {
    return (this.#cache(kind, resource.namespace)?.inGroup(keyOf(resource)) ?? []) as T[];
  }

  written(object: KubeObject): void {
    const isWatched = object.kind === 'HornetQBroker' || object.metadata.labels?.[labels.managedBy] !== undefined;
    if (isWatched) this.#cache(object.kind as Kind, object.metadata.namespace)?.written(object);
  }

  /** From now on, a change to one of these counts as a change to the resource. */
  follow(resource: ObjectName, references: Pick<Reference, 'kind' | 'name'>[]): void {
    const key = keyOf(resource);
    for (const target of this.#references.get(key) ?? []) {
      const dependents = this.#dependents.get(target);
      if (dependents?.delete(key) && dependents.size === 0) this.#dependents.delete(target);
    }
    const targets = references.map(({ kind, name }) => `${kind}/${keyOf({ namespace: resource.namespace, name })}`);
    for (const target of targets)
      this.#dependents.set(target, (this.#dependents.get(target) ?? new Set<string>()).add(key));
    if (targets.length > 0) this.#references.set(key, targets);
    else this.#references.delete(key);
  }

  #referenceChanged(target: string): void {
    for (const key of this.#dependents.get(target) ?? []) this.#onChange(key);
  }

  #cache(kind: Kind, namespace: string): Cache<KubeObject> | undefined {
    return this.#caches.get(`${kind}/${namespace}`) ?? this.#caches.get(`${kind}/`);
  }
}

/** A status is our own writing. A pass for each would never end while a count in it moves. */
export function changesIntent(before: KubeObject, after: KubeObject): boolean {
  const intentOf = ({ metadata }: KubeObject): unknown => [
    metadata.uid,
    metadata.generation,
    metadata.deletionTimestamp,
    metadata.annotations,
  ];
  return !isDeepStrictEqual(intentOf(before), intentOf(after));
}

function resourceKeyOf({ kind, metadata }: KubeObject): string {
  const name = kind === 'HornetQBroker' ? metadata.name : (metadata.labels?.[labels.instance] ?? '');
  return keyOf({ namespace: metadata.namespace, name });
}

/** Managed fields are half of an object's size, and kubectl's annotation repeats the other half. */
function trim(object: KubeObject): void {
  object.metadata.managedFields = object.kind === 'HornetQBroker' ? undefined : handEdits(object);
  delete object.metadata.annotations?.['kubectl.kubernetes.io/last-applied-configuration'];
}
