import { redeliveryDelayMs, type AddressSettings } from '../address/address-settings.ts';
import type { Filter } from '../filter/filter.ts';
import type { Message } from '../message/message.ts';
import { isDurableAt } from '../store/paging/page-entry.ts';
import type { DeliveryState } from '../store/store.ts';
import { Browser } from './browser.ts';
import { Consumer } from './consumer.ts';
import type { ConsumerOptions, QueueServices } from './contracts.ts';
import { Depager } from './depager.ts';
import { Deque } from '../deque.ts';
import { Dispatcher } from './dispatcher.ts';
import { putBack, type Return } from './put-back.ts';
import { dueTimeOf, NO_LANE, NOT_PAGED, Reference } from './reference.ts';
import { Schedule } from './schedule.ts';
import { isSenior } from './seniority.ts';
import { UnloadedDelivery, type Delivery } from './unloaded-delivery.ts';
import { EXPEDITED_LANE } from './waiting-list.ts';

const EXPIRY_RETRY_MS = 5000;

export interface QueueDefinition {
  name: string;
  address: string;
  filter: Filter | null;
  durable: boolean;
  /** Dies with the connection that made it. */
  temporary?: boolean;
  /** Dies with its last consumer. */
  transient?: boolean;
  /** Declared by the configuration files. */
  configured?: boolean;
}

export interface QueueHost extends QueueServices<Queue, Reference> {
  consumerAdded(consumer: Consumer | Browser): void;
  consumerRemoved(consumer: Consumer | Browser): void;
  groupClaimed(): void;
}

/** A reference is incoming until it is durable, then scheduled or waiting, then delivering until it is acknowledged. */
export class Queue {
  readonly id: number;
  readonly name: string;
  readonly durable: boolean;
  readonly temporary: boolean;
  readonly transient: boolean;
  address: string;
  configured: boolean;
  filter: Filter | null;
  settings: AddressSettings;
  paused = false;
  deleted = false;

  addedCount = 0;
  deliveredCount = 0;
  acknowledgedCount = 0;
  expiredCount = 0;
  deadLetteredCount = 0;
  /** With a consumer, or acknowledged in a transaction that is still open. */
  deliveringCount = 0;
  /** Of those with a consumer, the ones whose bytes are only in the pages. */
  unloadedCount = 0;
  /** References in memory whose message can expire; without any, the expiry scan skips the memory. */
  expiringCount = 0;
  /** Open transactions that have sent to it. */
  sendingTransactionCount = 0;

  readonly services: QueueHost;
  readonly dispatcher: Dispatcher;
  readonly depager: Depager;
  readonly schedule: Schedule;
  readonly browsers = new Set<Browser>();
  readonly #incoming = new Deque<Reference>();
  #unpagedCount = 0;
  #referenceCount = 0;
  /** Of the latest message added. */
  #latestTicket = 0;

  constructor(id: number, definition: QueueDefinition, settings: AddressSettings, services: QueueHost) {
    this.id = id;
    this.name = definition.name;
    this.address = definition.address;
    this.filter = definition.filter;
    this.temporary = definition.temporary ?? false;
    this.durable = definition.durable && !this.temporary;
    this.transient = definition.transient ?? false;
    this.configured = definition.configured ?? false;
    this.settings = settings;
    this.services = services;
    this.dispatcher = new Dispatcher(this, services.clock);
    this.depager = new Depager(this);
    this.schedule = new Schedule(services.clock, (reference) => this.dispatcher.add(reference, true));
  }

  /** All that is not acknowledged: waiting, scheduled, delivering and paged. */
  get messageCount(): number {
    return this.#unpagedCount + this.depager.backlog.count;
  }

  /** Of those in the pages, only the ones that are known to be. */
  get scheduledCount(): number {
    return this.schedule.count + this.depager.onDiskCount - this.depager.waitingCount;
  }

  get consumers(): ReadonlySet<Consumer> {
    return this.dispatcher.consumers;
  }

  get hasIncoming(): boolean {
    return this.#incoming.length > 0;
  }

  /** Makes a reference and charges for its memory. It ends with `acknowledge`, or with `unload` if it is paged. */
  reference(message: Message, position: number, state?: DeliveryState): Reference {
    const reference = new Reference(message, position);
    reference.serial = this.#referenceCount++;
    reference.deliveryCount = state?.deliveryCount ?? 0;
    reference.deliverAt = dueTimeOf(message, state?.redeliverAt ?? 0);
    if (position === NOT_PAGED) this.#unpagedCount++;
    if (message.expiration !== 0) this.expiringCount++;
    this.services.memory.hold(message);
    return reference;
  }

  /** No consumer sees it before the ticket is durable, nor before what was added earlier. */
  add(reference: Reference, ticket: number): void {
    const { store } = this.services;
    if (ticket > this.#latestTicket) this.#latestTicket = ticket;
    if (!this.hasIncoming && ticket <= store.durableTicket) return this.#admit(reference);
    reference.ticket = ticket;
    this.#incoming.push(reference);
    if (this.#incoming.length === 1) store.whenDurable(ticket, this.#admitDurable);
  }

  /** Tells it that its backlog grew. */
  notePaged(ticket: number): void {
    if (ticket > this.#latestTicket) this.#latestTicket = ticket;
    this.depager.poll();
  }

  addDepaged(reference: Reference): void {
    if (this.isUndeliverable(reference)) this.services.deadLetter(this, reference);
    else this.add(reference, 0);
  }

  /** Calls back once all that has been added so far can be seen. */
  whenAdmitted(callback: () => void): void {
    this.services.store.whenDurable(this.#latestTicket, () => {
      this.#admitIncoming();
      callback();
    });
  }

  whenOffered(consumer: Consumer, callback: () => void): void {
    this.whenAdmitted(() => {
      consumer.resume();
      this.depager.whenSearched(consumer, callback);
    });
  }

  feed(consumer: Consumer): void {
    this.dispatcher.feed(consumer);
    if (consumer.hungry) this.depager.poll();
  }

  /** Takes a reference out of the waiting list or the schedule. False if it has left them. */
  withdraw(reference: Reference): boolean {
    if (reference.lane !== NO_LANE) this.dispatcher.remove(reference);
    else if (reference.scheduled) this.schedule.remove(reference);
    else return false;
    return true;
  }

  /** Ends a reference that is in none of the queue's lists. */
  acknowledge(reference: Delivery): void {
    if (reference.position === NOT_PAGED) this.#unpagedCount--;
    this.acknowledgedCount++;
    if (!this.deleted) {
      if (reference.position !== NOT_PAGED) this.depager.acknowledge(reference.position);
      else if (reference.message && this.isDurable(reference))
        this.services.store.acknowledge(reference.message.id, this.id);
    }
    this.unload(reference);
  }

  acknowledgeDelivered(delivery: Delivery): void {
    this.deliveringCount--;
    this.acknowledge(delivery);
  }

  /** What to keep of a reference that goes to a client. */
  keepDelivered(reference: Reference): Delivery {
    const { memory, scansForExpiry } = this.services;
    if (reference.position === NOT_PAGED || !memory.isStrained) return reference;
    if (this.depager.hasSearchers && !memory.isOverwhelmed) return reference;
    // If the client finds it expired, only a scan would move it.
    if (reference.message.expiration !== 0 && !scansForExpiry) return reference;
    this.unloadedCount++;
    memory.holdUnloaded();
    this.unload(reference);
    return new UnloadedDelivery(reference);
  }

  /** Stops charging for a reference. A paged one stays taken. */
  unload({ message }: Delivery): void {
    if (message) {
      if (message.expiration !== 0) this.expiringCount--;
      this.services.memory.release(message);
    } else {
      this.unloadedCount--;
      this.services.memory.releaseUnloaded();
    }
  }

  /** If it cannot be copied now, it stays in the queue, out of the consumers' way, for a later expiry scan. */
  expire(reference: Delivery): void {
    if (reference.message && this.services.mayExpire(this)) this.services.expire(this, reference);
    else if (reference.message && reference.position === NOT_PAGED) {
      reference.deliverAt = this.services.clock.now() + EXPIRY_RETRY_MS;
      this.schedule.add(reference);
    } else {
      this.depager.release(reference.position);
      this.unload(reference);
    }
  }

  /** A consumer that this makes ready must still be resumed. */
  takeBack(deliveries: readonly Delivery[], withDelay: boolean, together?: Omit<Return, 'withDelay'>): void {
    this.dispatcher.offerReturned(
      putBack(this, deliveries, { withDelay, now: this.services.clock.now(), ...together }),
    );
    this.depager.poll();
  }

  /** For when older entries have gone back to the pages: these must be read again after them. */
  returnWaitingToPages(): void {
    const incoming = this.#incoming.takeAll();
    for (const reference of incoming) if (reference.position === NOT_PAGED) this.#incoming.push(reference);
    for (const reference of this.dispatcher.waiting.toArray().concat(incoming)) {
      // What a link left in doubt must still go first, or the other broker may have forgotten its duplicate ID.
      if (reference.position === NOT_PAGED || reference.lane === EXPEDITED_LANE) continue;
      this.withdraw(reference);
      this.depager.release(reference.position);
      this.unload(reference);
    }
    this.depager.rewind();
  }

  redispatch(): void {
    this.dispatcher.redispatch();
    this.depager.poll();
  }

  /** Any consumer may then claim them. Returns their number, which is at most `count`. */
  forgetGroups(count: number, kept: ReadonlySet<string | undefined>): number {
    const forgottenCount = this.dispatcher.forgetGroups(count, kept);
    if (forgottenCount === 0) return 0;
    this.depager.rewindOwnSearches();
    this.redispatch();
    return forgottenCount;
  }

  isSenior(first: Reference, second: Reference): boolean {
    return isSenior(first, second, this.depager.backlog);
  }

  isDurable({ message, position }: Delivery): boolean {
    return this.durable && (message ? message.durable : isDurableAt(position));
  }

  isUndeliverable({ deliveryCount }: { deliveryCount: number }): boolean {
    const { maxDeliveryAttempts } = this.settings;
    return maxDeliveryAttempts > 0 && deliveryCount >= maxDeliveryAttempts;
  }

  /** For a message that comes back at `now`; 0 if it need not wait, as when it is to be dead-lettered once read. */
  redeliveryTime(deliveryCount: number, now: number): number {
    if (this.isUndeliverable({ deliveryCount })) return 0;
    const delayMs = redeliveryDelayMs(this.settings, deliveryCount);
    return delayMs > 0 ? now + delayMs : 0;
  }

  /** A count that was stored before the delivery is too high once that delivery is undone. */
  mustSaveOnReturn(deliveryCount: number, redeliverAt: number): boolean {
    return deliveryCount > 0 || redeliverAt > 0 || this.services.persistDeliveryCountBeforeDelivery;
  }

  saveDeliveryState(reference: Reference): void {
    const state = { deliveryCount: reference.deliveryCount, redeliverAt: reference.deliverAt };
    if (reference.position !== NOT_PAGED) this.depager.backlog.update(reference.position, state);
    else if (this.isDurable(reference)) this.services.store.update(reference.message.id, this.id, state);
  }

  /** It gets nothing until it is started. The deliveries of the broker's own consumers are never unloaded. */
  addConsumer(options: ConsumerOptions & { owner: null }): Consumer<Reference>;
  addConsumer(options: ConsumerOptions, preAcknowledge: boolean): Consumer;
  addConsumer(options: ConsumerOptions, preAcknowledge: boolean = false): Consumer {
    const consumer = new Consumer(this, options, preAcknowledge);
    this.dispatcher.consumers.add(consumer);
    this.services.consumerAdded(consumer);
    return consumer;
  }

  removeConsumer(consumer: Consumer, unacknowledged: readonly Delivery[], withDelay: boolean): void {
    const freedGroups = this.dispatcher.removeConsumer(consumer);
    this.depager.forget(consumer);
    const returned = putBack(this, unacknowledged, { withDelay, now: this.services.clock.now() });
    if (freedGroups) {
      this.depager.rewind();
      this.dispatcher.redispatch();
    } else this.dispatcher.offerReturned(returned);
    this.depager.poll();
    this.services.consumerRemoved(consumer);
  }

  addBrowser(options: ConsumerOptions): Browser {
    const browser = new Browser(this, options);
    this.browsers.add(browser);
    this.services.consumerAdded(browser);
    return browser;
  }

  removeBrowser(browser: Browser): void {
    this.browsers.delete(browser);
    this.services.consumerRemoved(browser);
  }

  setSettings(settings: AddressSettings): void {
    const hadLastValues = this.settings.lastValueQueue;
    this.settings = settings;
    if (settings.lastValueQueue && !hadLastValues) this.dispatcher.findLastValues();
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    this.redispatch();
  }

  /** Of the messages that wait in memory, or none if it has more than this many outside the pages. */
  waitingIds(mostCount: number): number[] {
    if (this.#unpagedCount > mostCount) return [];
    const references = [...this.dispatcher.waiting.toArray(), ...this.schedule.toArray(), ...this.#incoming.toArray()];
    return references.filter(({ position }) => position === NOT_PAGED).map(({ message }) => message.id);
  }

  /** Closes its consumers and frees its memory. The store forgets its messages in one step, not here. */
  destroy(): void {
    this.deleted = true;
    for (const consumer of [...this.consumers, ...this.browsers]) {
      consumer.close(false);
      consumer.sink.closedByServer();
    }
    for (const reference of [...this.dispatcher.waiting.toArray(), ...this.schedule.toArray()]) {
      this.withdraw(reference);
      this.acknowledge(reference);
    }
    for (const reference of this.#incoming.takeAll()) this.acknowledge(reference);
    this.stop();
  }

  stop(): void {
    this.schedule.stop();
    this.depager.stop();
  }

  readonly #admitDurable = (): void => {
    this.#admitIncoming();
    const first = this.#incoming.at(0);
    if (first) this.services.store.whenDurable(first.ticket, this.#admitDurable);
  };

  #admitIncoming(): void {
    const { durableTicket } = this.services.store;
    for (let first = this.#incoming.at(0); first && first.ticket <= durableTicket; first = this.#incoming.at(0)) {
      this.#incoming.shift();
      this.#admit(first);
    }
    this.depager.poll();
  }

  #admit(reference: Reference): void {
    const { deliverAt } = reference;
    // One whose time has come still goes behind those that the schedule has yet to release.
    const waits = deliverAt !== 0 && (deliverAt > this.services.clock.now() || this.schedule.holdsAnyDueBy(deliverAt));
    if (waits) this.schedule.add(reference);
    else this.dispatcher.add(reference, false);
  }
}
