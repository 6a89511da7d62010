import type { Fields, Option } from './option.ts';
import { optionTable } from './table.ts';
import type { Values } from './types.ts';

export interface TableEntry {
  /** The option's place in the table, such as `configuration.bridges.retryInterval`. */
  id: string;
  field: string;
  option: Option;
  live: boolean;
}

/** Every option, each group or list before its fields. */
export function* walkTable(fields: Fields = optionTable, parent?: TableEntry): Generator<TableEntry> {
  for (const [field, option] of Object.entries(fields)) {
    const entry = { id: joinPath(parent?.id, field), field, option, live: option.live ?? parent?.live ?? false };
    yield entry;
    if ('fields' in option) yield* walkTable(option.fields, entry);
  }
}

export interface Setting {
  id: string;
  /** The value's place, such as `configuration.bridges[to-eu].retryInterval`. */
  path: string;
  field: string;
  option: Option;
  value: unknown;
  /** The object that holds the value. */
  owner: Values;
}

/** Every value that a configuration holds, in any of its views. */
export function* walkValues(owner: Values, fields: Fields = optionTable, id = '', path = ''): Generator<Setting> {
  for (const [field, option] of Object.entries(fields)) {
    const value = owner[field];
    if (value === undefined || value === null) continue;
    const setting = { id: joinPath(id, field), path: joinPath(path, field), field, option, value, owner };
    yield setting;
    if (option.kind === 'group') yield* walkValues(value as Values, option.fields, setting.id, setting.path);
    if (option.kind !== 'list') continue;
    for (const entry of value as Values[]) {
      yield* walkValues(entry, option.fields, setting.id, entryPath(setting.path, entry[option.key]));
    }
  }
}

export function joinPath(parent: string | undefined, field: string): string {
  return parent ? `${parent}.${field}` : field;
}

export function entryPath(listPath: string, key: unknown): string {
  return `${listPath}[${String(key)}]`;
}
