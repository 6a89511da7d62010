import { isWildcard, matchesAddress } from '../../address/wildcard.ts';
import type { Filter } from '../../filter/filter.ts';
import type { Queue } from '../../queue/queue.ts';
import type { QueueNews } from './peer-messages.ts';

/** The neighbour through which a remote queue is reached. */
export interface Neighbour {
  readonly nodeId: string;
  readonly connected: boolean;
  /** Where messages wait for it. */
  readonly queue: Queue;
}

export interface RemoteQueue {
  readonly via: Neighbour;
  readonly filter: Filter | null;
  /** As the neighbour told it. Its name, node, address, filter and hops never change. */
  news: QueueNews;
  consumerFilters: (Filter | null)[];
}

/** Queues of one name share an address's messages. */
export type QueuesByName = ReadonlyMap<string, RemoteQueue[]>;

const MAX_CACHED_ADDRESSES = 50_000;
/** Shared, since late replies fill the cache with addresses that have no queue. */
const NO_ROUTES: QueuesByName = new Map();

/** The queues of the other nodes, by name and by the addresses that they take messages from. */
export class RemoteQueues {
  readonly #byName = new Map<string, Set<RemoteQueue>>();
  readonly #byAddress = new Map<string, Set<RemoteQueue>>();
  readonly #wildcards = new Set<RemoteQueue>();
  readonly #routes = new Map<string, QueuesByName>();
  readonly #wildcardRouting: boolean;

  constructor(wildcardRouting: boolean) {
    this.#wildcardRouting = wildcardRouting;
  }

  get isEmpty(): boolean {
    return this.#byName.size === 0;
  }

  all(): RemoteQueue[] {
    return [...this.#byName.values()].flatMap(nearest);
  }

  named(name: string): RemoteQueue[] {
    return nearest(this.#byName.get(name) ?? []);
  }

  on(address: string): QueuesByName {
    let routes = this.#routes.get(address);
    if (!routes) {
      if (this.#routes.size >= MAX_CACHED_ADDRESSES) this.#routes.clear();
      this.#routes.set(address, (routes = this.#findRoutes(address)));
    }
    return routes;
  }

  add(queue: RemoteQueue): void {
    const { name, address } = queue.news;
    this.#byName.set(name, (this.#byName.get(name) ?? new Set()).add(queue));
    if (this.#isPattern(address)) this.#wildcards.add(queue);
    else this.#byAddress.set(address, (this.#byAddress.get(address) ?? new Set()).add(queue));
    this.#forgetRoutes(address);
  }

  delete(queue: RemoteQueue): void {
    deleteFrom(this.#byName, queue.news.name, queue);
    deleteFrom(this.#byAddress, queue.news.address, queue);
    this.#wildcards.delete(queue);
    this.#forgetRoutes(queue.news.address);
  }

  #isPattern(address: string): boolean {
    return this.#wildcardRouting && isWildcard(address);
  }

  #forgetRoutes(address: string): void {
    if (this.#isPattern(address)) this.#routes.clear();
    else this.#routes.delete(address);
  }

  #findRoutes(address: string): QueuesByName {
    const matching = [...this.#wildcards].filter(({ news }) => matchesAddress(news.address, address));
    const routes = new Map<string, RemoteQueue[]>();
    for (const queue of [...(this.#byAddress.get(address) ?? []), ...matching]) {
      routes.set(queue.news.name, nearest([...(routes.get(queue.news.name) ?? []), queue]));
    }
    return routes.size > 0 ? routes : NO_ROUTES;
  }
}

/** One for each node, where several neighbours tell of the same queue. */
function nearest(queues: Iterable<RemoteQueue>): RemoteQueue[] {
  const byNode = new Map<string, RemoteQueue>();
  for (const queue of queues) {
    const other = byNode.get(queue.news.nodeId);
    if (!other || queue.news.hops < other.news.hops) byNode.set(queue.news.nodeId, queue);
  }
  return [...byNode.values()];
}

function deleteFrom(index: Map<string, Set<RemoteQueue>>, key: string, queue: RemoteQueue): void {
  const queues = index.get(key);
  if (queues?.delete(queue) && queues.size === 0) index.delete(key);
}
