import type { Message } from '../message/message.ts';
import type { Queue } from '../queue/queue.ts';
import { NOT_PAGED, type Reference } from '../queue/reference.ts';
import type { Store } from '../store/store.ts';
import type { AddressBook } from './address-book.ts';
import { footprintOf, type MemoryBudget } from './memory-budget.ts';
import type { Placement } from './router.ts';

/** A message that is in the store and not yet in its queue. Without a reference, it stays in the pages. */
interface Arrival {
  queue: Queue;
  reference: Reference | null;
}

const isDeleted = (queue: Queue): boolean => queue.deleted;
const isDurable = (queue: Queue): boolean => queue.durable;
const idOf = (queue: Queue): number => queue.id;
/** `map` may call into V8's runtime to change its result's kind of elements. */
const idsOf = (queues: readonly Queue[]): number[] => (queues.length === 1 ? [queues[0]!.id] : queues.map(idOf));

function belongsInPages(message: Message, queues: readonly Queue[]): boolean {
  for (const queue of queues) if (queue.depager.claims(message)) return true;
  return false;
}

function arrive(queue: Queue, message: Message, position: number): Arrival {
  queue.addedCount++;
  const inMemory = position === NOT_PAGED || queue.depager.takeLatest(message, position);
  return { queue, reference: inMemory ? queue.reference(message, position) : null };
}

/** Apart from its caller, so that a message for one queue allocates no closure. */
function arriveInAll(queues: readonly Queue[], message: Message, position: number): Arrival[] {
  return queues.map((queue) => arrive(queue, message, position));
}

/** Puts routed messages in the journal or the pages, and then in their queues. */
export class Depositor {
  readonly #store: Store;
  readonly #addresses: AddressBook;
  readonly #memory: MemoryBudget;

  constructor(store: Store, addresses: AddressBook, memory: MemoryBudget) {
    this.#store = store;
    this.#addresses = addresses;
    this.#memory = memory;
  }

  /**
   * Stores the placements and whatever `alongside` changes as one atomic step. With `sync`, consumers see the messages
   * only once that step is durable.
   */
  deposit(placements: readonly Placement[], sync: boolean, alongside?: () => void): void {
    const store = this.#store;
    const before = store.ticket;
    const isLone = !alongside && placements.length === 1;
    const arrivals = isLone ? this.#write(placements[0]!) : this.#writeTogether(placements, alongside);
    const ticket = sync && store.ticket !== before ? store.ticket : 0;
    for (const { queue, reference } of arrivals) {
      if (reference) queue.add(reference, ticket);
      else queue.notePaged(ticket);
    }
  }

  #writeTogether(placements: readonly Placement[], alongside: (() => void) | undefined): Arrival[] {
    const arrivals: Arrival[] = [];
    this.#store.atomically(() => {
      for (const placement of placements) for (const arrival of this.#write(placement)) arrivals.push(arrival);
      alongside?.();
    });
    return arrivals;
  }

  #write({ message, queues: routed }: Placement): Arrival[] {
    const queues = routed.some(isDeleted) ? routed.filter((queue) => !queue.deleted) : routed;
    if (queues.length === 0) return [];
    const address = this.#addresses.get(message.address);
    let position = NOT_PAGED;
    if (this.#store.persistent && (this.#memory.mustPage(address) || belongsInPages(message, queues))) {
      position = this.#store.page(message, idsOf(queues));
      address.pagedMessageBytes += (footprintOf(message) - address.pagedMessageBytes) >> 3;
    } else if (message.durable) {
      const lasting = queues.every(isDurable) ? queues : queues.filter(isDurable);
      if (lasting.length > 0) this.#store.add(message, idsOf(lasting));
    }
    if (queues.length === 1) return [arrive(queues[0]!, message, position)];
    return arriveInAll(queues, message, position);
  }
}
