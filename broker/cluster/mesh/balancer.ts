import type { ClusterConnectionConfiguration } from '../../config/types.ts';
import type { Engine } from '../../engine/engine.ts';
import type { Filter } from '../../filter/filter.ts';
import type { Message } from '../../message/message.ts';
import { Queue } from '../../queue/queue.ts';
import { groupOf } from '../../queue/reference.ts';
import type { Placement } from '../../routing/router.ts';
import { haveSameFilter } from './bindings.ts';
import { anyMatches, hasConsumerFor, isOpen, pickForGroup, type Candidate } from './choice.ts';
import type { ClientDeletions } from './client-deletions.ts';
import { seal, unseal, type Route, type Target } from './envelope.ts';
import { placeOrphan } from './orphans.ts';
import type { NodeState, QueueIdentity } from './peer-messages.ts';
import type { RemoteQueue, RemoteQueues } from './remote-queues.ts';

/** Keeps message groups on one node each. */
export interface Grouping {
  governs(message: Message): boolean;
  /** Null if another node must be asked first. */
  assign(message: Message, name: string, candidates: Candidate[]): Candidate | null;
  /** Where messages wait for that. */
  readonly queue: Queue;
}

/** The filters of the bridges whose messages no other node's bridge may send. Null stands for none. */
export type BridgeClaims = (queueName: string) => (Filter | null)[];

export interface BalancerOwner {
  readonly engine: Engine;
  readonly config: ClusterConnectionConfiguration;
  readonly remote: RemoteQueues;
  readonly state: NodeState;
  readonly grouping: Grouping | null;
  readonly deletedByClients: ClientDeletions;
  readonly claimsOn: BridgeClaims;
}

/** A queue, or the name of one whose node is yet to be decided. */
export type Destination = Candidate | string;

const UNDECIDED = '';
const MAX_REMEMBERED_TURNS = 100_000;

/** Chooses, for each queue name, the node that gets a message. It changes no queue. */
export class Balancer {
  readonly #owner: BalancerOwner;
  readonly #nodeId: string;
  readonly #turns = new Map<string, number>();

  constructor(owner: BalancerOwner) {
    this.#owner = owner;
    this.#nodeId = owner.engine.store.identity;
  }

  readonly nodeIdOf = (candidate: Candidate): string =>
    candidate instanceof Queue ? this.#nodeId : candidate.news.nodeId;

  /** For a message that is being routed. Null leaves it to the local queues. */
  distribute(message: Message, localQueues: readonly Queue[], isHeld: boolean): Placement[] | null {
    const remotes = this.#owner.remote.on(message.address);
    const governed = this.#owner.grouping?.governs(message) ?? false;
    if (remotes.size === 0 && !governed) return null;
    const byName = new Map<string, Candidate[]>();
    for (const queue of localQueues) byName.set(queue.name, [queue]);
    for (const [name, queues] of remotes) {
      const matching = queues.filter(({ filter }) => filter === null || filter.matches(message));
      if (matching.length > 0) byName.set(name, [...(byName.get(name) ?? []), ...matching]);
    }
    const destinations: Destination[] = [];
    for (const [name, candidates] of byName) {
      const [first] = candidates;
      const queuesUp = !governed && first instanceof Queue && this.#mustFollowBacklog(message, first, candidates);
      destinations.push(queuesUp ? first : this.decide(message, name, candidates));
    }
    return this.place(message, destinations, isHeld);
  }

  /** For a message that has waited for a node. It goes elsewhere if its queue has moved. */
  deliver(sealed: Message, hasRoom?: (message: Message) => boolean): Placement[] {
    const { message, route } = unseal(sealed, this.#owner.engine.store.nextId());
    const kept = route.targets
      .map((target) => this.#resolve(message, target, route))
      .filter((each) => each !== undefined)
      .filter((each) => !(each instanceof Queue) || route.isHeld || (hasRoom?.(message) ?? true));
    return [...this.place(message, kept, route.isHeld, route.hopsLeft - 1), ...this.rescue(message, route)];
  }

  /** Its sender was told that it is stored, so a message outlives a durable queue that went while it was on its way. */
  rescue(message: Message, { targets }: Route): Placement[] {
    const { engine, deletedByClients } = this.#owner;
    const isOrphaned = ({ name, durable }: Target): boolean =>
      durable && this.candidatesNamed(name).length === 0 && !deletedByClients.has(name);
    return targets.filter(isOrphaned).flatMap(({ name }) => placeOrphan(engine, message, name));
  }

  candidatesNamed(name: string): Candidate[] {
    const local = this.#owner.engine.queues.find(name);
    return [...(local ? [local] : []), ...this.#owner.remote.named(name)];
  }

  /** `candidates` is not empty, and has the local queue first if there is one. */
  decide(message: Message, name: string, candidates: Candidate[]): Destination {
    const { grouping } = this.#owner;
    if (!grouping?.governs(message)) return this.choose(message, name, candidates);
    return grouping.assign(message, name, candidates) ?? name;
  }

  choose(message: Message, name: string, candidates: Candidate[]): Candidate {
    const first = candidates[0]!;
    if (candidates.length === 1) return first;
    const serving = this.#owner.state === 'serving';
    const open = candidates.filter((each) => (each instanceof Queue ? serving : isOpen(each)));
    if (open.length === 0) return candidates.find((each) => each instanceof Queue || each.via.connected) ?? first;
    if (this.#owner.config.forwardWhenNoConsumers) return this.pick(message, name, open);
    const wanted = open.filter((each) => hasConsumerFor(each, message));
    if (wanted.length > 0) return this.pick(message, name, wanted);
    return open[0] instanceof Queue ? open[0] : this.pick(message, name, open);
  }

  /** In turns, or by group. */
  pick(message: Message, name: string, candidates: Candidate[]): Candidate {
    if (candidates.length === 1) return candidates[0]!;
    const group = groupOf(message);
    if (group !== undefined && !this.#owner.grouping?.governs(message)) {
      return pickForGroup(candidates, group, this.nodeIdOf);
    }
    if (this.#turns.size >= MAX_REMEMBERED_TURNS) this.#turns.clear();
    const turn = this.#turns.get(name) ?? 0;
    this.#turns.set(name, (turn + 1) % 2 ** 30);
    return candidates[turn % candidates.length]!;
  }

  /** Local queues get the message itself, which must have an ID of its own. Each neighbour gets one sealed copy. */
  place(
    message: Message,
    destinations: Destination[],
    isHeld: boolean,
    hopsLeft: number = this.#owner.config.maxHops,
  ): Placement[] {
    const { engine, grouping } = this.#owner;
    const queues: Queue[] = [];
    const outgoing = new Map<Queue, Target[]>();
    for (const destination of destinations) {
      if (destination instanceof Queue) queues.push(destination);
      else {
        const isName = typeof destination === 'string';
        const queue = isName ? grouping!.queue : destination.via.queue;
        const target = isName ? this.#undecided(destination) : destination.news;
        outgoing.set(queue, [...(outgoing.get(queue) ?? []), target]);
      }
    }
    const placements: Placement[] = queues.length > 0 ? [{ message, queues }] : [];
    for (const [queue, targets] of outgoing) {
      placements.push({
        message: seal(message, engine.store.nextId(), { targets, hopsLeft, isHeld }),
        queues: [queue],
      });
    }
    return placements;
  }

  #undecided(name: string): Target {
    const durable = this.candidatesNamed(name).some((each) => (each instanceof Queue ? each : each.news).durable);
    return { nodeId: UNDECIDED, name, durable };
  }

  #resolve(message: Message, { nodeId, name }: QueueIdentity, { hopsLeft }: Route): Destination | undefined {
    const candidates = this.candidatesNamed(name);
    if (this.#owner.deletedByClients.disowns(name, message, candidates)) return undefined;
    const meant = candidates.find((each) => this.nodeIdOf(each) === nodeId);
    if (meant instanceof Queue || (meant && hopsLeft > 1)) return meant;
    if (candidates.length === 0) return undefined;
    // Its own node is gone, but a node that has a queue of the name keeps the message from going round in circles.
    if (nodeId !== UNDECIDED && candidates[0] instanceof Queue) return candidates[0];
    return this.decide(message, name, candidates);
  }

  /** While older messages are on their way to a consumer elsewhere, a new one must not overtake them. */
  #mustFollowBacklog(message: Message, local: Queue, candidates: Candidate[]): boolean {
    if (local.consumers.size > 0 || local.paused || local.settings.redistributionDelay !== 0) return false;
    if (local.dispatcher.waiting.count === 0 && local.depager.waitingCount === 0 && !local.hasIncoming) return false;
    const takesAll = (each: RemoteQueue): boolean =>
      isOpen(each) &&
      each.consumerFilters.includes(null) &&
      each.news.address === local.address &&
      haveSameFilter(each, local) &&
      !(each.news.bridged && anyMatches(this.#owner.claimsOn(local.name), message));
    return candidates.some((each) => !(each instanceof Queue) && takesAll(each));
  }
}
