import { backupSetName, childNames, placeOf, podName } from '../api/names.ts';
import { referencesOf } from '../api/references.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { KubeClient } from '../kube/client.ts';
import type { Kind } from '../kube/kinds.ts';
import type { Claim, Event, KubeObject, Pod, Secret, StatefulSet } from '../kube/objects.ts';
import { ordinalsBelow, pairModeOf } from '../render/layout.ts';
import type { Children } from '../render/render.ts';
import type { ClusterView } from './cluster-view.ts';
import { callDrain } from './drain.ts';
import { ClaimFinder } from './find-claims.ts';
import { findUnlabelledPods } from './find-unlabelled.ts';
import { isStandby, ordinalOf } from './members.ts';
import type { Observation, PodObservation } from './observation.ts';
import { extentOf } from './plan-scale.ts';
import { ageMs, isRunning } from './pod-state.ts';
import { Prober } from './probe.ts';
import { extractFrom, type Extract } from './referenced.ts';
import { unboundClaimsOf } from './plan-claims.ts';

/** Warnings of a younger pod are mostly the hiccups of any start. */
const patienceMs = 3000;

type Place = [kind: Kind, name: string, wanted: boolean];

/** Gathers what a plan needs: from the caches, from the API server where they cannot know, and from the brokers. */
export class Observer {
  /** Cached children that an apply of ours has left unchanged, as when an admission webhook rewrites them. */
  readonly settled = new WeakSet<KubeObject>();
  readonly #client: KubeClient;
  readonly #view: ClusterView;
  readonly #claims: ClaimFinder;
  readonly #prober = new Prober();

  constructor(client: KubeClient, view: ClusterView) {
    this.#client = client;
    this.#view = view;
    this.#claims = new ClaimFinder(client, view);
  }

  /** `valid` is the resource once it has passed validation. */
  async observe(resource: HornetQBroker, valid: HornetQBroker | undefined): Promise<Observation> {
    const references = valid ? referencesOf(valid.spec) : [];
    // Before they are read, so that no change falls in between.
    this.#view.follow(resource.metadata, references);
    const referenced = new Map<string, Extract>();
    for (const [key, { kind, name }] of new Map(references.map((it) => [`${it.kind}/${it.name}`, it]))) {
      const object = await this.#client.get({ kind, name, namespace: resource.metadata.namespace });
      const uses = references.filter((it) => it.kind === kind && it.name === name);
      if (object) referenced.set(key, extractFrom(object, uses));
    }
    const { claims, idleClaims } = await this.#claims.find(resource, valid);
    const pods = await Promise.all(
      this.#podsOf(resource).map(async (pod) => this.#withDrain(resource, await this.#observePod(pod, claims))),
    );
    const children = valid ? await this.#childrenOf(valid, claims) : { admin: this.adminSecretOf(resource) };
    const lackingPod = Object.values<KubeObject | undefined>(children).find((child): child is StatefulSet => {
      const present = pods.filter(({ pod }) => pod.metadata.name.replace(/-\d+$/, '') === child?.metadata.name);
      return child?.kind === 'StatefulSet' && present.length < ((child as StatefulSet).spec?.replicas ?? 0);
    });
    return {
      resource,
      children,
      settled: new Set(
        Object.values<KubeObject | undefined>(children).flatMap((it) => (it && this.settled.has(it) ? [it] : [])),
      ),
      referenced,
      pods,
      claims,
      idleClaims,
      creationFailure: lackingPod && (await this.#creationFailure(lackingPod)),
      unlabelledPods: lackingPod && (await findUnlabelledPods(this.#client, resource, lackingPod, pods)),
      nowMs: Date.now(),
    };
  }

  async #childrenOf(broker: HornetQBroker, claims: Claim[]): Promise<Partial<Children>> {
    const { metadata, spec } = broker;
    const { name, namespace } = metadata;
    const names = childNames(name);
    const hasBudget = spec.replicas > 0 && spec.podDisruptionBudget?.enabled !== false;
    const places: Record<string, Place> = {
      admin: ['Secret', names.admin, true],
      credentials: ['Secret', names.credentials, true],
      config: ['ConfigMap', names.config, true],
      headless: ['Service', names.headless, true],
      service: ['Service', name, true],
      networkPolicy: ['NetworkPolicy', name, spec.networkPolicy?.enabled === true],
      budget: ['PodDisruptionBudget', name, hasBudget],
      statefulSet: ['StatefulSet', name, true],
      ...this.#placesForPairs(broker, claims),
    };
    const found = Object.entries(places).map(async ([role, [kind, childName, wanted]]) => {
      const target = { kind, namespace, name: childName };
      // The cache has only what bears our label; someone else's object may have the name.
      return [role, this.#view.get(kind, target) ?? (wanted ? await this.#client.get(target) : undefined)];
    });
    return Object.fromEntries(await Promise.all(found)) as Partial<Children>;
  }

  #placesForPairs(broker: HornetQBroker, claims: Claim[]): Record<string, Place> {
    const { name } = broker.metadata;
    const mode = pairModeOf(broker.spec);
    const places: Record<string, Place> = {};
    for (const { metadata } of this.#view.labelledFor('StatefulSet', broker.metadata)) {
      const place = placeOf(name, `${metadata.name}-0`);
      if (place?.isBackup) places[`backup-${place.ordinal}`] = ['StatefulSet', metadata.name, false];
    }
    const running = this.#view.get<StatefulSet>('StatefulSet', broker.metadata)?.spec?.replicas ?? 0;
    const extent = extentOf(broker, running, claims);
    for (const ordinal of ordinalsBelow(mode ? extent : 0)) {
      places[`backup-${ordinal}`] = ['StatefulSet', backupSetName(name, ordinal), true];
    }
    if (mode !== 'Replicated') return places;
    for (const ordinal of ordinalsBelow(Math.max(1, extent))) {
      places[`lease-${ordinal}`] = ['Lease', podName(name, ordinal), true];
    }
    const { failover } = childNames(name);
    return {
      ...places,
      account: ['ServiceAccount', failover, true],
      role: ['Role', failover, true],
      roleBinding: ['RoleBinding', failover, true],
    };
  }

  /** The first broker never leaves. */
  async #withDrain(resource: HornetQBroker, observed: PodObservation): Promise<PodObservation> {
    const { pod, report, probeError } = observed;
    if (!report || probeError || isStandby(observed) || ordinalOf({ resource }, observed) === 0) return observed;
    return { ...observed, drain: await callDrain('GET', pod, this.adminSecretOf(resource)).catch(() => undefined) };
  }

  adminSecretOf({ metadata }: HornetQBroker): Secret | undefined {
    return this.#view.get<Secret>('Secret', { namespace: metadata.namespace, name: childNames(metadata.name).admin });
  }

  #podsOf({ metadata }: HornetQBroker): Pod[] {
    const isMember = (pod: Pod): boolean => placeOf(metadata.name, pod.metadata.name) !== undefined;
    const pods = this.#view.labelledFor<Pod>('Pod', metadata).filter(isMember);
    return pods.sort((a, b) => a.metadata.name.localeCompare(b.metadata.name, 'en', { numeric: true }));
  }

  async #observePod(pod: Pod, claims: Claim[]): Promise<PodObservation> {
    if (isRunning(pod)) return this.#prober.observe(pod);
    if (pod.status?.phase !== 'Pending' || ageMs(pod, Date.now()) <= patienceMs) return { pod };
    if (!pod.spec?.nodeName) return { pod, warning: await this.#provisioningFailure(unboundClaimsOf(pod, claims)) };
    const last = (await this.#eventsOf(pod)).findLast(
      ({ reason }) => !['FailedScheduling', 'Scheduled', 'Unhealthy'].includes(reason ?? ''),
    );
    return { pod, warning: last?.type === 'Warning' ? last.message : undefined };
  }

  async #provisioningFailure(claims: Claim[]): Promise<string | undefined> {
    const events = await Promise.all(claims.map((claim) => this.#eventsOf(claim)));
    return events.flat().findLast(({ type }) => type === 'Warning')?.message;
  }

  async #creationFailure(set: StatefulSet): Promise<string | undefined> {
    const last = (await this.#eventsOf(set)).at(-1);
    return last?.reason === 'FailedCreate' ? last.message : undefined;
  }

  /** Oldest first. Their times are too coarse to order them by. */
  async #eventsOf({ metadata }: KubeObject): Promise<Event[]> {
    const query = { fieldSelector: `involvedObject.uid=${metadata.uid}` };
    const events = await this.#client.list<Event>({ kind: 'Event', namespace: metadata.namespace }, query);
    return events.sort((a, b) => Number(a.metadata.resourceVersion) - Number(b.metadata.resourceVersion));
  }
}
