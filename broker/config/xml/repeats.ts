import { isDeepStrictEqual } from 'node:util';
import { quote, type Warn } from '../errors.ts';
import type { ListOption } from '../option.ts';
import type { Values } from '../types.ts';
import { placeOf } from './places.ts';

/**
 * Settles the repeated keys that HornetQ runs with; its own distribution ships a file that has one.
 * Any other repeat is left in, to be refused.
 */
export function settleRepeats(entries: Values[], { key, unnamedPrefix }: ListOption, warn: Warn): Values[] {
  const settled = new Map<unknown, Values>();
  const conflicts: Values[] = [];
  const report = (entry: Values, message: string): void => warn(placeOf(entry) ?? { file: '' }, message);
  for (const entry of entries) {
    const name = String(entry[key]);
    const earlier = settled.get(name);
    if (!earlier) settled.set(name, entry);
    else if (key === 'match') {
      report(earlier, `a later entry for ${quote(name)} replaces this one, as in HornetQ.`);
      settled.set(name, entry);
    } else if (unnamedPrefix) {
      let count = 2;
      while (entries.some((other) => other[key] === `${name}-${count}`)) count++;
      entry[key] = `${name}-${count}`;
      settled.set(entry[key], entry);
      report(entry, `the name ${quote(name)} is used twice, so this one is called ${quote(entry[key])}.`);
    } else if (isDeepStrictEqual({ ...earlier, entries: [] }, { ...entry, entries: [] })) {
      if (entry.entries) earlier.entries = [...new Set([earlier.entries ?? [], entry.entries].flat())];
      report(entry, `${quote(name)} is defined twice in the same way, and counts once.`);
    } else conflicts.push(entry);
  }
  return [...settled.values(), ...conflicts];
}
