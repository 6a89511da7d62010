import type { Reference } from '../api/references.ts';
import type { ConfigMap, KubeObject, Secret } from '../kube/objects.ts';
import { toBase64 } from '../render/broker-files.ts';
import type { Manifest } from './read.ts';

/** The content of a Secret or a ConfigMap, each value in base64. */
export function contentOf(object: KubeObject): Record<string, string> {
  const { data, stringData, binaryData } = object as Secret & ConfigMap;
  const [encoded, plain] = object.kind === 'Secret' ? [data, stringData] : [binaryData, data];
  const entries = Object.entries(plain ?? {}).map(([key, value]) => [key, toBase64(String(value))]);
  return { ...encoded, ...Object.fromEntries(entries) };
}

/** What a manifest itself holds for a reference. Of several objects with one name, applying leaves the last. */
export function contentIn(
  { others }: Manifest,
  namespace: string,
  { kind, name }: Pick<Reference, 'kind' | 'name'>,
): Record<string, string> | undefined {
  const object = others.findLast(
    (it) => it.kind === kind && it.metadata.name === name && it.metadata.namespace === namespace,
  );
  return object && contentOf(object);
}
