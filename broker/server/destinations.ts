import { JMS_QUEUE_PREFIX, JMS_TOPIC_PREFIX } from '../address/jms-prefixes.ts';
import type { BrokerConfiguration } from '../config/types.ts';
import type { Engine } from '../engine/engine.ts';
import { coreFilterOf } from '../filter/jms-selector.ts';
import { parseFilter } from '../filter/requested-filter.ts';
import type { Queue, QueueDefinition } from '../queue/queue.ts';
import { checkName } from '../session/limits.ts';
import type { Table } from '../store/store.ts';

/** A topic exists as a queue that nothing matches. */
export const TOPIC_FILTER = '__HQX=-1';

/** Whether a queue that has left the configuration goes only once it is empty, or at once with its messages. */
export type QueueRemoval = 'empty' | 'always';

export interface RetainedQueue {
  name: string;
  messages: number;
}

/** By name. Throws on a bad name or filter. */
export function declaredQueues({ configuration, jms }: BrokerConfiguration): Map<string, QueueDefinition> {
  const own = (name: string): { name: string; address: string } => ({ name, address: name });
  const declared = [
    ...configuration.queues,
    ...jms.queues.map(({ name, selector, durable }) => {
      return { ...own(JMS_QUEUE_PREFIX + name), filter: selector && coreFilterOf(selector), durable };
    }),
    ...jms.topics.map(({ name }) => ({ ...own(JMS_TOPIC_PREFIX + name), filter: TOPIC_FILTER, durable: true })),
  ];
  const definitions = new Map<string, QueueDefinition>();
  for (const { name, address, filter, durable } of declared) {
    checkName('A queue name', name);
    checkName('An address', address);
    // A JMS queue may be repeated as a core queue, which HornetQ demands of a bridge's source.
    const parsed = definitions.get(name)?.filter ?? parseFilter(filter);
    definitions.set(name, { name, address, filter: parsed, durable, configured: true });
  }
  return definitions;
}

/** Makes the engine's queues follow the configuration, without ever destroying a message unasked. */
export class Destinations {
  #declared = new Map<string, QueueDefinition>();
  /** Removed, or changed in durability, and waiting to be drained. */
  #leaving: Queue[] = [];
  #removal: QueueRemoval = 'empty';
  readonly #engine: Engine;
  /** By queue ID, the draining node that retained the queue. It stays even when empty, since more may be on its way. */
  readonly #inherited: Table;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#inherited = engine.store.table('inherited-queues');
  }

  get retained(): RetainedQueue[] {
    const inherited = [...this.#inherited.entries.keys()].flatMap((id) => this.#inheritedQueue(id) ?? []);
    return [...this.#leaving, ...inherited]
      .filter((queue) => !this.#declared.has(queue.name))
      .map((queue) => ({ name: queue.name, messages: messageCountOf(this.#withSubscriptions(queue)) }));
  }

  get warnings(): string[] {
    return this.#leaving
      .filter((queue) => this.#declared.has(queue.name))
      .map(({ name }) => `Queue ${name} changes its durability once it is empty and has no consumer`);
  }

  apply(declared: Map<string, QueueDefinition>, removal: QueueRemoval): void {
    const { queues, log } = this.#engine;
    this.#declared = declared;
    this.#removal = removal;
    for (const definition of declared.values()) {
      const queue = queues.find(definition.name);
      if (queue) queues.update(queue, { address: definition.address, filter: definition.filter, configured: true });
      else queues.create(definition);
    }
    this.#leaving = queues
      .list()
      .filter((queue) => queue.configured && declared.get(queue.name)?.durable !== queue.durable);
    this.removeDrained();
    for (const { name, messages } of this.retained) {
      log.warn({ queue: name, messages }, 'A queue has left the configuration, and stays until it is empty');
    }
  }

  removeDrained(): void {
    this.#leaving = this.#leaving.filter((queue) => !queue.deleted && !this.#tryToRemove(queue));
  }

  inherit(queue: Queue, nodeId: string): void {
    this.#inherited.put(String(queue.id), nodeId);
  }

  /**
   * That node has sent everything, so its queues now go like those that have left this node's configuration. But a node
   * that still drains may be filling them too, so they wait for that one.
   */
  completeInheritance(nodeId: string, stillDrainingId: string | undefined): void {
    for (const [id, from] of this.#inherited.entries) {
      if (from !== nodeId) continue;
      if (stillDrainingId !== undefined) {
        this.#inherited.put(id, stillDrainingId);
        continue;
      }
      const queue = this.#inheritedQueue(id);
      if (queue) {
        this.#engine.queues.update(queue, { address: queue.address, filter: queue.filter, configured: true });
        this.#leaving.push(queue);
      }
      this.#inherited.delete(id);
    }
  }

  /** Undefined if it has been deleted or declared since. */
  #inheritedQueue(id: string): Queue | undefined {
    const queue = this.#engine.queues.byId(Number(id));
    return queue?.configured ? undefined : queue;
  }

  #tryToRemove(queue: Queue): boolean {
    const { queues, log } = this.#engine;
    const successor = this.#declared.get(queue.name);
    const affected = this.#withSubscriptions(queue);
    const messages = messageCountOf(affected);
    const drained = messages === 0 && affected.every((each) => each.sendingTransactionCount === 0);
    if (successor ? !drained || queue.consumers.size > 0 : !drained && this.#removal === 'empty') return false;
    for (const each of affected) if (each !== queue || !successor) queues.delete(each);
    if (successor) queues.replace(queue, successor);
    else log.info({ queue: queue.name, messages }, 'Removed a queue that has left the configuration');
    return true;
  }

  #withSubscriptions(queue: Queue): Queue[] {
    if (queue.filter?.text !== TOPIC_FILTER) return [queue];
    return [...this.#engine.addresses.get(queue.address).bound].filter((each) => each === queue || !each.configured);
  }
}

function messageCountOf(queues: Queue[]): number {
  return queues.reduce((sum, queue) => sum + queue.messageCount, 0);
}
