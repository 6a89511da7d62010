import { isDeepStrictEqual } from 'node:util';
import { defaultOf } from './effective.ts';
import type { Fields, ListOption, Option } from './option.ts';
import { optionTable } from './table.ts';
import type { BrokerConfiguration, Values } from './types.ts';
import { entryPath, joinPath, walkValues } from './walk.ts';

/** Carries no values, so it is safe to log. */
export interface OptionChange {
  path: string;
  change: 'added' | 'removed' | 'changed';
  /** False when the change needs a restart. */
  live: boolean;
}

export function changedOptions(before: BrokerConfiguration, after: BrokerConfiguration): OptionChange[] {
  const { clusterConnections, broadcastGroups } = before.configuration;
  // These read their connectors once, at start.
  const fixedConnectors = [
    ...clusterConnections.flatMap(({ connectorRef, staticConnectors }) => [connectorRef, ...staticConnectors]),
    ...broadcastGroups.flatMap(({ connectorRefs }) => connectorRefs),
  ].map((name) => entryPath('configuration.connectors', name));
  return [...changedFields(optionTable, before, after, '', false)].map((change) =>
    fixedConnectors.some((path) => change.path.startsWith(path)) ? { ...change, live: false } : change,
  );
}

function* changedFields(
  fields: Fields,
  before: Values,
  after: Values,
  parent: string,
  parentLive: boolean,
): Generator<OptionChange> {
  for (const [field, option] of Object.entries(fields)) {
    const [old, next] = [before[field], after[field]];
    if (isDeepStrictEqual(old, next)) continue;
    const path = joinPath(parent, field);
    const live = option.live ?? (parentLive || option.noEffect !== undefined);
    if (option.kind === 'list') yield* changedEntries(option, old as Values[], next as Values[], path, live);
    else if (option.kind !== 'group') yield { path, change: 'changed', live };
    else if (old && next) yield* changedFields(option.fields, old as Values, next as Values, path, live);
    else yield { path, change: next ? 'added' : 'removed', live };
  }
}

function* changedEntries(
  option: ListOption,
  before: Values[],
  after: Values[],
  path: string,
  live: boolean,
): Generator<OptionChange> {
  const remaining = new Map(before.map((entry) => [entry[option.key], entry]));
  for (const entry of after) {
    const key = entry[option.key];
    const old = remaining.get(key);
    remaining.delete(key);
    if (old) yield* changedFields(option.fields, old, entry, entryPath(path, key), live);
    else yield { path: entryPath(path, key), change: 'added', live };
  }
  for (const key of remaining.keys()) yield { path: entryPath(path, key), change: 'removed', live };
}

export interface SetOption {
  /** Its place in the table: `configuration.bridges.retryInterval`. */
  id: string;
  /** Its place in this configuration: `configuration.bridges[to-eu].retryInterval`. */
  path: string;
  option: Option;
}

/** The options that differ from their defaults. A list that has entries is named before what they set. */
export function nonDefaultOptions(configuration: BrokerConfiguration): SetOption[] {
  return [...walkValues(configuration)]
    .filter(({ option, value, owner }) => {
      if (option.kind === 'group') return Object.values(option.fields).some((field) => field.required);
      return typeof value === 'object' ? Object.keys(value ?? {}).length > 0 : value !== defaultOf(option, owner);
    })
    .map(({ id, path, option }) => ({ id, path, option }));
}
