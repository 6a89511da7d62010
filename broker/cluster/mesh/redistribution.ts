import type { Message } from '../../message/message.ts';
import type { Queue } from '../../queue/queue.ts';
import { sweepQueue } from '../../queue/sweep.ts';
import type { Balancer, BalancerOwner } from './balancer.ts';
import { hasConsumerFor, isOpen } from './choice.ts';
import type { RemoteQueue } from './remote-queues.ts';

/** Messages move in batches, so that a consumer that soon leaves has not had a whole backlog sent after it. */
export const MOVE_BATCH = 1000;
/** Between two searches of a backlog that selectors are picking over, unless a consumer comes or goes. */
const SEARCH_AGAIN_MS = 1000;

interface Watch {
  /** A consumer has come or gone since the last search. */
  stale: boolean;
  searching: boolean;
  searchedAt: number;
  /** What the queue had taken in and was delivering at that time. */
  searchedCounts: string;
}

/** Moves the messages that no consumer here wants to nodes where one does. */
export class Redistribution {
  readonly #owner: BalancerOwner;
  readonly #balancer: Balancer;
  /** The names of queues that have consumers on other nodes. */
  readonly #watches = new Map<string, Watch>();
  readonly #consumerLeftAt = new WeakMap<Queue, number>();

  constructor(owner: BalancerOwner, balancer: Balancer) {
    this.#owner = owner;
    this.#balancer = balancer;
  }

  consumerLeft(queue: Queue): void {
    this.#consumerLeftAt.set(queue, this.#owner.engine.clock.now());
    this.changed(queue.name);
  }

  changed(name: string): void {
    if (!this.#owner.remote.named(name).some(({ consumerFilters }) => consumerFilters.length > 0)) {
      this.#watches.delete(name);
      return;
    }
    const watch = this.#watches.get(name) ?? { stale: true, searching: false, searchedAt: 0, searchedCounts: '' };
    watch.stale = true;
    this.#watches.set(name, watch);
    setImmediate(() => this.#check(name, watch));
  }

  checkAll(): void {
    for (const [name, watch] of this.#watches) this.#check(name, watch);
  }

  #check(name: string, watch: Watch): void {
    const { engine, remote, state } = this.#owner;
    const queue = engine.queues.find(name);
    if (!queue || queue.messageCount === queue.deliveringCount || queue.paused || watch.searching) return;
    const { redistributionDelay } = queue.settings;
    const now = engine.clock.now();
    if (redistributionDelay < 0 || now < (this.#consumerLeftAt.get(queue) ?? 0) + redistributionDelay) return;
    for (const { filter } of queue.consumers) if (filter === null) return;
    const targets = remote.named(name).filter((each) => isOpen(each) && each.consumerFilters.length > 0);
    if (state !== 'serving' || targets.length === 0 || targets.some(isBackedUp)) return;

    const counts = `${queue.addedCount}/${queue.deliveringCount}`;
    const takesAll =
      queue.consumers.size === 0 && targets.some(({ consumerFilters }) => consumerFilters.includes(null));
    const isDue = counts !== watch.searchedCounts && (takesAll || now >= watch.searchedAt + SEARCH_AGAIN_MS);
    if (!watch.stale && !isDue) return;
    Object.assign(watch, { stale: false, searching: true, searchedAt: now, searchedCounts: counts });
    void this.#move(queue).then((moved) => {
      watch.searching = false;
      watch.stale ||= moved === MOVE_BATCH;
      if (moved > 0 || watch.stale) this.#check(name, watch);
    });
  }

  #move(queue: Queue): Promise<number> {
    const { engine, remote, grouping } = this.#owner;
    const targetsFor = (message: Message): RemoteQueue[] =>
      remote.named(queue.name).filter((each) => isOpen(each) && hasConsumerFor(each, message));
    return sweepQueue(queue, {
      limit: MOVE_BATCH,
      select: (message) =>
        !engine.stopped &&
        !grouping?.governs(message) &&
        !hasConsumerFor(queue, message) &&
        targetsFor(message).length > 0,
      dispose: (reference) => {
        const { message } = reference;
        const target = this.#balancer.pick(message, queue.name, targetsFor(message));
        engine.mover.place(queue, reference, this.#balancer.place(message, [target]));
      },
    });
  }
}

export function isBackedUp({ via }: RemoteQueue): boolean {
  return via.queue.messageCount > 2 * MOVE_BATCH;
}
