import type { BacklogReader, PagedEntry } from '../store/store.ts';
import { Deque } from '../deque.ts';
import type { PageReading } from './contracts.ts';

/**
 * One consumer's search of the pages. Its matches stay on disk until it can take them: in memory they would go to
 * other consumers ahead of older messages.
 */
export class OwnSearch {
  readonly reader: BacklogReader;
  readonly #matches = new Deque<PagedEntry>();
  readonly #readAhead: PageReading;

  constructor(reader: BacklogReader, readAhead: PageReading) {
    this.reader = reader;
    this.#readAhead = readAhead;
  }

  get hasMatches(): boolean {
    return this.#matches.length > 0;
  }

  keep(entry: PagedEntry): void {
    this.#readAhead.keep(entry.message);
    this.#matches.push(entry);
  }

  handOver(wanted: (entry: PagedEntry) => boolean, use: (entry: PagedEntry) => void): void {
    while (this.hasMatches && wanted(this.#matches.at(0) as PagedEntry)) {
      const entry = this.#matches.shift() as PagedEntry;
      use(entry);
      this.#readAhead.drop(entry.message);
    }
  }

  end(): void {
    for (const entry of this.#matches.takeAll()) this.#readAhead.drop(entry.message);
  }
}
