import { BitSet } from './bit-set.ts';
import { indexAt, pageNumberAt } from './page-entry.ts';

/** Positions in one queue's backlog, at one bit each. */
export class PositionSet {
  readonly #pages = new Map<number, BitSet>();

  has(position: number): boolean {
    return this.#pages.get(pageNumberAt(position))?.has(indexAt(position)) ?? false;
  }

  add(position: number): void {
    let indexes = this.#pages.get(pageNumberAt(position));
    if (!indexes) this.#pages.set(pageNumberAt(position), (indexes = new BitSet()));
    indexes.add(indexAt(position));
  }
}
