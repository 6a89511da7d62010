import type { Clock } from '../clock.ts';
import { describeError } from '../errors.ts';
import type { Log } from '../log.ts';
import type { Message } from '../message/message.ts';
import { longValue, PropertyName, type Properties } from '../message/properties.ts';
import type { Queue } from '../queue/queue.ts';
import { NOT_PAGED, type Reference } from '../queue/reference.ts';
import type { Store } from '../store/store.ts';
import type { Depositor } from './depositor.ts';
import { forwardedCopy } from './origin.ts';
import type { Placement, Router } from './router.ts';

export interface MoverServices {
  store: Store;
  clock: Clock;
  log: Log;
  router: Router;
  depositor: Depositor;
}

/** Moves a message out of one queue and into others, atomically. Each method ends the reference it is given. */
export class Mover {
  readonly #services: MoverServices;

  constructor(services: MoverServices) {
    this.#services = services;
  }

  expire(queue: Queue, reference: Reference): void {
    queue.expiredCount++;
    const expiredAt: Properties = new Map([[PropertyName.actualExpiry, longValue(this.#services.clock.now())]]);
    this.place(queue, reference, this.#routeCopy(queue, reference.message, queue.settings.expiryAddress, expiredAt));
  }

  /** Drops the message if no queue takes it. */
  deadLetter(queue: Queue, reference: Reference): void {
    if (this.tryDeadLetter(queue, reference)) return;
    queue.deadLetteredCount++;
    const { deadLetterAddress } = queue.settings;
    const details = { queue: queue.name, messageId: reference.message.id, deadLetterAddress };
    this.#services.log.warn(details, 'Dropped an undeliverable message: no queue is on its dead-letter address');
    queue.acknowledge(reference);
  }

  /** If no queue takes the message, this returns false and the caller keeps the reference. */
  tryDeadLetter(queue: Queue, reference: Reference): boolean {
    const placements = this.#routeCopy(queue, reference.message, queue.settings.deadLetterAddress);
    if (placements.length === 0) return false;
    queue.deadLetteredCount++;
    this.place(queue, reference, placements);
    return true;
  }

  /** Into one queue, whatever its filter and whoever else shares its address. */
  moveToQueue(queue: Queue, reference: Reference, target: Queue): void {
    const message = this.#copy(queue, reference.message, target.address);
    this.place(queue, reference, [{ message, queues: [target] }]);
  }

  /** Each placement's message needs an ID of its own, from `store.nextId`. */
  place(queue: Queue, reference: Reference, placements: readonly Placement[]): void {
    if (placements.length === 0) queue.acknowledge(reference);
    else this.#services.depositor.deposit(placements, true, () => queue.acknowledge(reference));
  }

  /** Puts a revision with a new ID in the same queue, in memory or at the end of its pages, with the same deliveries. */
  revise(queue: Queue, reference: Reference, message: Message, inMemory: boolean): void {
    const { store } = this.#services;
    const state = { deliveryCount: reference.deliveryCount, redeliverAt: reference.deliverAt };
    const hasState = state.deliveryCount > 0 || state.redeliverAt > 0;
    const revised = inMemory ? queue.reference(message, NOT_PAGED, state) : null;
    store.atomically(() => {
      if (!revised) {
        const position = store.page(message, [queue.id]);
        if (hasState) queue.depager.backlog.update(position, state);
      } else if (queue.isDurable(revised)) {
        store.add(message, [queue.id]);
        if (hasState) queue.saveDeliveryState(revised);
      }
      queue.acknowledge(reference);
    });
    queue.addedCount++;
    if (!revised) return queue.notePaged(store.ticket);
    // A last value must not come to look newer than it is.
    revised.serial = reference.serial;
    queue.add(revised, store.ticket);
  }

  #copy(queue: Queue, message: Message, address: string, extraProperties: Properties = new Map()): Message {
    const id = this.#services.store.nextId();
    return forwardedCopy(message, { id, address, expiration: 0, fromQueue: queue.name, extraProperties });
  }

  #routeCopy(queue: Queue, message: Message, address: string | undefined, extra?: Properties): Placement[] {
    if (!address) return [];
    const copy = this.#copy(queue, message, address, extra);
    try {
      return this.#services.router.reroute(copy);
    } catch (error) {
      // Only a divert's transformer throws. There is no sender to tell, so the message stays where it was.
      this.#services.log.error({ queue: queue.name, address, error: describeError(error) }, 'Could not move a message');
      return [{ message: this.#copy(queue, message, message.address), queues: [queue] }];
    }
  }
}
