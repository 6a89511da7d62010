/** A multiple of 8, so that a stretch is whole bytes of a bit set. */
export const STRETCH_ENTRIES = 64;

/**
 * Where each stretch of a page's entries starts, as far as readers have seen. A reader that starts over can then skip
 * what consumers hold, which may be most of the page.
 */
export class Landmarks {
  readonly #starts: (number | undefined)[] = [];

  note(index: number, offset: number): void {
    if (index % STRETCH_ENTRIES === 0) this.#starts[index / STRETCH_ENTRIES] = offset;
  }

  /** The offset past the stretches, from this one on, in which there is nothing to read. */
  skip(offset: number, isSpent: (firstIndex: number, endIndex: number) => boolean): number {
    const starts = this.#starts;
    if (offset >= (starts.at(-1) ?? 0)) return offset;
    let reached = offset;
    let firstIndex = 0;
    for (const [stretch, start] of starts.entries()) {
      if (start === undefined) continue;
      const index = stretch * STRETCH_ENTRIES;
      if (start > reached && !isSpent(firstIndex, index)) break;
      reached = Math.max(reached, start);
      firstIndex = index;
    }
    return reached;
  }
}
