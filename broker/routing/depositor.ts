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

const RECORD_OVERHEAD_BYTES = 64;
const QUEUE_ID_BYTES = 8;

const isDeleted = (queue: Queue): boolean => queue.deleted;
const isDurable = (queue: Queue): boolean => queue.durable;
const idOf = (queue: Queue): number => queue.id;
/** `map` may call into V8's runtime to change its result's kind of elements. */
const idsOf = (queues: readonly Queue[]): number[] => (queues.length === 1 ? [queues[0]!.id] : queues.map(idOf));

/** At most, and roughly. */
function journalBytesOf(placements: readonly Placement[]): number {
  let bytes = 0;
  for (const { message, queues } of placements) {
    if (!message.durable || !queues.some(isDurable)) continue;
    bytes += message.bytes.length + RECORD_OVERHEAD_BYTES + queues.length * QUEUE_ID_BYTES;
  }
  return bytes;
}

function belongsInPages(message: Message, queues: readonly Queue[]): boolean {
  for (const queue of queues) if (queue.depager.claims(message)) return true;
  return false;
}

function arrive(queue: Queue, message: Message, position: number): Reference | null {
  queue.addedCount++;
  const inMemory = position === NOT_PAGED || queue.depager.takeLatest(message, position);
  return inMemory ? queue.reference(message, position) : null;
}

function show(queue: Queue, reference: Reference | null, ticket: number): void {
  if (reference) queue.add(reference, ticket);
  else queue.notePaged(ticket);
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
    const before = this.#store.ticket;
    const lone = !alongside && placements.length === 1 ? placements[0]! : null;
    const queue = lone?.queues.length === 1 ? lone.queues[0]! : null;
    // The usual case, which allocates no lists.
    if (lone && queue && !queue.deleted) {
      const reference = arrive(queue, lone.message, this.#keep(lone.message, lone.queues));
      return show(queue, reference, this.#ticketToAwait(sync, before));
    }
    const arrivals: Arrival[] = [];
    if (lone) this.#write(lone, arrivals);
    else this.#writeTogether(placements, alongside, arrivals);
    const ticket = this.#ticketToAwait(sync, before);
    for (const arrival of arrivals) show(arrival.queue, arrival.reference, ticket);
  }

  #ticketToAwait(sync: boolean, ticketBefore: number): number {
    const { ticket } = this.#store;
    return sync && ticket !== ticketBefore ? ticket : 0;
  }

  #writeTogether(placements: readonly Placement[], alongside: (() => void) | undefined, arrivals: Arrival[]): void {
    this.#store.atomically(() => {
      for (const placement of placements) this.#write(placement, arrivals);
      alongside?.();
    }, journalBytesOf(placements));
  }

  #write({ message, queues: routed }: Placement, arrivals: Arrival[]): void {
    const queues = routed.some(isDeleted) ? routed.filter((queue) => !queue.deleted) : routed;
    if (queues.length === 0) return;
    const position = this.#keep(message, queues);
    for (const queue of queues) arrivals.push({ queue, reference: arrive(queue, message, position) });
  }

  /** Returns the message's position in the pages, or NOT_PAGED. */
  #keep(message: Message, queues: readonly Queue[]): number {
    const address = this.#addresses.get(message.address);
    let position = NOT_PAGED;
    if (this.#store.persistent && (this.#memory.mustPage(address) || belongsInPages(message, queues))) {
      position = this.#store.page(message, idsOf(queues));
      address.pagedMessageBytes += (footprintOf(message) - address.pagedMessageBytes) >> 3;
    } else if (message.durable) {
      const lasting = queues.every(isDurable) ? queues : queues.filter(isDurable);
      if (lasting.length > 0) this.#store.add(message, idsOf(lasting));
    }
    return position;
  }
}
