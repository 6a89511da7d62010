import { BrokerError, ErrorCode } from '../errors.ts';
import type { ConsumerOptions } from './contracts.ts';
import { Deliveries } from './deliveries.ts';
import type { Queue } from './queue.ts';
import type { Reference } from './reference.ts';
import type { Place } from './selector-lines.ts';
import { Subscriber } from './subscriber.ts';
import type { Delivery } from './unloaded-delivery.ts';
import { Cursor } from './waiting-list.ts';

/** Takes messages from a queue, and holds them until they are acknowledged or returned. */
export class Consumer<Held extends Delivery = Delivery> extends Subscriber {
  readonly browseOnly = false;
  started = false;
  deliveredCount = 0;
  acknowledgedCount = 0;
  readonly unacknowledged = new Deliveries<Held>();

  // The dispatcher's notes.
  readonly cursor = new Cursor();
  groups: string[] = [];
  hungry = false;
  place: Place | null = null;
  /** How many times messages had come back to the queue when it last looked. */
  returnsSeen = 0;
  previous: Consumer | null = null;
  next: Consumer | null = null;

  readonly #preAcknowledge: boolean;
  /** A delivery that waits for its count to be durable. */
  #delayed: Reference | null = null;

  constructor(queue: Queue, options: ConsumerOptions, preAcknowledge: boolean) {
    super(queue, options);
    this.#preAcknowledge = preAcknowledge;
  }

  get ready(): boolean {
    return this.started && this.#delayed === null && this.sink.ready;
  }

  /** Whether a message that counts as acknowledged may still wait in the client's buffer. */
  get acknowledgesEarly(): boolean {
    return this.#preAcknowledge || this.sink.acknowledgesUnasked === true;
  }

  setStarted(started: boolean): void {
    this.started = started && !this.closed;
    if (started) return this.resume();
    // Nothing may reach the client after a stop, so a delivery that has not left goes back.
    if (!this.#delayed) return;
    const delivery = this.#takeAt(this.unacknowledged.count - 1);
    this.#delayed = null;
    delivery.deliveryCount--;
    this.queue.takeBack([delivery], false);
  }

  /** Ahead of its close: it gets nothing more, and returns nothing yet. */
  halt(): void {
    this.started = false;
  }

  /** To be called when the sink turns ready. */
  resume(): void {
    if (this.ready) this.queue.feed(this);
  }

  /** Calls back once it has been given something, or there is nothing that it could be given now. */
  flush(callback: () => void): void {
    this.queue.whenOffered(this, () => {
      if (this.#delayed) this.queue.services.store.whenDurable(this.#delayed.ticket, callback);
      else callback();
    });
  }

  deliver(reference: Reference): void {
    const { queue } = this;
    reference.deliveryCount++;
    reference.order = queue.deliveredCount++;
    this.deliveredCount++;
    queue.deliveringCount++;
    if (this.#preAcknowledge) {
      this.sink.deliver(reference.message, reference.deliveryCount);
      this.acknowledgedCount++;
      queue.acknowledgeDelivered(reference);
      return;
    }
    this.unacknowledged.add((this.owner ? queue.keepDelivered(reference) : reference) as Held);
    if (this.#countsFirst() && queue.isDurable(reference)) this.#countFirst(reference);
    else this.sink.deliver(reference.message, reference.deliveryCount);
  }

  /** How many deliveries a cumulative acknowledgement of this message covers. */
  countThrough(messageId: number): number {
    const index = this.unacknowledged.indexOf(messageId);
    // A delayed delivery has not left, so an answer that names it is for an earlier one.
    if (index >= 0 && this.#delayed?.message.id !== messageId) return index + 1;
    throw new BrokerError(
      ErrorCode.illegalState,
      `Consumer ${this.id} of queue ${this.queue.name} holds no message with the ID ${messageId}`,
    );
  }

  /** The caller now owns the delivery, and must acknowledge it or give it back to the queue. */
  takeOldest(): Held {
    this.acknowledgedCount++;
    return this.#takeAt(0);
  }

  take(messageId: number): Held {
    const delivery = this.#takeAt(this.countThrough(messageId) - 1);
    this.acknowledgedCount++;
    return delivery;
  }

  /** Takes all that is unacknowledged. Past the first `seenCount`, it was only prefetched and the delivery is undone. */
  takeAll(seenCount: number): Held[] {
    const deliveries = this.unacknowledged.takeAll();
    const sentCount = deliveries.length - (this.#delayed ? 1 : 0);
    this.#delayed = null;
    for (const delivery of deliveries.slice(Math.min(seenCount, sentCount))) delivery.deliveryCount--;
    this.sink.cancelled();
    return deliveries;
  }

  /** After a failure nobody knows what the client saw, so every delivery that has left counts. */
  close(failed: boolean): void {
    if (this.closed) return;
    this.closed = true;
    this.started = false;
    this.queue.removeConsumer(this, this.takeAll(failed ? Infinity : 0), failed);
  }

  /** Not the broker's own consumers: crashes would use up the attempts of what a bridge had in flight. */
  #countsFirst(): boolean {
    return this.queue.services.persistDeliveryCountBeforeDelivery && this.owner !== null;
  }

  #takeAt(index: number): Held {
    const delivery = this.unacknowledged.takeAt(index);
    if (this.hungry) this.queue.depager.poll();
    return delivery;
  }

  #countFirst(reference: Reference): void {
    const { store } = this.queue.services;
    this.queue.saveDeliveryState(reference);
    this.#delayed = reference;
    const ticket = (reference.ticket = store.ticket);
    store.whenDurable(ticket, () => {
      if (this.#delayed !== reference || reference.ticket !== ticket || !this.started) return;
      this.#delayed = null;
      this.sink.deliver(reference.message, reference.deliveryCount);
      this.resume();
    });
  }
}
