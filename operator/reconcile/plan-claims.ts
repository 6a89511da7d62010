// Each claim is compared with the spec on every pass, so a resize that was cut short simply goes on.
import { volumeKeys, volumeNames, type VolumeKey } from '../api/names.ts';
import { amountOf } from '../api/quantity.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Claim } from '../kube/objects.ts';
import { ownerReference } from '../render/metadata.ts';
import { notice, type Action } from './action.ts';
import type { Observation } from './observation.ts';

export function planClaims({ resource, claims }: Observation, broker: HornetQBroker): Action[] {
  const living = claims.filter(({ metadata }) => !metadata.deletionTimestamp);
  const growths = volumeKeys.flatMap((key) =>
    claimsFor(key, resource, living).flatMap((claim) => planGrowth(claim, String(broker.spec.storage[key].size))),
  );
  // Growth comes last, since a storage class may refuse it for good.
  return [...living.flatMap((claim) => planOwner(claim, broker)), ...growths];
}

export function claimsFor(key: VolumeKey, { metadata }: HornetQBroker, claims: Claim[]): Claim[] {
  return claims.filter((claim) => claim.metadata.name.startsWith(`${volumeNames[key]}-${metadata.name}-`));
}

export function requestedSize(claim: Claim): string {
  return claim.spec?.resources?.requests?.storage ?? '0';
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

/** The resource owns the claims, not the StatefulSet: replacing that must never put them at risk. */
function planOwner(claim: Claim, broker: HornetQBroker): Action[] {
  const { ownerReferences = [], resourceVersion } = claim.metadata;
  const others = ownerReferences.filter(({ uid }) => uid !== broker.metadata.uid);
  const shouldOwn = broker.spec.storage.whenDeleted === 'Delete';
  if (shouldOwn === others.length < ownerReferences.length) return [];
  const owners = shouldOwn ? [...others, ownerReference(broker)] : others;
  const fate = shouldOwn ? 'will be deleted with' : 'will outlive';
  return [
    {
      verb: 'patch',
      object: claim,
      patch: { metadata: { resourceVersion, ownerReferences: owners } },
      notice: notice('Updated', `${claim.metadata.name} ${fate} this resource`),
    },
  ];
}
