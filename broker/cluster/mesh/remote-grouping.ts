import { describeError } from '../../errors.ts';
import type { Message } from '../../message/message.ts';
import type { Consumer } from '../../queue/consumer.ts';
import type { Reference } from '../../queue/reference.ts';
import { groupOf } from '../../queue/reference.ts';
import type { Link } from '../link/dial.ts';
import type { Destination } from './balancer.ts';
import type { Candidate } from './choice.ts';
import { isSealed, unseal } from './envelope.ts';
import { assignmentKey, GroupingHandler } from './grouping.ts';
import { ask } from './peer-link.ts';

const MAX_REMEMBERED_GROUPS = 100_000;
const RETRY_MS = 100;

/**
 * Asks the node whose handler is LOCAL. Routing cannot wait for that, so every grouped message passes through one
 * queue, in order, and is confirmed to its sender once it is stored there.
 */
export class RemoteGrouping extends GroupingHandler {
  /** Why messages are waiting, or null. */
  obstacle: string | null = null;
  /** Each is for one queue: while a node lacks it, the group may move. */
  readonly #decisions = new Map<string, { nodeId: string; queue: WeakRef<Candidate>; until: number }>();
  #consumer: Consumer | null = null;
  #busy = false;
  #deciderLink: () => Link | null = () => null;

  assign(): null {
    return null;
  }

  reap(): void {
    const now = this.owner.engine.clock.monotonic();
    for (const [key, { until }] of this.#decisions) if (until < now) this.#decisions.delete(key);
  }

  /** Its groups may have moved while it was draining, or out of sight. */
  forgetDecisionsFor(nodeId: string): void {
    for (const [key, decision] of this.#decisions) if (decision.nodeId === nodeId) this.#decisions.delete(key);
  }

  start(deciderLink: () => Link | null): void {
    this.#deciderLink = deciderLink;
    const { queue } = this;
    const isBusy = (): boolean => this.#busy;
    const sink = {
      get ready(): boolean {
        return !isBusy();
      },
      deliver: (message: Message): void => {
        this.#busy = true;
        queueMicrotask(() => void this.#pass(consumer, message));
      },
      cancelled: (): void => {},
      closedByServer: (): void => queueMicrotask(() => this.start(deciderLink)),
    };
    // What a client sent to this queue's own address could carry a forged envelope.
    const matches = (message: Message): boolean => message.address !== queue.address && isSealed(message);
    const filter = { text: '', equality: null, isEqualityAlone: false, matches };
    const consumer = queue.addConsumer({ id: 0, filter, sink, owner: null });
    this.#consumer = consumer;
    consumer.setStarted(true);
  }

  stop(): void {
    this.#consumer?.close(false);
  }

  async #pass(consumer: Consumer<Reference>, sealed: Message): Promise<void> {
    const { engine } = this.owner;
    const { message, route } = unseal(sealed, engine.store.nextId());
    const names = route.targets.map(({ name }) => name);
    const askingSince = engine.clock.monotonic();
    let destinations = this.#known(message, names);
    while (!destinations && !consumer.closed) {
      const failure = await Promise.all(names.map((name) => this.#ask(message, name))).then(() => null, describeError);
      destinations = this.#known(message, names);
      if (destinations) break;
      if (engine.clock.monotonic() - askingSince >= this.config.timeout)
        this.#report(failure ?? 'it names an unknown node');
      await new Promise<void>((resolve) => engine.clock.after(RETRY_MS, resolve));
    }
    this.#busy = false;
    if (destinations && !consumer.closed) {
      this.obstacle = null;
      const reference = consumer.takeOldest();
      consumer.queue.deliveringCount--;
      const placements = [
        ...this.balancer.place(message, destinations, route.isHeld),
        ...this.balancer.rescue(message, route),
      ];
      engine.mover.place(consumer.queue, reference, placements);
    }
    this.#consumer?.resume();
  }

  /** Null unless the node is known for every queue that still exists. */
  #known(message: Message, names: string[]): Destination[] | null {
    const now = this.owner.engine.clock.monotonic();
    const holders: Candidate[] = [];
    for (const name of names) {
      const candidates = this.balancer.candidatesNamed(name);
      if (candidates.length === 0) continue;
      const decision = this.#decisions.get(assignmentKey(groupOf(message), name));
      const holder = decision && decision.until >= now ? this.holderOf(decision.nodeId, candidates) : undefined;
      if (!holder || holder !== decision?.queue.deref()) return null;
      holders.push(holder);
    }
    return holders;
  }

  async #ask(message: Message, name: string): Promise<void> {
    if (this.#known(message, [name])) return;
    const link = this.#deciderLink();
    if (!link) throw new Error('no node with a LOCAL grouping handler is connected');
    const group = groupOf(message) ?? '';
    const proposal = this.balancer.nodeIdOf(this.balancer.choose(message, name, this.balancer.candidatesNamed(name)));
    const decision = await ask(link, 'decideGroup', { group, queue: name, proposal });
    if (!decision) throw new Error('the node that was asked has no LOCAL grouping handler');
    const holder = this.holderOf(decision.nodeId, this.balancer.candidatesNamed(name));
    if (!holder) return;
    const until = decision.keepMs < 0 ? Infinity : this.owner.engine.clock.monotonic() + decision.keepMs;
    if (this.#decisions.size >= MAX_REMEMBERED_GROUPS) this.#decisions.clear();
    this.#decisions.set(assignmentKey(group, name), { nodeId: decision.nodeId, queue: new WeakRef(holder), until });
  }

  #report(reason: string): void {
    const obstacle = `Grouped messages wait for a decision: ${reason}`;
    if (obstacle !== this.obstacle) this.owner.engine.log.warn({ reason }, 'Grouped messages wait for a decision');
    this.obstacle = obstacle;
  }
}
