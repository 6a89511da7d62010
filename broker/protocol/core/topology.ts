import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../../clock.ts';
import type { TopologyMember, TopologyUpdate } from './wire/topology-packets.ts';

export type TopologySubscriber = (update: TopologyUpdate) => void;

/** The nodes that clients are told of. It starts as this node with no connectors, which works through any proxy. */
export class Topology {
  readonly nodeId: string;
  readonly #clock: Clock;
  readonly #members = new Map<string, TopologyUpdate>();
  readonly #subscribers = new Set<TopologySubscriber>();
  #lastEventId = 0;

  constructor(nodeId: string, clock: Clock) {
    this.nodeId = nodeId;
    this.#clock = clock;
    this.announce({ nodeId });
  }

  get members(): TopologyMember[] {
    return [...this.#members.values()].map(({ nodeId, live, backup }) => ({ nodeId, live, backup }));
  }

  /** Adds a node, or replaces its connectors. */
  announce(member: TopologyMember): void {
    const known = this.#members.get(member.nodeId);
    if (known && isDeepStrictEqual([known.live, known.backup], [member.live, member.backup])) return;
    const update = { ...member, exit: false, last: false, eventId: this.#nextEventId() };
    this.#members.set(member.nodeId, update);
    this.#publish(update);
  }

  withdraw(nodeId: string): void {
    if (nodeId === this.nodeId || !this.#members.delete(nodeId)) return;
    this.#publish({ nodeId, exit: true, last: false, eventId: this.#nextEventId() });
  }

  /** Tells the subscriber of every node now and of each change later, until the returned function is called. */
  subscribe(subscriber: TopologySubscriber): () => void {
    // A client that saw this node go has barred event IDs older than that moment.
    const eventId = this.#nextEventId();
    let left = this.#members.size;
    for (const member of this.#members.values()) subscriber({ ...member, eventId, last: --left === 0 });
    this.#subscribers.add(subscriber);
    return () => this.#subscribers.delete(subscriber);
  }

  #publish(update: TopologyUpdate): void {
    for (const subscriber of this.#subscribers) subscriber(update);
  }

  /** Clients compare event IDs with their own clocks. */
  #nextEventId(): number {
    this.#lastEventId = Math.max(this.#lastEventId + 1, this.#clock.now());
    return this.#lastEventId;
  }
}
