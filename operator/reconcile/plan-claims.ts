// Each claim is compared with the spec on every pass, so a resize that was cut short simply goes on.
import {
  keptFromPruning,
  labels,
  operatorName,
  placeOf,
  volumeKeys,
  volumeNames,
  type VolumeKey,
} from '../api/names.ts';
import { amountOf } from '../api/quantity.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Claim, KubeObject, Pod } from '../kube/objects.ts';
import { ownerReference, type OwnerReference } from '../render/metadata.ts';
import { notice, type Action } from './action.ts';
import type { Observation } from './observation.ts';

export function planClaims({ resource, claims }: Observation, broker: HornetQBroker): Action[] {
  const living = claims.filter(({ metadata }) => !metadata.deletionTimestamp);
  const growths = volumeKeys.flatMap((key) =>
    claimsFor(key, resource, living).flatMap((claim) => planGrowth(claim, String(broker.spec.storage[key].size))),
  );
  // Growth comes last, since a storage class may refuse it for good.
  const owned = broker.spec.storage.whenDeleted === 'Delete' ? living.filter((claim) => !isOwnedBy(claim, broker)) : [];
  return [
    ...owned.map((claim) => setOwners(claim, [...ownersOf(claim), ownerReference(broker)], 'will be deleted with')),
    ...living.flatMap(planPruneGuard),
    ...growths,
  ];
}

/** Takes back the order to delete the data. It is due even when the rest of the spec is invalid, or paused. */
export function planRetention({ resource, claims, idleClaims = [], children }: Observation): Action[] {
  if (resource.spec.storage.whenDeleted === 'Delete') return [];
  return [...claims, ...idleClaims, ...(children.admin ? [children.admin] : [])]
    .filter((object) => !object.metadata.deletionTimestamp && isOwnedBy(object, resource))
    .map((object) =>
      setOwners(
        object,
        ownersOf(object).filter(({ uid }) => uid !== resource.metadata.uid),
        'will outlive',
      ),
    );
}

export function claimsFor(key: VolumeKey, { metadata }: HornetQBroker, claims: Claim[]): Claim[] {
  const prefix = `${volumeNames[key]}-`;
  return claims.filter(
    ({ metadata: { name } }) => name.startsWith(prefix) && placeOf(metadata.name, name.slice(prefix.length)),
  );
}

/** The claims that a pod mounts and that have no volume yet, by name. */
export function unboundClaimsOf({ spec }: Pod, claims: Claim[]): Claim[] {
  const mounted = spec?.volumes?.map(({ persistentVolumeClaim }) => persistentVolumeClaim?.claimName) ?? [];
  return claims
    .filter(({ metadata, status }) => mounted.includes(metadata.name) && status?.phase !== 'Bound')
    .sort((a, b) => (a.metadata.name < b.metadata.name ? -1 : 1));
}

export function requestedSize(claim: Claim): string {
  return claim.spec?.resources?.requests?.storage ?? '0';
}

/** A claim template cannot change, so each claim is annotated: once it is bound, lest that get in the scheduler's way. */
function planPruneGuard(claim: Claim): Action[] {
  const { labels: present, annotations = {} } = claim.metadata;
  if (claim.status?.phase !== 'Bound' || present?.[labels.managedBy] !== operatorName) return [];
  const absent = Object.entries(keptFromPruning).filter(([key]) => !Object.hasOwn(annotations, key));
  const patch = { metadata: { annotations: Object.fromEntries(absent) } };
  return absent.length > 0 ? [{ verb: 'patch', object: claim, patch }] : [];
}

function planGrowth(claim: Claim, size: string): Action[] {
  if (claim.status?.phase !== 'Bound' || amountOf(requestedSize(claim)) >= amountOf(size)) return [];
  return [
    {
      verb: 'patch',
      object: claim,
      patch: { spec: { resources: { requests: { storage: size } } } },
      notice: notice('Resizing', `Growing ${claim.metadata.name} from ${requestedSize(claim)} to ${size}`),
      refusal: 'VolumeResizeRefused',
    },
  ];
}

function ownersOf({ metadata }: KubeObject): OwnerReference[] {
  return metadata.ownerReferences ?? [];
}

export function isOwnedBy(object: KubeObject, { metadata }: HornetQBroker): boolean {
  return ownersOf(object).some(({ uid }) => uid === metadata.uid);
}

/** The resource owns the claims, not the StatefulSet: replacing that must never put them at risk. */
function setOwners(object: KubeObject, ownerReferences: OwnerReference[], fate: string): Action {
  const { name, resourceVersion } = object.metadata;
  const patch = { metadata: { resourceVersion, ownerReferences } };
  return { verb: 'patch', object, patch, notice: notice('Updated', `${name} ${fate} this resource`) };
}
