import { JMS_TOPIC_PREFIX } from '../../address/jms-prefixes.ts';
import type { Engine } from '../../engine/engine.ts';
import { UsageError } from '../../errors.ts';
import type { Queue } from '../../queue/queue.ts';
import { bySelector, removeMessages } from '../queue-actions.ts';
import { isTopicMarker } from '../queue-views.ts';
import { parseSubscriptionQueueName, subscriptionQueueName } from '../subscription-names.ts';
import { checkNoConsumers } from './core-server.ts';
import { jndiMethods } from './jndi-bindings.ts';
import { toJson } from '../json.ts';
import { countAll, jmsMap, mapAll, matching, type MessageMap } from './message-maps.ts';
import { consumersJson, messagesAdded } from './queue.ts';
import { type Methods, type ResourceKind } from './resource.ts';

const total = (queues: Queue[], of: (queue: Queue) => number): number =>
  queues.reduce((sum, queue) => sum + of(queue), 0);
const depth = (queue: Queue): number => queue.messageCount;

function identityOf(queue: Queue): { clientId: string | null; name: string | null } {
  return queue.durable ? parseSubscriptionQueueName(queue.name) : { clientId: null, name: null };
}

function listMethods(adjective: string, queues: Queue[]): Methods {
  const row = (queue: Queue): unknown[] => {
    const { clientId, name } = identityOf(queue);
    return [queue.name, clientId, name, queue.durable, queue.messageCount, queue.filter?.text ?? null];
  };
  const object = (queue: Queue): object => ({
    queueName: queue.name,
    clientID: identityOf(queue).clientId ?? undefined,
    name: identityOf(queue).name ?? undefined,
    selector: queue.filter?.text,
    durable: queue.durable,
    messageCount: queue.messageCount,
    deliveringCount: queue.deliveringCount,
    consumers: consumersJson(queue),
  });
  return {
    [`Object[] list${adjective}Subscriptions()`]: () => queues.map(row),
    [`String list${adjective}SubscriptionsAsJSON()`]: () => toJson(queues.map(object)),
  };
}

function subscriptionMethods(engine: Engine, all: Queue[]): Methods {
  const [durable, nonDurable] = [all.filter((queue) => queue.durable), all.filter((queue) => !queue.durable)];
  const named = (queueName: string): Queue => {
    const queue = all.find(({ name }) => name === queueName);
    if (!queue) throw new UsageError(`No subscriptions with name ${queueName}`);
    return queue;
  };
  const messagesOf = (queueName: string): Promise<MessageMap[]> =>
    mapAll(named(queueName), matching(named(queueName), { test: null }), jmsMap);
  const drop = (queues: Queue[]): void => {
    queues.forEach(checkNoConsumers);
    for (const queue of queues) engine.queues.delete(queue);
  };
  return {
    'long getMessageCount()': () => total(all, depth),
    'int getDurableMessageCount()': () => total(durable, depth),
    'int getNonDurableMessageCount()': () => total(nonDurable, depth),
    'int getDeliveringCount()': () => total(all, (queue) => queue.deliveringCount),
    'long getMessagesAdded()': () => total(all, messagesAdded),
    'int getSubscriptionCount()': () => all.length,
    'int getDurableSubscriptionCount()': () => durable.length,
    'int getNonDurableSubscriptionCount()': () => nonDurable.length,
    ...listMethods('All', all),
    ...listMethods('Durable', durable),
    ...listMethods('NonDurable', nonDurable),
    'Map[] listMessagesForSubscription(String queueName)': messagesOf,
    'String listMessagesForSubscriptionAsJSON(String queueName)': async (name: string) =>
      toJson(await messagesOf(name)),
    'int countMessagesForSubscription(String? clientID, String subscriptionName, String? filter)': (
      clientId: string | null,
      name: string,
      filter: string | null,
    ) => countAll(matching(named(subscriptionQueueName(clientId, name)), bySelector(filter))),
    'void dropDurableSubscription(String? clientID, String subscriptionName)': (
      clientId: string | null,
      name: string,
    ) => drop([named(subscriptionQueueName(clientId, name))]),
    'void dropAllSubscriptions()': () => drop(all),
    'int removeMessages(String? filter)': async (filter: string | null) => {
      const choice = bySelector(filter);
      let count = 0;
      for (const queue of all) count += await removeMessages(queue, choice);
      return count;
    },
  };
}

export const jmsTopics: ResourceKind = {
  prefix: JMS_TOPIC_PREFIX,
  mbean: { module: 'JMS', type: 'Topic' },
  names: ({ broker }) => broker.configuration.jms.topics.map(({ name }) => name),
  find({ broker }, name) {
    const { engine } = broker;
    const address = JMS_TOPIC_PREFIX + name;
    if (!engine.queues.find(address)) return undefined;
    const entry = broker.configuration.jms.topics.find((each) => each.name === name) ?? { name, entries: [] };
    const subscriptions = [...engine.addresses.get(address).bound].filter((queue) => !isTopicMarker(queue));
    return {
      'String getName()': () => name,
      'String getAddress()': () => address,
      'boolean isTemporary()': () => false,
      ...jndiMethods(broker, 'jms.topics', entry),
      ...subscriptionMethods(engine, subscriptions),
    };
  },
};
