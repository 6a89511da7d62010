// A pod records a digest of each setting that it cannot take up while it runs. Comparing those, and not whole pod
// templates, names the cause of every restart, and lets a new operator restart nothing by itself.
import { changedOptions, nonDefaultOptions } from '../../broker/config/changes.ts';
import { effectiveConfiguration } from '../../broker/config/effective.ts';
import { walkValues } from '../../broker/config/walk.ts';
import { referencesOf } from '../api/references.ts';
import type { Spec } from '../api/spec.ts';
import type { BrokerFiles, Sources } from './broker-files.ts';
import { digestOf, isRecord } from './digest.ts';
import { pairModeOf } from './layout.ts';

/** From a field's path to a digest of its value. A field at its default is left out. */
export type RestartInputs = Record<string, string>;

const defaults = effectiveConfiguration();

export function restartInputs(spec: Spec, image: string, files: BrokerFiles, sources: Sources): RestartInputs {
  const values = new Map<string, unknown>([
    ['spec.image', image],
    ['spec.highAvailability.mode', pairModeOf(spec)],
    ['spec.xaRecovery', spec.xaRecovery === 'OwnPod' || undefined],
    ['spec.resources', spec.resources],
    ['spec.jndi.enabled', spec.jndi?.enabled === false || undefined],
    ['spec.jndi.advertisedHost', spec.jndi?.advertisedHost],
    ['spec.jndi.advertisedRmiPort', spec.jndi?.advertisedRmiPort],
    ...Object.entries(spec.pod ?? {}).map(([field, value]) => [`spec.pod.${field}`, value] as const),
    ...restartOnlyOptions(files),
  ]);
  for (const reference of referencesOf(spec)) {
    if (reference.use === 'tls') values.set(reference.path, reference.name);
    if (reference.use === 'plugin') values.set(reference.path, sources.contentOf(reference));
  }
  if (!files.effective.configuration.fileDeploymentEnabled) {
    values.set('spec.configuration.fileDeploymentEnabled', files.revision);
  }
  const set = [...values].filter(([, value]) => value !== undefined && !isEmpty(value));
  return Object.fromEntries(set.sort(([a], [b]) => (a < b ? -1 : 1)).map(([path, value]) => [path, digestOf(value)]));
}

/** The paths in which two pods differ. */
export function changedInputs(before: RestartInputs, after: RestartInputs): string[] {
  return Object.keys({ ...before, ...after })
    .filter((path) => before[path] !== after[path])
    .sort();
}

function restartOnlyOptions({ effective }: BrokerFiles): [string, unknown][] {
  const fixed = changedOptions(effective, defaults).filter(({ live }) => !live);
  const set = new Set(nonDefaultOptions(effective).map(({ path }) => path));
  const settings = [...walkValues(effective)].filter(
    ({ path, option }) => set.has(path) && !('fields' in option) && option.noEffect === undefined,
  );
  return fixed.flatMap(({ path }): [string, unknown][] => {
    const within = settings.filter((setting) => setting.path === path || setting.path.startsWith(`${path}.`));
    return [[`spec.${path}`, Object.fromEntries(within.map((setting) => [setting.path, setting.value]))]];
  });
}

function isEmpty(value: unknown): boolean {
  return (Array.isArray(value) || isRecord(value)) && Object.keys(value).length === 0;
}
