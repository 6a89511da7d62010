import type { FilterEquality } from './filter.ts';
import type { FilterSubject, FilterValue } from './subject.ts';

/** Finds the equalities that a subject meets with one look-up for each property, however many values are wanted. */
export class EqualityIndex<Entry> {
  readonly #byName = new Map<string, Map<FilterValue, Entry>>();

  /** The entry that it has, or else a new one. */
  entryFor({ name, value }: FilterEquality, create: () => Entry): Entry {
    let byValue = this.#byName.get(name);
    if (!byValue) this.#byName.set(name, (byValue = new Map()));
    let entry = byValue.get(value);
    if (entry === undefined) byValue.set(value, (entry = create()));
    return entry;
  }

  delete({ name, value }: FilterEquality): void {
    const byValue = this.#byName.get(name);
    if (byValue?.delete(value) && byValue.size === 0) this.#byName.delete(name);
  }

  metBy(subject: FilterSubject): Entry[] {
    let met: Entry[] = [];
    for (const [name, byValue] of this.#byName) {
      const entry = byValue.get(subject.filterValue(name));
      if (entry === undefined) continue;
      // A literal, since the first push to an empty array makes room for seventeen.
      if (met.length === 0) met = [entry];
      else met.push(entry);
    }
    return met;
  }
}
