import type { Engine } from '../../engine/engine.ts';
import { BrokerError, ErrorCode } from '../../errors.ts';
import { parseFilter } from '../../filter/requested-filter.ts';
import type { Message } from '../../message/message.ts';
import type { PeerEndpoint } from '../../protocol/core/contracts.ts';
import type { DuplicateIds } from '../../routing/duplicate-ids.ts';
import { markOf, type Run } from '../../store/runs.ts';
import type { ClusterHost } from '../host.ts';
import type { Subscriber } from './announcer.ts';
import type { ClusterConnection } from './cluster-connection.ts';
import { LocalGrouping } from './grouping.ts';
import { PEER_PROTOCOL_VERSION, type Hello, type PeerRequest, type Welcome } from './peer-messages.ts';

export interface PeerSessionOptions {
  engine: Engine;
  destinations: ClusterHost['destinations'];
  remoteAddress: string;
  connections: readonly ClusterConnection[];
  /** The IDs of what other nodes have forwarded lately: those of durable messages, and the rest. */
  seen: { durable: DuplicateIds; nonDurable: DuplicateIds };
  push(text: string): void;
  disconnect: () => void;
}

interface Membership {
  cluster: ClusterConnection;
  nodeId: string;
  /** The cache of the IDs that this node has forwarded. */
  cache: string;
}

const refusal = (reason: string): BrokerError => new BrokerError(ErrorCode.illegalState, reason);

/** This node's end of a link that another node dialled. */
export class PeerSession implements PeerEndpoint {
  readonly #options: PeerSessionOptions;
  #joined: Membership | null = null;
  #runs: readonly Run[] = [];
  #subscriber: Subscriber | null = null;
  #ticket = 0;

  constructor(options: PeerSessionOptions) {
    this.#options = options;
  }

  get isDurable(): boolean {
    return this.#ticket <= this.#options.engine.store.durableTicket;
  }

  whenDurable(callback: () => void): void {
    this.#options.engine.store.whenDurable(this.#ticket, callback);
  }

  request(text: string): string {
    const { store } = this.#options.engine;
    const request = JSON.parse(text) as PeerRequest;
    const answer = this.#answer(request);
    if (['adoptQueues', 'deleteQueue', 'decideGroup'].includes(request.type)) this.#ticket = store.ticket;
    return JSON.stringify(answer ?? null);
  }

  /** A sealed message keeps the ID that it has on its node, which with its run's mark is its duplicate ID. */
  receive(sealed: Message): void {
    const { engine, seen } = this.#options;
    const { cluster, nodeId, cache } = this.#membership();
    const ids = sealed.durable ? seen.durable : seen.nonDurable;
    // The form in which an older node, at either end, has had it remembered.
    const unmarked = { cache, id: String(sealed.id) };
    const mark = markOf(this.#runs, sealed.id);
    const id = mark === undefined ? unmarked : { cache, id: `${unmarked.id}:${mark}` };
    const detects = cluster.config.useDuplicateDetection;
    if (!detects || !(ids.has(id) || ids.has(unmarked))) {
      // An older node does not mark the backlog that it drains.
      const state = cluster.nodesById.get(nodeId)?.state;
      const placements = cluster.balancer.deliver(
        sealed,
        state === 'draining' || state === 'leaving' ? undefined : this.#admits,
      );
      engine.depositor.deposit(placements, true, detects ? () => ids.add(id) : undefined);
    }
    if (sealed.durable) this.#ticket = engine.store.ticket;
  }

  close(): void {
    if (this.#subscriber) this.#joined?.cluster.announcer.unsubscribe(this.#subscriber);
    this.#subscriber = null;
  }

  /** The sender has long been confirmed, so of the policies for a full address only DROP can still apply. */
  readonly #admits = (message: Message): boolean => {
    const { addresses, memory, events } = this.#options.engine;
    const address = addresses.get(message.address);
    if (address.settings.addressFullPolicy !== 'DROP' || !memory.isFull(address)) return true;
    events.emit('messageDropped', { address: address.name });
    return false;
  };

  #membership(): Membership {
    if (!this.#joined) throw refusal('a node must introduce itself first');
    return this.#joined;
  }

  #answer({ type, argument }: PeerRequest): unknown {
    if (type === 'hello') return this.#greet(argument);
    const { cluster, nodeId } = this.#membership();
    const { engine, destinations } = this.#options;
    const { queues } = engine;
    switch (type) {
      case 'subscribe': {
        this.close();
        const send = (news: unknown): void => this.#options.push(JSON.stringify(news));
        this.#subscriber = {
          nodeId,
          maxHops: argument.maxHops,
          send,
          disconnect: this.#options.disconnect,
          acknowledged: -1,
          released: false,
        };
        return cluster.announcer.subscribe(this.#subscriber);
      }
      case 'acknowledge':
        return this.#subscriber && cluster.announcer.acknowledge(this.#subscriber, argument.sequence);
      case 'release':
        if (this.#subscriber) this.#subscriber.released = true;
        return null;
      case 'adoptQueues':
        if (cluster.state !== 'serving') throw refusal('this node is leaving too');
        for (const { retained, ...shape } of argument) {
          if (queues.find(shape.name)) continue;
          const queue = queues.create({ ...shape, filter: parseFilter(shape.filter) });
          if (retained) destinations.inherit(queue, nodeId);
        }
        return cluster.announcer.flush();
      case 'drained': {
        const node = cluster.nodesById.get(nodeId);
        if (node) node.hasDrained = true;
        return destinations.completeInheritance(nodeId, cluster.nodes.find((each) => each.isDraining)?.nodeId);
      }
      case 'deleteQueue': {
        const queue = queues.find(argument.name);
        cluster.deletedByClients.note(argument.name, cluster.balancer.candidatesNamed(argument.name)[0]);
        if (queue && !queue.configured && queue.consumers.size === 0) queues.delete(queue);
        return cluster.announcer.flush();
      }
      case 'decideGroup': {
        const { grouping } = cluster;
        return grouping instanceof LocalGrouping
          ? grouping.decide(argument.group, argument.queue, argument.proposal)
          : null;
      }
      default:
        throw refusal(`this release does not know the request ${String(type)}`);
    }
  }

  #greet(hello: Hello): Welcome {
    const { connections, engine, remoteAddress } = this.#options;
    const cluster =
      connections.length === 1 ? connections[0] : connections.find((each) => each.config.name === hello.cluster);
    const refuse = (reason: string): BrokerError => {
      engine.log.warn({ remoteAddress, nodeId: hello.nodeId, reason }, 'Refused a node');
      return refusal(reason);
    };
    if (hello.version !== PEER_PROTOCOL_VERSION)
      throw refuse(`version ${hello.version} of the cluster protocol is unknown`);
    if (!cluster?.started) throw refuse(`no cluster connection "${hello.cluster}" is running here`);
    const own = cluster.hello;
    // A restored copy remembers where the original's nodes are, and may have their password too.
    if (hello.domain && own.domain && hello.domain !== own.domain) {
      throw refuse(`a node of ${hello.domain} cannot join those of ${own.domain}`);
    }
    if (hello.nodeId === own.nodeId && hello.instanceId !== own.instanceId) {
      throw refuse(`two brokers have the node ID ${own.nodeId}: one runs on a copy of the other's data`);
    }
    this.#joined = { cluster, nodeId: hello.nodeId, cache: `cluster:${cluster.config.name}:${hello.nodeId}` };
    this.#runs = hello.runs ?? [];
    if (hello.nodeId !== own.nodeId) cluster.heardFrom(hello, remoteAddress.replace(/^\[|\]?:\d+$/g, ''));
    const directOnly = cluster.config.allowDirectConnectionsOnly;
    const dialsBack = !directOnly || !!cluster.nodesById.get(hello.nodeId)?.link;
    return { ...own, dialsBack, directOnly, decidesGroups: cluster.grouping instanceof LocalGrouping };
  }
}
