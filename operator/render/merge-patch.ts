import { isRecord } from './digest.ts';

/** The lists of a pod whose entries Kubernetes tells apart by a key. Any other list is replaced whole. */
const mergeKeys = new Map([
  ['containers', 'name'],
  ['initContainers', 'name'],
  ['env', 'name'],
  ['volumes', 'name'],
  ['imagePullSecrets', 'name'],
  ['volumeMounts', 'mountPath'],
  ['ports', 'containerPort'],
]);

/** Merges a patch into a pod's spec as `kubectl patch` would. Null takes a field away. */
export function mergePatch(base: unknown, patch: unknown, field = ''): unknown {
  if (patch === undefined) return base;
  if (patch === null) return undefined;
  const key = mergeKeys.get(field);
  if (key && Array.isArray(base) && Array.isArray(patch)) return mergeByKey(base, patch, key);
  if (!isRecord(patch)) return patch;
  const merged = new Map(Object.entries(isRecord(base) ? base : {}));
  for (const [name, value] of Object.entries(patch)) merged.set(name, mergePatch(merged.get(name), value, name));
  return Object.fromEntries([...merged].filter(([, value]) => value !== undefined));
}

function mergeByKey(base: unknown[], patch: unknown[], key: string): unknown[] {
  const merged = [...base];
  for (const entry of patch) {
    const index = merged.findIndex((other) => isRecord(other) && isRecord(entry) && other[key] === entry[key]);
    if (index === -1) merged.push(entry);
    else merged[index] = mergePatch(merged[index], entry);
  }
  return merged;
}
