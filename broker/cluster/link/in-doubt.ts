import { isDeepStrictEqual } from 'node:util';
import type { Queue } from '../../queue/queue.ts';
import type { Reference } from '../../queue/reference.ts';
import { Cursor } from '../../queue/waiting-list.ts';
import type { Table } from '../../store/store.ts';

/** Sent and never answered. It outlasts the link: a refusal on the next does not show that the first copy was not stored. */
export const inDoubt = new WeakSet<Reference>();

/** Keeps across a restart which messages of a queue are in doubt. A link between nodes needs none: it sends in order. */
export class DoubtRecord {
  /** Message IDs, by queue ID. */
  readonly #table: Table;
  #isRestored = false;

  constructor(table: Table) {
    this.#table = table;
  }

  /** Before a link sends. It finds none that are in the pages. */
  restore(queue: Queue): void {
    if (this.#isRestored) return;
    this.#isRestored = true;
    const ids = new Set(this.#saved(queue));
    if (ids.size === 0) return;
    const references = queue.dispatcher.waiting.toArray().filter(({ message }) => ids.has(message.id));
    for (const reference of references) inDoubt.add(reference);
    queue.dispatcher.expedite(references);
  }

  /** Once a link has ended, and has put them at the front. */
  save(queue: Queue): void {
    const { waiting } = queue.dispatcher;
    const cursor = new Cursor();
    const ids: number[] = [];
    for (let next = waiting.next(cursor); next && inDoubt.has(next); next = waiting.next(cursor)) {
      ids.push(next.message.id);
      cursor.pass(next);
    }
    if (isDeepStrictEqual(ids, this.#saved(queue))) return;
    if (ids.length > 0) this.#table.put(String(queue.id), ids);
    else this.#table.delete(String(queue.id));
  }

  #saved(queue: Queue): number[] {
    return (this.#table.entries.get(String(queue.id)) ?? []) as number[];
  }
}
