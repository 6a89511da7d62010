import { specFields, type Fields } from '../../broker/config/option.ts';
import type { SecretRef, Values } from '../../broker/config/types.ts';
import { entryPath } from '../../broker/config/walk.ts';
import { specOptions } from './options.ts';
import type { Spec } from './spec.ts';
import { tlsFiles } from './tls.ts';

/** An object in the resource's namespace that the spec names. */
export interface Reference {
  kind: 'Secret' | 'ConfigMap';
  name: string;
  /** The keys that it must have. */
  keys: string[];
  /** A password is copied into the broker's own Secret; the others are mounted as they are. */
  use: 'password' | 'tls' | 'plugin';
  path: string;
}

export function referencesOf(spec: Spec): Reference[] {
  const passwords = [...passwordReferences(specOptions, spec, 'spec')];
  const certificates = (['acceptors', 'connectors'] as const).flatMap((list) =>
    (spec.configuration?.[list] ?? []).flatMap((transport): Reference[] => {
      if (!transport.tls) return [];
      const { keyStore, trustStore } = tlsFiles(list, transport);
      const keys = [keyStore, keyStore === 'tls.crt' ? 'tls.key' : undefined, trustStore];
      const path = `${entryPath(`spec.configuration.${list}`, transport.name)}.tls`;
      const name = transport.tls.secretName;
      return [{ kind: 'Secret', name, keys: keys.filter((key) => key !== undefined), use: 'tls', path }];
    }),
  );
  const plugins = (spec.plugins ?? []).map(({ configMapName: name }): Reference => {
    return { kind: 'ConfigMap', name, keys: [], use: 'plugin', path: entryPath('spec.plugins', name) };
  });
  return [...passwords, ...certificates, ...plugins];
}

function* passwordReferences(fields: Fields, values: Values, parent: string): Generator<Reference> {
  for (const [field, option] of specFields(fields)) {
    const [value, path] = [values[field], `${parent}.${field}`];
    if (value === undefined) continue;
    if (field.endsWith('SecretRef')) yield password(value as SecretRef, path);
    else if (option.kind === 'secretRefs') {
      for (const [key, reference] of Object.entries(value as Record<string, SecretRef>)) {
        yield password(reference, entryPath(path, key));
      }
    } else if (option.kind === 'group') yield* passwordReferences(option.fields, value as Values, path);
    else if (option.kind === 'list') {
      for (const entry of value as Values[]) {
        yield* passwordReferences(option.fields, entry, entryPath(path, entry[option.key]));
      }
    }
  }
}

function password({ name, key }: SecretRef, path: string): Reference {
  return { kind: 'Secret', name, keys: [key], use: 'password', path };
}
