// A claim that was made by hand, as from a snapshot, has no label, so no cache has it: each is asked for by name.
import { backupPodName, claimName, placeOf, podName, podNames, volumeKeys } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { KubeClient } from '../kube/client.ts';
import type { Claim, StatefulSet } from '../kube/objects.ts';
import { formsCluster } from '../render/clustering.ts';
import { ordinalsBelow, pairModeOf } from '../render/layout.ts';
import type { ClusterView } from './cluster-view.ts';
import type { Observation } from './observation.ts';
import { isForeignClaim } from './ownership.ts';
import { claimsFor, isOwnedBy } from './plan-claims.ts';
import { cameWithMessages } from './plan-scale.ts';

type Lookup = (name: string) => Promise<Claim | undefined>;

export class ClaimFinder {
  readonly #client: KubeClient;
  readonly #view: ClusterView;
  /** Cached resources that own no idle claim, and cannot come to without a change. */
  readonly #searched = new WeakSet<HornetQBroker>();

  constructor(client: KubeClient, view: ClusterView) {
    this.#client = client;
    this.#view = view;
  }

  /** `valid` is the resource once it has passed validation. */
  async find(
    resource: HornetQBroker,
    valid: HornetQBroker | undefined,
  ): Promise<Pick<Observation, 'claims' | 'idleClaims'>> {
    const { metadata, spec } = resource;
    const candidates = this.#view.labelledFor<Claim>('PersistentVolumeClaim', metadata);
    // A labelled copy of a claim has another name.
    const labelled = volumeKeys.flatMap((key) => claimsFor(key, resource, candidates));
    const lookUp = this.#lookupIn(metadata.namespace, labelled);
    const running = this.#runningCount(resource);
    const inUse = Math.max(spec.replicas, running);
    // Once it runs, the StatefulSet keeps each broker that holds messages. Further claims may be meant for later growth.
    const drainsOthers = running === 0 && spec.replicas > 0 && valid !== undefined && formsCluster(valid.spec);
    const mayOwnIdle = spec.storage.whenDeleted !== 'Delete' && !this.#searched.has(resource);
    const beyond = drainsOthers || mayOwnIdle ? await journalsFrom(inUse, resource, lookUp) : [];
    const count = inUse + (drainsOthers ? beyond.findLastIndex(cameWithMessages) + 1 : 0);
    const claims = new Set([...labelled, ...(await claimsBelow(count, resource, lookUp))]);
    const all = mayOwnIdle ? await claimsBelow(inUse + beyond.length, resource, lookUp) : [];
    const idleClaims = all.filter((claim) => !claims.has(claim) && isOwnedBy(claim, resource));
    if (idleClaims.length === 0) this.#searched.add(resource);
    return { claims: [...claims], idleClaims };
  }

  /** While a resize replaces the StatefulSet, only its pods show that the resource runs. */
  #runningCount({ metadata }: HornetQBroker): number {
    const set = this.#view.get<StatefulSet>('StatefulSet', metadata);
    if (set) return set.spec?.replicas ?? 0;
    const pods = this.#view.labelledFor('Pod', metadata).flatMap(({ metadata: { name, deletionTimestamp } }) => {
      const place = placeOf(metadata.name, name);
      return place ? [{ ordinal: place.ordinal, stays: !deletionTimestamp }] : [];
    });
    return pods.some(({ stays }) => stays) ? Math.max(...pods.map(({ ordinal }) => ordinal + 1)) : 0;
  }

  /** Asks for no claim twice. */
  #lookupIn(namespace: string | undefined, labelled: Claim[]): Lookup {
    const known = new Map(labelled.map((claim) => [claim.metadata.name, Promise.resolve<Claim | undefined>(claim)]));
    return (name) => {
      const claim = known.get(name) ?? this.#client.get<Claim>({ kind: 'PersistentVolumeClaim', namespace, name });
      known.set(name, claim);
      return claim;
    };
  }
}

/** Up to the first broker that has none. */
async function journalsFrom(ordinal: number, resource: HornetQBroker, lookUp: Lookup): Promise<Claim[]> {
  const claim = await lookUp(claimName('journal', podName(resource.metadata.name, ordinal)));
  if (!claim || isForeignClaim(claim, resource)) return [];
  return [claim, ...(await journalsFrom(ordinal + 1, resource, lookUp))];
}

async function claimsBelow(count: number, { metadata, spec }: HornetQBroker, lookUp: Lookup): Promise<Claim[]> {
  const seconds = pairModeOf(spec) === 'Replicated' ? ordinalsBelow(count) : [];
  const pods = [...podNames(metadata.name, count), ...seconds.map((ordinal) => backupPodName(metadata.name, ordinal))];
  const found = await Promise.all(pods.flatMap((pod) => volumeKeys.map((key) => lookUp(claimName(key, pod)))));
  return found.filter((claim) => claim !== undefined);
}
