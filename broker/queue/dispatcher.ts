// Invariant: a consumer is hungry only while nothing in the waiting list is for it. So a message that arrives is
// offered to the hungry consumers alone, and a consumer that becomes ready looks only at what it has not yet passed.
import type { Clock } from '../clock.ts';
import type { Message } from '../message/message.ts';
import type { Consumer } from './consumer.ts';
import { GroupOwners } from './group-owners.ts';
import { LinkedList } from '../linked-list.ts';
import { groupOf, lastValueKeyOf, NO_LANE, type Reference } from './reference.ts';
import { SelectorLines } from './selector-lines.ts';
import { WaitingList } from './waiting-list.ts';

export interface DispatchOwner {
  readonly paused: boolean;
  readonly settings: { readonly lastValueQueue: boolean };
  expire(reference: Reference): void;
  acknowledge(reference: Reference): void;
  isSenior(first: Reference, second: Reference): boolean;
  readonly services: { groupClaimed(): void };
}

/** A quick look, which reads nothing of a message that another consumer has passed. */
function isPlainlyNotFor(consumer: Consumer, reference: Reference): boolean {
  const { ownersGroups } = reference;
  if (ownersGroups !== null && ownersGroups !== consumer.groups && ownersGroups.length > 0) return true;
  const equality = consumer.filter?.equality;
  return equality ? !reference.meets(equality) : false;
}

/** The end of the run of such messages in a lane. */
function lastMissFrom(first: Reference, consumer: Consumer): Reference {
  let last = first;
  while (last.next && isPlainlyNotFor(consumer, last.next)) last = last.next;
  return last;
}

function selects({ filter }: Consumer, message: Message): boolean {
  return filter === null || filter.matches(message);
}

function mayHave(consumer: Consumer, message: Message, groupOwner: Consumer | null): boolean {
  return (groupOwner === null || groupOwner === consumer) && selects(consumer, message);
}

const mostUrgentFirst = (left: Reference, right: Reference): number => right.message.priority - left.message.priority;

/** Matches a queue's messages with its consumers: by priority, in turns, by filter and by group. */
export class Dispatcher {
  readonly waiting = new WaitingList();
  readonly consumers = new Set<Consumer>();
  /** In the order of their turns. */
  readonly hungry = new LinkedList<Consumer>();
  /** An index of the hungry. It is made once a consumer's selector demands a value. */
  #lines: SelectorLines | null = null;
  /** Set while returned messages are offered. One that is added meanwhile, such as an expired copy, goes behind them. */
  #unoffered: Reference[] | null = null;
  #returnCount = 0;
  #groups: GroupOwners | null = null;
  #lastValues: Map<string, Reference> | null = null;
  readonly #owner: DispatchOwner;
  readonly #clock: Clock;

  constructor(owner: DispatchOwner, clock: Clock) {
    this.#owner = owner;
    this.#clock = clock;
  }

  get groupCount(): number {
    return this.#groups?.count ?? 0;
  }

  add(reference: Reference, due: boolean): void {
    const key = this.#lastValueKey(reference);
    const older = key === undefined ? undefined : this.#lastValues?.get(key);
    // One that has sat out a delay, or comes from the pages, may itself be the older.
    if (older && this.#owner.isSenior(reference, older)) return this.#owner.acknowledge(reference);
    if (older) this.#replace(older, reference);
    else if (this.#offer(reference)) return;
    else if (due) this.waiting.addDue(reference);
    else this.waiting.addArrived(reference);
    this.#unoffered?.push(reference);
    if (key !== undefined) (this.#lastValues ??= new Map()).set(key, reference);
    if (older && this.#hasPickyConsumer()) this.redispatch();
  }

  /** Puts them at the front, in this order. Call `offerReturned` or `redispatch` afterwards. */
  addReturned(references: readonly Reference[]): void {
    if (references.length > 0) this.#returnCount++;
    for (const reference of references.toReversed()) {
      const key = this.#lastValueKey(reference);
      const rival = key === undefined ? undefined : this.#lastValues?.get(key);
      if (rival && this.#owner.isSenior(reference, rival)) {
        this.#owner.acknowledge(reference);
        continue;
      }
      if (rival) {
        this.remove(rival);
        this.#owner.acknowledge(rival);
      }
      this.waiting.addReturned(reference);
      if (key !== undefined) (this.#lastValues ??= new Map()).set(key, reference);
    }
  }

  /** For when the queue becomes a last-value queue. A new value must replace the newest, or it would pass that one. */
  findLastValues(): void {
    const newest = new Map<string, Reference>();
    for (const reference of this.waiting.toArray()) {
      const key = lastValueKeyOf(reference.message);
      if (key === undefined) continue;
      const rival = newest.get(key);
      if (!rival || this.#owner.isSenior(rival, reference)) newest.set(key, reference);
    }
    this.#lastValues = newest;
  }

  /** Puts those that are waiting ahead of every priority, in this order. */
  expedite(references: readonly Reference[]): void {
    this.#returnCount++;
    for (const reference of references.toReversed()) if (reference.lane !== NO_LANE) this.waiting.expedite(reference);
  }

  remove(reference: Reference): void {
    this.waiting.remove(reference);
    if (!this.#lastValues) return;
    const key = lastValueKeyOf(reference.message);
    if (key !== undefined && this.#lastValues.get(key) === reference) this.#lastValues.delete(key);
  }

  /** Gives a consumer all that it will take. */
  feed(consumer: Consumer): void {
    if (consumer.hungry || this.#owner.paused) return;
    while (consumer.ready) {
      if (!this.#feedOne(consumer)) return this.#setHungry(consumer, true);
    }
  }

  /** Offers them to the hungry as if they had just arrived. The others find them when they next look. */
  offerReturned(references: readonly Reference[]): void {
    if (this.#unoffered) return references.forEach((reference) => this.#unoffered?.push(reference));
    if (!this.hungry.first) return;
    this.#unoffered = references.toSorted(mostUrgentFirst);
    try {
      // The loop also visits what is pushed during it.
      for (const reference of this.#unoffered) this.#offerWaiting(reference);
    } finally {
      this.#unoffered = null;
    }
  }

  /** Starts over, after a change that can give a consumer a message that it has passed. */
  redispatch(): void {
    const turns: Consumer[] = [];
    for (let consumer = this.hungry.first; consumer; consumer = this.hungry.first) {
      this.#setHungry(consumer, false);
      turns.push(consumer);
    }
    const queued = new Set(turns);
    for (const consumer of this.consumers) {
      consumer.cursor.rewind();
      if (!queued.has(consumer)) turns.push(consumer);
    }
    if (this.#owner.paused) return;
    // The loop also visits what is pushed during it, which makes the turns.
    for (const consumer of turns) {
      if (!consumer.ready) continue;
      if (this.#feedOne(consumer)) turns.push(consumer);
      else this.#setHungry(consumer, true);
    }
  }

  /** Sends a hungry consumer to the back of the line. */
  passTurn(consumer: Consumer): void {
    if (!consumer.hungry || !consumer.next) return;
    this.#setHungry(consumer, false);
    this.#setHungry(consumer, true);
  }

  /** Sends those ahead of a hungry consumer to the back of the line. */
  giveTurn(consumer: Consumer): void {
    while (consumer.hungry && this.hungry.first !== consumer) this.passTurn(this.hungry.first!);
  }

  /** Whether a message that no group ties to a consumer would go to one ahead of this hungry one in the line. */
  hasRival(consumer: Consumer, message: Message): boolean {
    if (this.hungry.first === consumer || this.#groupOwnerOf(message)) return false;
    return this.#firstTaker(message, null) !== consumer;
  }

  /** Returns whether that freed any group. */
  removeConsumer(consumer: Consumer): boolean {
    this.#setHungry(consumer, false);
    this.#lines?.forget(consumer);
    this.consumers.delete(consumer);
    return this.#groups?.release(consumer) ?? false;
  }

  /** Frees up to this many, those idle longest, and returns their number. Call `redispatch` afterwards. */
  forgetGroups(count: number, kept: ReadonlySet<string | undefined>): number {
    return this.#groups?.forget(count, kept, this.consumers) ?? 0;
  }

  accepts(consumer: Consumer, message: Message): boolean {
    return mayHave(consumer, message, this.#groupOwnerOf(message));
  }

  #groupOwnerOf(message: Message): Consumer | null {
    if (!this.#groups) return null;
    const group = groupOf(message);
    return group === undefined ? null : this.#groups.ownerOf(group);
  }

  #hasPickyConsumer(): boolean {
    for (const consumer of this.consumers) if (consumer.filter) return true;
    return this.#groups !== null;
  }

  #lastValueKey(reference: Reference): string | undefined {
    return this.#owner.settings.lastValueQueue ? lastValueKeyOf(reference.message) : undefined;
  }

  #replace(older: Reference, reference: Reference): void {
    this.waiting.replace(older, reference);
    this.#owner.acknowledge(older);
  }

  #offer(reference: Reference): boolean {
    if (this.#owner.paused || this.#unoffered || !this.hungry.first) return false;
    const owner = this.#groupOwnerOf(reference.message);
    const consumer = this.#firstTaker(reference.message, owner);
    if (!consumer) return false;
    this.#setHungry(consumer, false);
    this.#handOver(consumer, reference, owner);
    this.feed(consumer);
    return true;
  }

  #offerWaiting(reference: Reference): void {
    if (reference.lane === NO_LANE || this.#owner.paused || !this.hungry.first) return;
    const owner = this.#groupOwnerOf(reference.message);
    const consumer = this.#firstTaker(reference.message, owner);
    if (!consumer) return;
    this.#setHungry(consumer, false);
    this.remove(reference);
    this.#handOver(consumer, reference, owner);
    if (consumer.ready) this.#setHungry(consumer, true);
  }

  #firstTaker(message: Message, owner: Consumer | null): Consumer | null {
    if (owner) return owner.hungry && this.#staysHungry(owner) && selects(owner, message) ? owner : null;
    if (this.#lines) return this.#lines.firstTaker(message);
    for (let consumer: Consumer | null = this.hungry.first, next: Consumer | null; consumer; consumer = next) {
      next = consumer.next;
      if (this.#staysHungry(consumer) && selects(consumer, message)) return consumer;
    }
    return null;
  }

  /** One that is no longer ready stops being hungry. */
  #staysHungry(consumer: Consumer): boolean {
    if (consumer.ready) return true;
    this.#setHungry(consumer, false);
    return false;
  }

  #feedOne(consumer: Consumer): boolean {
    const { cursor } = consumer;
    if (consumer.returnsSeen !== this.#returnCount) {
      consumer.returnsSeen = this.#returnCount;
      cursor.rewindFronts();
    }
    for (let reference = this.waiting.next(cursor); reference; reference = this.waiting.next(cursor)) {
      if (!isPlainlyNotFor(consumer, reference)) {
        const owner = this.#groupOwnerOf(reference.message);
        reference.ownersGroups = owner && owner.groups;
        if (mayHave(consumer, reference.message, owner)) {
          this.remove(reference);
          this.#handOver(consumer, reference, owner);
          return true;
        }
      }
      cursor.pass(lastMissFrom(reference, consumer));
    }
    return false;
  }

  #handOver(consumer: Consumer, reference: Reference, groupOwner: Consumer | null): void {
    const { message } = reference;
    if (message.expiration !== 0 && message.isExpiredAt(this.#clock.now())) return this.#owner.expire(reference);
    const unownedGroup = groupOwner ? undefined : groupOf(message);
    if (unownedGroup !== undefined) {
      (this.#groups ??= new GroupOwners()).claim(unownedGroup, consumer);
      this.#owner.services.groupClaimed();
    } else if (groupOwner && this.#groups?.keepsOrderOfUse) this.#groups.noteUse(groupOf(message)!, groupOwner);
    consumer.deliver(reference);
  }

  #setHungry(consumer: Consumer, hungry: boolean): void {
    if (consumer.hungry === hungry) return;
    consumer.hungry = hungry;
    if (!hungry) {
      this.hungry.remove(consumer);
      this.#lines?.leave(consumer);
      return;
    }
    if (!this.#lines && consumer.filter?.equality) this.#formLines();
    this.hungry.append(consumer);
    this.#lines?.join(consumer);
  }

  #formLines(): void {
    this.#lines = new SelectorLines((consumer) => this.#staysHungry(consumer));
    for (let consumer = this.hungry.first; consumer; consumer = consumer.next) this.#lines.join(consumer);
  }
}
