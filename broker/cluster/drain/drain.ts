// A drain goes through these steps, and starts again from whichever one stops holding:
//   1. The other nodes are told, and send here only what no other queue can take.
//   2. A node that stays creates each queue that exists nowhere else.
//   3. Messages move there, while the clients are sent away.
//   4. Once they all reach the nodes that stay, the others forget this one's queues, send what they still hold for it,
//      and say so.
import type { Timer } from '../../clock.ts';
import type { Engine } from '../../engine/engine.ts';
import { describeError } from '../../errors.ts';
import type { Queue } from '../../queue/queue.ts';
import type { ClusterHost } from '../host.ts';
import { shapeOf } from '../mesh/announcer.ts';
import type { ClusterConnection } from '../mesh/cluster-connection.ts';
import type { Node } from '../mesh/node.ts';
import { ask } from '../mesh/peer-link.ts';
import { isBackedUp, sweepBatch, type Batch } from '../mesh/redistribution.ts';
import type { RemoteQueue } from '../mesh/remote-queues.ts';
import { FORWARDING_PREFIX } from '../mesh/scope.ts';
import { ClientEviction } from './client-eviction.ts';

export interface DrainStatus {
  state: 'serving' | 'draining' | 'drained';
  /** Still to move. */
  messages: number;
  preparedTransactions: number;
  /** What keeps the drain from ending by itself. */
  obstacle: string | null;
}

const STEP_PERIOD_MS = 50;
/** Between failing readiness and disconnecting clients, for the Service to stop sending them back here. */
const EVICTION_DELAY_MS = 3000;

/** Moves everything to other nodes, so that this one can be removed. */
export class Drain {
  readonly eviction: ClientEviction;
  readonly #engine: Engine;
  readonly #destinations: ClusterHost['destinations'];
  readonly #connections: readonly ClusterConnection[];
  #timer: Timer | null = null;
  #stepping = false;
  #unreadySince: number | null = null;
  #lastError: string | null = null;

  constructor({ engine, destinations }: ClusterHost, connections: readonly ClusterConnection[]) {
    this.#engine = engine;
    this.#destinations = destinations;
    this.#connections = connections;
    this.eviction = new ClientEviction(engine);
  }

  get acceptsClients(): boolean {
    return this.#unreadySince === null;
  }

  start(): DrainStatus {
    if (!this.#timer) {
      this.#engine.log.info('Draining: moving everything to other nodes');
      this.#timer = this.#engine.clock.every(STEP_PERIOD_MS, () => void this.#step());
      for (const connection of this.#connections) connection.setState('draining');
    }
    return this.status();
  }

  cancel(): DrainStatus {
    if (this.#timer) this.#engine.log.info('The drain is cancelled');
    this.stop();
    this.#unreadySince = null;
    for (const connection of this.#connections) {
      connection.isLeavingForGood = false;
      connection.setState('serving');
    }
    return this.status();
  }

  stop(): void {
    this.#timer?.cancel();
    this.#timer = null;
  }

  status(): DrainStatus {
    const { queues, branches } = this.#engine;
    const messages = queues.list().reduce((sum, queue) => sum + queue.messageCount, 0);
    const counts = { messages, preparedTransactions: branches.prepared().length };
    if (!this.#timer) return { state: 'serving', ...counts, obstacle: null };
    const drained = this.#connections.length > 0 && this.#connections.every((each) => each.isLeavingForGood);
    if (drained && this.#isEmpty) return { state: 'drained', ...counts, obstacle: null };
    return { state: 'draining', ...counts, obstacle: this.#obstacle() };
  }

  get #isEmpty(): boolean {
    const { queues, branches } = this.#engine;
    const isIdle = (queue: Queue): boolean => queue.messageCount === 0 && queue.sendingTransactionCount === 0;
    return queues.list().every(isIdle) && branches.prepared().length === 0 && this.eviction.clients.length === 0;
  }

  async #step(): Promise<void> {
    if (this.#stepping) return;
    this.#stepping = true;
    try {
      this.#sendClientsAway();
      for (const connection of this.#connections) await this.#handOver(connection);
      if (this.#timer) await this.#finishIfDone();
      this.#lastError = null;
    } catch (error) {
      this.#lastError = describeError(error);
    } finally {
      this.#stepping = false;
    }
  }

  #sendClientsAway(): void {
    const now = this.#engine.clock.monotonic();
    // Clients that have nowhere else to go are better off here.
    if (this.eviction.hasOrphans || !this.#connections.some(hasServingNode)) this.#unreadySince = null;
    else if (now >= (this.#unreadySince ??= now) + EVICTION_DELAY_MS) this.eviction.evict();
  }

  async #handOver(connection: ClusterConnection): Promise<void> {
    // Under DROP, an older node keeps what it has no room for only if it knows that the sender is draining.
    await connection.announcer.whenHeard();
    if (!this.#timer) return;
    const lasting = this.#queuesOf(connection).filter((queue) => queue.durable || queue.messageCount > 0);
    const orphans = lasting.filter((queue) => heirsOf(connection, queue).length === 0);
    const heir = connection.nodes.find((node) => node.state === 'serving')?.link;
    if (!heir) return;
    if (orphans.length > 0) {
      const retained = new Set(this.#destinations.retained.map(({ name }) => name));
      const shapes = orphans.map((queue) => ({ ...shapeOf(queue), retained: retained.has(queue.name) }));
      await ask(heir, 'adoptQueues', shapes);
    }
    for (const queue of lasting) {
      while (this.#timer && queue.messageCount > queue.deliveringCount && this.#mayMove(connection, queue)) {
        if (!(await this.#move(connection, queue)).wasCutShort) break;
      }
    }
    if (!this.#timer || this.#unreadySince === null || this.eviction.clients.length > 0) return;
    const durable = this.#queuesOf(connection).filter((queue) => queue.durable);
    // A node that forgot these queues before it knew their heirs would route nothing to a subscription.
    if (connection.nodes.some((node) => !node.connected) || missingLink(connection)) return;
    if (durable.every((queue) => heirsOf(connection, queue).length > 0)) connection.setState('leaving');
  }

  /** A batch is shared among the heirs that are not full, so on a full volume the slowest sets the pace. */
  #mayMove(connection: ClusterConnection, queue: Queue): boolean {
    const open = heirsOf(connection, queue).filter(({ news }) => !news.full);
    const ready = open.filter((each) => !isBackedUp(each, this.#engine));
    return ready.length > 0 && (ready.length === open.length || !this.#engine.gate.exhausted);
  }

  #move(connection: ClusterConnection, queue: Queue): Promise<Batch> {
    const { balancer } = connection;
    return sweepBatch(this.#engine, queue, {
      select: () => this.#timer !== null && heirsOf(connection, queue).length > 0,
      dispose: (reference) => {
        const { message } = reference;
        const destination = balancer.decide(message, queue.name, heirsOf(connection, queue));
        this.#engine.mover.place(queue, reference, balancer.place(message, [destination], true));
      },
    });
  }

  async #finishIfDone(): Promise<void> {
    const isDone = (): boolean =>
      this.#timer !== null &&
      this.#isEmpty &&
      this.#connections.every((each) => each.state === 'leaving' && awaitedNodes(each).length === 0);
    if (this.#connections.every((each) => each.isLeavingForGood) || !isDone()) return;
    // Left behind, a subscription would come back with the volumes long after it was ended.
    for (const connection of this.#connections) {
      for (const queue of this.#queuesOf(connection)) {
        if (!queue.configured && heirsOf(connection, queue).length > 0) this.#engine.queues.delete(queue);
      }
    }
    await this.#engine.durable();
    if (!isDone()) return;
    for (const connection of this.#connections) {
      connection.isLeavingForGood = true;
      // A node that misses this only keeps a retained queue after it is empty.
      for (const { link } of connection.nodes) if (link) ask(link, 'drained', null).catch(() => {});
    }
    this.#engine.log.info('Drained: this node can be removed');
  }

  /** Temporary queues go with their clients. */
  #queuesOf(connection: ClusterConnection): Queue[] {
    const isOwn = (queue: Queue): boolean =>
      this.#connections.find((each) => each.covers(queue.address)) === connection;
    return this.#engine.queues.list().filter((queue) => !queue.temporary && !queue.transient && isOwn(queue));
  }

  #obstacle(): string | null {
    const { queues, branches } = this.#engine;
    if (this.#connections.length === 0) return 'This broker has no cluster connection';
    if (!this.#connections.every(hasServingNode)) return 'No other node is serving';
    const prepared = branches.prepared().length;
    if (prepared > 0) return `${prepared} prepared XA transactions must be committed or rolled back`;
    const refusing = this.#connections.flatMap((each) => each.nodes).find((node) => node.refusal);
    if (refusing) return `The node at ${refusing.address} refuses a message: ${refusing.refusal}`;
    const down = this.#connections.flatMap((each) => each.nodes).find((node) => !node.connected);
    if (down) return `The node at ${down.address} (${down.nodeId}) is unreachable, and may hold messages for this one`;
    const missing = this.#connections.map(missingLink).find((each) => each !== null);
    if (missing) return `The node at ${missing.from.address} cannot reach the node at ${missing.to.address}`;
    for (const queue of queues.list()) {
      if (queue.messageCount === 0 || queue.temporary || queue.address.startsWith(FORWARDING_PREFIX)) continue;
      const connection = this.#connections.find((each) => each.covers(queue.address));
      if (!connection) return `Queue ${queue.name} holds messages, and no cluster connection covers its address`;
      const heirs = heirsOf(connection, queue);
      if (heirs.length > 0 && heirs.every(({ news }) => news.full))
        return `Queue ${queue.name} is full on every other node`;
    }
    return this.#lastError;
  }
}

function hasServingNode(connection: ClusterConnection): boolean {
  return connection.nodes.some((node) => node.state === 'serving');
}

/** Between two other nodes, where every node is meant to dial every other. */
function missingLink({ config, nodes }: ClusterConnection): { from: Node; to: Node } | null {
  if (config.allowDirectConnectionsOnly) return null;
  const serving = nodes.filter((node) => node.state === 'serving');
  for (const from of nodes.filter((node) => node.connected && node.welcome?.dialsBack && !node.welcome.directOnly)) {
    const to = serving.find((node) => node !== from && !from.members.some(({ nodeId }) => nodeId === node.nodeId));
    if (to) return { from, to };
  }
  return null;
}

function heirsOf(connection: ClusterConnection, queue: Queue): RemoteQueue[] {
  return connection.remote.named(queue.name).filter(({ via, news }) => via.connected && !news.draining);
}

/** Those that may still hold messages for this node. */
function awaitedNodes({ nodes, announcer }: ClusterConnection): string[] {
  const subscribers = [...announcer.subscribers];
  const senders = nodes.filter((node) => !node.connected || node.welcome?.dialsBack);
  const nodeIds = [...senders, ...subscribers].map(({ nodeId }) => nodeId);
  return nodeIds.filter((nodeId) => !subscribers.some((each) => each.nodeId === nodeId && each.released));
}
