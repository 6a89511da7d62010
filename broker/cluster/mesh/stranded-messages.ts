import type { Message } from '../../message/message.ts';
import type { Queue } from '../../queue/queue.ts';
import { sweepQueue } from '../../queue/sweep.ts';
import type { Balancer, BalancerOwner } from './balancer.ts';
import { isSealed } from './envelope.ts';
import type { Node } from './node.ts';
import { RemoteGrouping } from './remote-grouping.ts';
import { FORWARDING_PREFIX } from './scope.ts';

type Owner = BalancerOwner & { readonly nodesById: ReadonlyMap<string, Node> };

/** Routes again what waits for a node that has left or been forgotten, and removes its queue. */
export class StrandedMessages {
  readonly #owner: Owner;
  readonly #balancer: Balancer;
  readonly #prefix: string;
  /** For each forwarding queue, how many messages it had taken in at the last sweep. */
  readonly #queues = new Map<Queue, number>();

  constructor(owner: Owner, balancer: Balancer) {
    this.#owner = owner;
    this.#balancer = balancer;
    this.#prefix = `${FORWARDING_PREFIX}${owner.config.name}.`;
    const note = (queue: Queue): void => {
      if (queue.name.startsWith(this.#prefix) && !queue.configured) this.#queues.set(queue, -1);
    };
    owner.engine.queues.list().forEach(note);
    owner.engine.events.on('queueCreated', note).on('queueDeleted', (queue) => this.#queues.delete(queue));
  }

  check(): void {
    const { engine, nodesById, grouping } = this.#owner;
    for (const [queue, sweptAt] of this.#queues) {
      const suffix = queue.name.slice(this.#prefix.length);
      const isInUse = (): boolean =>
        suffix.includes('.') ||
        (suffix === 'groups' ? grouping instanceof RemoteGrouping : nodesById.get(suffix)?.released === false);
      if (isInUse()) this.#queues.set(queue, -1);
      else if (queue.messageCount === 0 && queue.sendingTransactionCount === 0) engine.queues.delete(queue);
      else if (queue.addedCount !== sweptAt) {
        this.#queues.set(queue, queue.addedCount);
        const isOurs = (message: Message): boolean => message.address !== queue.address && isSealed(message);
        void sweepQueue(queue, {
          select: (message) => !engine.stopped && !isInUse() && isOurs(message),
          dispose: (reference) => engine.mover.place(queue, reference, this.#balancer.deliver(reference.message)),
        });
      }
    }
  }
}
