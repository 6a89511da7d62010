import { childLabels } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { KubeObject } from '../kube/objects.ts';

/** `departing` is the child of a deleted resource of the same name, which the garbage collector is about to take. */
export type Ownership = 'ours' | 'departing' | 'foreign';

/** An object that has our labels and no owner was left by a namesake, or restored from a backup: it is ours. */
export function ownershipOf({ metadata }: KubeObject, resource: HornetQBroker): Ownership {
  const owner = metadata.ownerReferences?.find(({ controller }) => controller);
  if (owner?.uid === resource.metadata.uid) return 'ours';
  if (owner) return owner.kind === resource.kind && owner.name === resource.metadata.name ? 'departing' : 'foreign';
  const labels = Object.entries(childLabels(resource.metadata.name));
  return labels.every(([key, value]) => metadata.labels?.[key] === value) ? 'ours' : 'foreign';
}

/** A claim that was made by hand has no labels and is welcome; one that something else controls is not ours to use. */
export function isForeignClaim(claim: KubeObject, resource: HornetQBroker): boolean {
  const isControlled = claim.metadata.ownerReferences?.some(({ controller }) => controller) ?? false;
  return isControlled && ownershipOf(claim, resource) === 'foreign';
}
