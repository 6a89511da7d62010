import { JMS_QUEUE_PREFIX, JMS_TOPIC_PREFIX } from '../address/jms-prefixes.ts';
import type { BrokerConfiguration } from '../config/types.ts';
import type { Engine } from '../engine/engine.ts';
import { coreFilterOf } from '../filter/jms-selector.ts';
import { parseFilter } from '../filter/requested-filter.ts';
import type { Queue, QueueDefinition } from '../queue/queue.ts';
import { checkName } from '../session/limits.ts';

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

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get retained(): RetainedQueue[] {
    return this.#leaving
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
