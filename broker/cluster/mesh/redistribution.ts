import type { Engine } from '../../engine/engine.ts';
import type { Message } from '../../message/message.ts';
import type { Queue } from '../../queue/queue.ts';
import { sweepQueue, type Sweep } from '../../queue/sweep.ts';
import type { Balancer, BalancerOwner } from './balancer.ts';
import { haveSameFilter } from './bindings.ts';
import { anyMatches, hasConsumerFor, takesBacklog } from './choice.ts';
import type { RemoteQueue } from './remote-queues.ts';

/** Messages move in batches, so that a consumer that soon leaves has not had a whole backlog sent after it. */
const MOVE_BATCH = 1000;
/** A move makes a copy, and frees nothing that another queue shares. A volume with no room at all confirms nothing. */
const BATCH_BYTES_WHEN_FULL = 1024 * 1024;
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

export interface Batch {
  moved: number;
  wasCutShort: boolean;
}

/** Moves the messages that no consumer here wants to nodes where one does. */
export class Redistribution {
  readonly #owner: BalancerOwner;
  readonly #balancer: Balancer;
  /** The names of queues that have consumers on other nodes. */
  readonly #watches = new Map<string, Watch>();
  readonly #consumerLeftAt = new WeakMap<Queue, number>();
  #searchCount = 0;

  constructor(owner: BalancerOwner, balancer: Balancer) {
    this.#owner = owner;
    this.#balancer = balancer;
  }

  consumerLeft(queue: Queue): void {
    this.#consumerLeftAt.set(queue, this.#owner.engine.clock.monotonic());
    this.changed(queue.name);
  }

  changed(name: string): void {
    if (!this.#owner.remote.named(name).some(({ consumerFilters }) => consumerFilters.length > 0)) {
      this.#watches.delete(name);
      return;
    }
    const watch = this.#watches.get(name) ?? {
      stale: true,
      searching: false,
      searchedAt: -Infinity,
      searchedCounts: '',
    };
    watch.stale = true;
    this.#watches.set(name, watch);
    setImmediate(() => this.#check(name, watch));
  }

  checkAll(): void {
    for (const [name, watch] of this.#watches) this.#check(name, watch);
  }

  #check(name: string, watch: Watch): void {
    const { engine, state } = this.#owner;
    const queue = engine.queues.find(name);
    if (!queue || queue.messageCount === queue.deliveringCount || queue.paused || watch.searching) return;
    if (engine.gate.exhausted && this.#searchCount > 0) return;
    const { redistributionDelay } = queue.settings;
    const now = engine.clock.monotonic();
    if (redistributionDelay < 0 || now < (this.#consumerLeftAt.get(queue) ?? -Infinity) + redistributionDelay) return;
    for (const { filter } of queue.consumers) if (filter === null) return;
    const claims = this.#owner.claimsOn(name);
    const targets = this.#targetsOf(queue).filter(({ news }) => !(news.bridged && claims.includes(null)));
    if (state !== 'serving' || targets.length === 0 || targets.some((each) => isBackedUp(each, engine))) return;

    const counts = `${queue.addedCount}/${queue.deliveringCount}`;
    const takesAll =
      queue.consumers.size === 0 &&
      targets.some(
        (each) =>
          each.consumerFilters.includes(null) &&
          haveSameFilter(each, queue) &&
          !(each.news.bridged && claims.length > 0),
      );
    const isDue = counts !== watch.searchedCounts && (takesAll || now >= watch.searchedAt + SEARCH_AGAIN_MS);
    if (!watch.stale && !isDue) return;
    Object.assign(watch, { stale: false, searching: true, searchedAt: now, searchedCounts: counts });
    this.#searchCount++;
    void this.#move(queue).then(({ moved, wasCutShort }) => {
      this.#searchCount--;
      watch.searching = false;
      watch.stale ||= wasCutShort;
      if (moved > 0 || watch.stale) this.#check(name, watch);
    });
  }

  #targetsOf({ name, address }: Queue): RemoteQueue[] {
    const namesakes = this.#owner.remote.named(name);
    return namesakes.filter(
      (each) => each.news.address === address && each.consumerFilters.length > 0 && takesBacklog(each),
    );
  }

  #move(queue: Queue): Promise<Batch> {
    const { engine, grouping } = this.#owner;
    const claims = this.#owner.claimsOn(queue.name);
    const targetsFor = (message: Message): RemoteQueue[] =>
      this.#targetsOf(queue).filter(
        (each) =>
          hasConsumerFor(each, message) &&
          !(each.news.bridged && anyMatches(claims, message)) &&
          (haveSameFilter(each, queue) || (each.filter?.matches(message) ?? true)),
      );
    return sweepBatch(engine, queue, {
      select: (message) =>
        !engine.stopped &&
        !grouping?.governs(message) &&
        !hasConsumerFor(queue, message) &&
        targetsFor(message).length > 0,
      dispose: (reference) => {
        const { message } = reference;
        const target = this.#balancer.pick(message, queue.name, targetsFor(message));
        engine.mover.place(queue, reference, this.#balancer.place(message, [target], true));
      },
    });
  }
}

/** Whether the next batch for it must wait. */
export function isBackedUp({ via }: RemoteQueue, { gate }: Engine): boolean {
  return via.queue.messageCount > (gate.exhausted ? 0 : 2 * MOVE_BATCH);
}

export async function sweepBatch(
  { gate }: Engine,
  queue: Queue,
  sweep: Pick<Sweep, 'select' | 'dispose'>,
): Promise<Batch> {
  let bytes = 0;
  let limit = MOVE_BATCH;
  const moved = await sweepQueue(queue, {
    get limit() {
      return limit;
    },
    select: sweep.select,
    dispose: (reference) => {
      bytes += reference.message.bytes.length;
      sweep.dispose(reference);
      if (gate.exhausted && bytes >= BATCH_BYTES_WHEN_FULL) limit = 0;
    },
  });
  return { moved, wasCutShort: moved >= limit };
}
