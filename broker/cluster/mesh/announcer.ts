import type { Engine } from '../../engine/engine.ts';
import type { Queue } from '../../queue/queue.ts';
import { MESSAGE_OVERHEAD_BYTES } from '../../routing/memory-budget.ts';
import { Forwarder } from '../link/forwarder.ts';
import type { Member, News, NodeState, QueueIdentity, QueueNews, QueueShape } from './peer-messages.ts';
import type { RemoteQueue, RemoteQueues } from './remote-queues.ts';

export interface Subscriber {
  readonly nodeId: string;
  readonly maxHops: number;
  send(news: News): void;
  disconnect(): void;
  acknowledged: number;
  released: boolean;
}

export interface AnnouncerOwner {
  readonly engine: Engine;
  readonly remote: RemoteQueues;
  readonly state: NodeState;
  covers(address: string): boolean;
  members(): Member[];
  /** The nodes that are up and about to subscribe, if they have not. */
  expectedSubscribers(): string[];
}

type Fullness = 'full' | 'starved' | 'overflowing';

/** The longest that a client's request waits for the other nodes to learn of it. */
const PATIENCE_MS = 2000;

export function shapeOf({ name, address, filter, durable }: Queue): QueueShape {
  return { name, address, filter: filter?.text ?? null, durable };
}

/** Tells the other nodes of this one's queues and consumers, and knows when they have heard. */
export class Announcer {
  readonly subscribers = new Set<Subscriber>();
  readonly #owner: AnnouncerOwner;
  readonly #nodeId: string;
  readonly #changed = new Map<string, QueueIdentity>();
  #fullness = new Map<Queue, Fullness>();
  /** Nodes that made a client wait in vain. None waits for them again until they have caught up. */
  readonly #lagging = new Set<string>();
  #waiters: { sequence: number; wake(): void }[] = [];
  #sequence = 0;
  #due = false;

  constructor(owner: AnnouncerOwner) {
    this.#owner = owner;
    this.#nodeId = owner.engine.store.identity;
  }

  subscribe(subscriber: Subscriber): void {
    this.flush();
    this.subscribers.add(subscriber);
    this.#sendAll(subscriber);
  }

  unsubscribe(subscriber: Subscriber): void {
    this.subscribers.delete(subscriber);
    this.recheck();
  }

  acknowledge(subscriber: Subscriber, sequence: number): void {
    subscriber.acknowledged = sequence;
    if (sequence === this.#sequence) this.#lagging.delete(subscriber.nodeId);
    this.recheck();
  }

  localQueueChanged({ name, address }: Queue): void {
    if (this.subscribers.size > 0 && this.#owner.covers(address)) this.#note({ nodeId: this.#nodeId, name });
  }

  remoteQueueChanged({ nodeId, name }: QueueIdentity): void {
    for (const { maxHops } of this.subscribers) if (maxHops > 1) return this.#note({ nodeId, name });
  }

  membersChanged(): void {
    this.#note(null);
  }

  stateChanged(): void {
    this.#sequence++;
    for (const subscriber of this.subscribers) {
      subscriber.released = false;
      this.#sendAll(subscriber);
    }
  }

  /** Others send nothing to a full queue if they have a choice, so that their own producers feel the limit. */
  checkFullness(): void {
    const { addresses, memory, gate } = this.#owner.engine;
    const fullAddresses = addresses.list().filter((address) => gate.exhausted || memory.isFull(address));
    const queues = fullAddresses.flatMap((address) => [...address.bound]);
    const before = this.#fullness;
    const now = (this.#fullness = new Map<Queue, Fullness>(
      queues.map((each) => [each, !gate.exhausted && isStarved(each) ? 'starved' : 'full']),
    ));
    for (const address of addresses.listInMemory()) {
      const { addressFullPolicy, maxSizeBytes } = address.settings;
      if (addressFullPolicy !== 'DROP' || !memory.isFull(address)) continue;
      for (const queue of addresses.routesOf(address).queues) {
        if (!now.has(queue) && waitingBytesOf(queue) + heldBytesOf(queue) > maxSizeBytes) now.set(queue, 'overflowing');
      }
    }
    for (const queue of [...before.keys(), ...now.keys()])
      if (before.get(queue) !== now.get(queue)) this.localQueueChanged(queue);
  }

  /** Null when every node knows all that has happened here. */
  whenHeard(): Promise<void> | null {
    this.flush();
    const sequence = this.#sequence;
    if (this.#behind(sequence).length === 0) return null;
    return new Promise((resolve) => {
      const timer = this.#owner.engine.clock.after(PATIENCE_MS, () => {
        for (const nodeId of this.#behind(sequence)) this.#lagging.add(nodeId);
        this.recheck();
      });
      this.#waiters.push({ sequence, wake: () => resolve(timer.cancel()) });
    });
  }

  recheck(): void {
    while (this.#waiters[0] && this.#behind(this.#waiters[0].sequence).length === 0) this.#waiters.shift()?.wake();
  }

  flush(): void {
    if (!this.#due) return;
    this.#due = false;
    this.#sequence++;
    const changed = [...this.#changed.values()];
    this.#changed.clear();
    for (const subscriber of this.subscribers) {
      const told = changed.map((identity) => this.#newsFor(subscriber, identity));
      const removed = changed.filter((_, index) => told[index] === null);
      this.#send(subscriber, { complete: false, queues: told.filter((news) => news !== null), removed });
    }
  }

  #note(identity: QueueIdentity | null): void {
    if (identity) this.#changed.set(`${identity.nodeId}/${identity.name}`, identity);
    if (!this.#due) setImmediate(() => this.flush());
    this.#due = true;
  }

  #behind(sequence: number): string[] {
    const subscribers = [...this.subscribers];
    const nodeIds = [...this.#owner.expectedSubscribers(), ...subscribers.map(({ nodeId }) => nodeId)];
    const hasHeard = (nodeId: string): boolean =>
      subscribers.some((each) => each.nodeId === nodeId && each.acknowledged >= sequence);
    return nodeIds.filter((nodeId) => !this.#lagging.has(nodeId) && !hasHeard(nodeId));
  }

  #sendAll(subscriber: Subscriber): void {
    const { engine, remote } = this.#owner;
    const own = engine.queues.list().map(({ name }) => ({ nodeId: this.#nodeId, name }));
    const relayed = subscriber.maxHops > 1 ? remote.all().map(({ news }) => news) : [];
    const queues = [...own, ...relayed].flatMap((identity) => this.#newsFor(subscriber, identity) ?? []);
    this.#send(subscriber, { complete: true, queues, removed: [] });
  }

  #send(subscriber: Subscriber, changes: Pick<News, 'complete' | 'queues' | 'removed'>): void {
    subscriber.send({ ...changes, sequence: this.#sequence, state: this.#owner.state, members: this.#owner.members() });
  }

  #newsFor(subscriber: Subscriber, { nodeId, name }: QueueIdentity): QueueNews | null {
    const { engine, remote, state } = this.#owner;
    if (state === 'leaving' || subscriber.maxHops === 0) return null;
    if (nodeId !== this.#nodeId)
      return relay(
        subscriber,
        remote.named(name).find(({ news }) => news.nodeId === nodeId),
      );
    const queue = engine.queues.find(name);
    if (!queue || !this.#owner.covers(queue.address)) return null;
    const consumers = [...queue.consumers];
    const consumerFilters = [...new Set(consumers.map(({ filter }) => filter?.text ?? null))];
    const fullness = this.#fullness.get(queue);
    const load = {
      consumerCount: queue.consumers.size,
      consumerFilters,
      full: fullness === 'full' || fullness === 'starved',
      ...(fullness === 'starved' && { starved: true as const }),
      ...(fullness === 'overflowing' && { overflowing: true as const }),
    };
    const bridged = consumers.some(({ sink }) => sink instanceof Forwarder) && { bridged: true as const };
    return { nodeId, ...shapeOf(queue), ...load, ...bridged, hops: 0, draining: state === 'draining' };
  }
}

/** Its consumers wait for more, and what they hold is not what fills the address. DROP would lose an older node's backlog. */
function isStarved(queue: Queue): boolean {
  const { consumers, settings } = queue;
  if (consumers.size === 0 || settings.addressFullPolicy === 'DROP') return false;
  return [...consumers].every(({ hungry }) => hungry) && heldBytesOf(queue) <= settings.maxSizeBytes / 2;
}

function heldBytesOf({ consumers }: Queue): number {
  let bytes = 0;
  for (const { unacknowledged } of consumers)
    bytes += unacknowledged.bytes + unacknowledged.count * MESSAGE_OVERHEAD_BYTES;
  return bytes;
}

function waitingBytesOf({ dispatcher: { waiting } }: Queue): number {
  return waiting.bytes + waiting.count * MESSAGE_OVERHEAD_BYTES;
}

function relay(subscriber: Subscriber, queue: RemoteQueue | undefined): QueueNews | null {
  if (!queue || queue.news.nodeId === subscriber.nodeId || queue.via.nodeId === subscriber.nodeId) return null;
  const hops = queue.news.hops + 1;
  return hops < subscriber.maxHops ? { ...queue.news, hops } : null;
}
