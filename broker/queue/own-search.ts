import type { BacklogReader, PagedEntry } from '../store/store.ts';
import { Deque } from '../deque.ts';

/**
 * One consumer's search of the pages. Its matches stay on disk until it can take them: in memory they would go to
 * other consumers ahead of older messages.
 */
export class OwnSearch {
  readonly reader: BacklogReader;
  readonly #matches = new Deque<PagedEntry>();

  constructor(reader: BacklogReader) {
    this.reader = reader;
  }

  get hasMatches(): boolean {
    return this.#matches.length > 0;
  }

  keep(entry: PagedEntry): void {
    entry.message.large?.retain();
    this.#matches.push(entry);
  }

  handOver(wanted: () => boolean, use: (entry: PagedEntry) => void): void {
    while (this.hasMatches && wanted()) {
      const entry = this.#matches.shift() as PagedEntry;
      use(entry);
      entry.message.large?.release();
    }
  }

  end(): void {
    for (const entry of this.#matches.takeAll()) entry.message.large?.release();
  }
}
