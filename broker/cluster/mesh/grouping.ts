import type { GroupingHandlerConfiguration } from '../../config/types.ts';
import type { Message } from '../../message/message.ts';
import { Queue } from '../../queue/queue.ts';
import { groupOf } from '../../queue/reference.ts';
import type { Table } from '../../store/store.ts';
import type { Balancer, BalancerOwner, Grouping } from './balancer.ts';
import type { Candidate } from './choice.ts';
import type { GroupDecision } from './peer-messages.ts';
import { addressScope, FORWARDING_PREFIX } from './scope.ts';

/** What both kinds of grouping handler share. A group is assigned separately for each queue name. */
export abstract class GroupingHandler implements Grouping {
  protected readonly config: GroupingHandlerConfiguration;
  protected readonly owner: BalancerOwner;
  protected readonly balancer: Balancer;
  readonly #covers: (address: string) => boolean;

  constructor(owner: BalancerOwner, balancer: Balancer, config: GroupingHandlerConfiguration) {
    this.owner = owner;
    this.balancer = balancer;
    this.config = config;
    this.#covers = addressScope(config.address);
  }

  get queue(): Queue {
    const { queues } = this.owner.engine;
    const name = `${FORWARDING_PREFIX}${this.owner.config.name}.groups`;
    return queues.find(name) ?? queues.create({ name, address: name, filter: null, durable: true });
  }

  governs(message: Message): boolean {
    return groupOf(message) !== undefined && this.#covers(message.address);
  }

  abstract assign(message: Message, name: string, candidates: Candidate[]): Candidate | null;
  /** Forgets the groups that have been idle for too long. */
  abstract reap(): void;

  /** A group stays with a node that is down, but not with one that is leaving or has lost the queue. */
  protected holderOf(nodeId: unknown, candidates: Candidate[]): Candidate | undefined {
    const staying = candidates.filter((each) =>
      each instanceof Queue ? this.owner.state === 'serving' : !each.news.draining,
    );
    return (staying.length > 0 ? staying : candidates).find((each) => this.balancer.nodeIdOf(each) === nodeId);
  }
}

export const assignmentKey = (group: string | undefined, queue: string): string => JSON.stringify([group, queue]);

/** Decides for the whole cluster, and remembers its decisions across restarts. */
export class LocalGrouping extends GroupingHandler {
  readonly #assignments: Table;
  readonly #usedAt = new Map<string, number>();

  constructor(owner: BalancerOwner, balancer: Balancer, config: GroupingHandlerConfiguration) {
    super(owner, balancer, config);
    this.#assignments = owner.engine.store.table(`cluster-groups:${owner.config.name}`);
    for (const key of this.#assignments.entries.keys()) this.#touch(key);
  }

  assign(message: Message, name: string, candidates: Candidate[]): Candidate {
    const key = assignmentKey(groupOf(message), name);
    this.#touch(key);
    const holder = this.holderOf(this.#assignments.entries.get(key), candidates);
    if (holder) return holder;
    const chosen = this.balancer.choose(message, name, candidates);
    this.#assignments.put(key, this.balancer.nodeIdOf(chosen));
    return chosen;
  }

  /** For another node, which proposes where a new group should go. */
  decide(group: string, name: string, proposal: string): GroupDecision {
    const key = assignmentKey(group, name);
    this.#touch(key);
    const holder = this.holderOf(this.#assignments.entries.get(key), this.balancer.candidatesNamed(name));
    if (!holder) this.#assignments.put(key, proposal);
    // Asking again in half the time is what tells this node that the group is still in use.
    const { groupTimeout } = this.config;
    return {
      nodeId: holder ? this.balancer.nodeIdOf(holder) : proposal,
      keepMs: groupTimeout < 0 ? -1 : groupTimeout / 2,
    };
  }

  reap(): void {
    const oldest = this.owner.engine.clock.monotonic() - this.config.groupTimeout;
    for (const [key, usedAt] of this.#usedAt) {
      if (usedAt >= oldest) continue;
      this.#usedAt.delete(key);
      this.#assignments.delete(key);
    }
  }

  #touch(key: string): void {
    if (this.config.groupTimeout >= 0) this.#usedAt.set(key, this.owner.engine.clock.monotonic());
  }
}
