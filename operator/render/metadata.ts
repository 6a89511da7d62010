import { childLabels } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Metadata } from '../kube/objects.ts';

export type OwnerReference = NonNullable<Metadata['ownerReferences']>[number];

export function ownerReference({ apiVersion, kind, metadata }: HornetQBroker): OwnerReference {
  return { apiVersion, kind, name: metadata.name, uid: metadata.uid ?? '' };
}

/** The resource's own labels and annotations are never copied: GitOps tools would take the child for theirs. */
export function childMetadata(
  broker: HornetQBroker,
  name: string,
  extra: Pick<Metadata, 'labels' | 'annotations'> = {},
): Metadata {
  const { namespace, uid } = broker.metadata;
  return {
    name,
    namespace,
    labels: { ...extra.labels, ...childLabels(broker.metadata.name) },
    annotations: extra.annotations,
    // A resource read from a file has no UID yet.
    ownerReferences: uid ? [{ ...ownerReference(broker), controller: true }] : undefined,
  };
}
