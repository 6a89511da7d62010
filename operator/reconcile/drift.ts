// Tells whether a live object is what we rendered, without asking the API server.
import { amountOf } from '../api/quantity.ts';
import { fieldManager } from '../kube/client.ts';
import type { KubeObject, Metadata } from '../kube/objects.ts';
import { isRecord } from '../render/digest.ts';

type ManagedFields = NonNullable<Metadata['managedFields']>;

const contentKeys = ['f:spec', 'f:data', 'f:binaryData'];

/** Whether `live` has all that `desired` says. It may have more: the API server's defaults, others' annotations. */
export function covers(live: unknown, desired: unknown, isQuantity = false): boolean {
  if (desired === undefined || desired === null) return true;
  if (Array.isArray(desired)) {
    const entries: unknown = live ?? [];
    if (!Array.isArray(entries) || entries.length !== desired.length) return false;
    return desired.every((entry, index) => covers(entries[index], entry));
  }
  if (isRecord(desired)) {
    const fields = isRecord(live) ? live : {};
    return Object.entries(desired).every(([name, value]) =>
      covers(fields[name], value, isQuantity || name === 'resources' || name === 'sizeLimit'),
    );
  }
  // The API server leaves out zero values, and rewrites 1024Mi as 1Gi.
  if (live === undefined) return !desired;
  return live === desired || (isQuantity && amountOf(live) === amountOf(desired));
}

/** The records of kubectl having written to an object's content. `rollout restart` is a request, not an edit. */
export function handEdits({ metadata }: KubeObject): ManagedFields {
  return (metadata.managedFields ?? []).filter(
    ({ manager = '', subresource, fieldsV1 = {} }) =>
      manager.startsWith('kubectl') &&
      manager !== 'kubectl-rollout' &&
      !subresource &&
      contentKeys.some((key) => key in fieldsV1),
  );
}

/** The object's managed fields, with the content that was edited by hand made ours. */
export function reclaimedFields(object: KubeObject): ManagedFields {
  const edits = handEdits(object);
  const taken = edits.map(({ fieldsV1 }) => partOf(fieldsV1, true));
  return (object.metadata.managedFields ?? []).map((entry) => {
    if (edits.includes(entry)) return { ...entry, fieldsV1: partOf(entry.fieldsV1, false) };
    const isOurs = entry.manager === fieldManager && entry.operation === 'Apply';
    return isOurs ? { ...entry, fieldsV1: taken.reduce(union, entry.fieldsV1 ?? {}) } : entry;
  });
}

function partOf(fields: object = {}, content: boolean): object {
  return Object.fromEntries(Object.entries(fields).filter(([key]) => contentKeys.includes(key) === content));
}

function union(a: object, b: object): object {
  const merged = new Map<string, object>(Object.entries(a));
  for (const [key, fields] of Object.entries(b)) merged.set(key, union(merged.get(key) ?? {}, fields as object));
  return Object.fromEntries(merged);
}
