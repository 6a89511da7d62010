import { indexAt, positionAfter } from './page-entry.ts';

/** Entries that follow each other in one page, and are all durable or all not. */
export interface PositionRun {
  first: number;
  count: number;
  /** What the list's owner keeps with each of them. */
  tag: number;
}

const FIELDS_PER_RUN = 3;

/** Positions in the order of adding. A queue's entries mostly follow each other, so a million take a few hundred numbers. */
export class PositionList {
  count = 0;
  readonly #runs: number[] = [];

  add(position: number, tag: number): void {
    const runs = this.#runs;
    const last = runs.length - FIELDS_PER_RUN;
    const follows = last >= 0 && indexAt(position) > 0 && position === positionAfter(runs[last]!, runs[last + 1]!);
    if (follows && tag === runs[last + 2]) runs[last + 1]!++;
    else runs.push(position, 1, tag);
    this.count++;
  }

  addAll(other: PositionList): void {
    for (const field of other.#runs) this.#runs.push(field);
    this.count += other.count;
  }

  *runs(): Generator<PositionRun> {
    const runs = this.#runs;
    for (let at = 0; at < runs.length; at += FIELDS_PER_RUN) {
      yield { first: runs[at]!, count: runs[at + 1]!, tag: runs[at + 2]! };
    }
  }

  toArray(): number[] {
    const positions: number[] = [];
    for (const { first, count } of this.runs()) {
      for (let step = 0; step < count; step++) positions.push(positionAfter(first, step));
    }
    return positions;
  }
}
