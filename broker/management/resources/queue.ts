// `core.queue.*` and `jms.queue.*` offer the same operations in two dialects.
import { JMS_QUEUE_PREFIX } from '../../address/jms-prefixes.ts';
import type { JmsQueueConfiguration } from '../../config/types.ts';
import { UsageError } from '../../errors.ts';
import type { Message } from '../../message/message.ts';
import type { Browser } from '../../queue/browser.ts';
import type { Consumer } from '../../queue/consumer.ts';
import type { Queue } from '../../queue/queue.ts';
import type { Management } from '../management.ts';
import {
  byFilter,
  bySelector,
  changePriority,
  type Choice,
  deadLetterMessages,
  expireMessages,
  moveMessages,
  removeMessages,
} from '../queue-actions.ts';
import { putEntry } from './amend.ts';
import { counterMethods } from './counter-reports.ts';
import { jndiMethods } from './jndi-bindings.ts';
import { toJson } from '../json.ts';
import { coreMap, countAll, jmsMap, mapAll, matching, type MessageMap } from './message-maps.ts';
import { type Methods, type ResourceKind } from './resource.ts';

interface Dialect {
  /** Before the name of a queue. */
  readonly prefix: string;
  readonly idType: 'long' | 'String';
  readonly choose: (filter: string | null) => Choice;
  readonly toMap: (message: Message) => MessageMap;
  /** Acts on the message with this ID. */
  readonly one: (id: Id, act: (choice: Choice) => Promise<number>) => Promise<boolean>;
}

type Id = number | string;
type Text = string | null;

const core: Dialect = {
  prefix: '',
  idType: 'long',
  choose: byFilter,
  toMap: coreMap,
  one: async (id, act) => (await act({ test: (message) => message.id === id, limit: 1 })) === 1,
};

const jms: Dialect = {
  prefix: JMS_QUEUE_PREFIX,
  idType: 'String',
  choose: bySelector,
  toMap: jmsMap,
  one: async (id, act) => {
    if ((await act({ test: (message) => message.jmsMessageId === id, limit: 1 })) === 1) return true;
    throw new UsageError(`No message found for JMSMessageID: ${id}`);
  },
};

/** `resetMessagesAdded` must not turn Prometheus's counters back. */
const addedAtReset = new WeakMap<Queue, number>();
export const messagesAdded = (queue: Queue): number => queue.addedCount - (addedAtReset.get(queue) ?? 0);

export function consumerJson({ id, owner, browseOnly, createdAt }: Consumer | Browser): Record<string, unknown> {
  return {
    consumerID: id,
    connectionID: owner?.connection.id,
    sessionID: owner?.name,
    browseOnly,
    creationTime: createdAt,
  };
}

export const consumersJson = (queue: Queue): unknown[] =>
  [...queue.consumers].filter(({ owner }) => owner).map(consumerJson);

function stateMethods({ broker }: Management, queue: Queue): Methods {
  const setAddress = (field: string, address: string | null): void => {
    const entry = broker.configuration.configuration.addressSettings.find(({ match }) => match === queue.address);
    if (address !== null)
      putEntry(broker, 'configuration.addressSettings', { ...entry, match: queue.address, [field]: address });
  };
  return {
    'String getAddress()': () => queue.address,
    'boolean isTemporary()': () => queue.temporary,
    'boolean isDurable()': () => queue.durable,
    'boolean isPaused()': () => queue.paused,
    'long getMessageCount()': () => queue.messageCount,
    'long getScheduledCount()': () => queue.scheduledCount,
    'int getConsumerCount()': () => queue.consumers.size,
    'int getDeliveringCount()': () => queue.deliveringCount,
    'long getMessagesAdded()': () => messagesAdded(queue),
    'String getExpiryAddress()': () => queue.settings.expiryAddress || null,
    'String getDeadLetterAddress()': () => queue.settings.deadLetterAddress || null,
    'void setExpiryAddress(String? expiryAddress)': (address: Text) => setAddress('expiryAddress', address),
    'void setDeadLetterAddress(String? deadLetterAddress)': (address: Text) => setAddress('deadLetterAddress', address),
    'void pause()': () => queue.setPaused(true),
    'void resume()': () => queue.setPaused(false),
    'String listConsumersAsJSON()': () => toJson(consumersJson(queue)),
  };
}

function listingMethods(queue: Queue, { choose, toMap }: Dialect): Methods {
  const list = (filter: Text): Promise<MessageMap[]> => mapAll(queue, matching(queue, choose(filter)), toMap);
  const scheduled = (): AsyncIterable<Message[]> => matching(queue, { test: null }, true);
  const delivering = (map: Dialect['toMap']): [string, MessageMap[]][] =>
    [...queue.consumers]
      .filter(({ unacknowledged }) => unacknowledged.count > 0)
      .map(({ id, owner, unacknowledged }) => [
        `ServerConsumer [id=${id}, session=${owner?.name}]`,
        unacknowledged.inMemory().map(({ message }) => map(message)),
      ]);
  return {
    'Map[] listMessages(String? filter)': list,
    'String listMessagesAsJSON(String? filter)': async (filter: Text) => toJson(await list(filter)),
    'long countMessages(String? filter)': (filter: Text) =>
      choose(filter).test ? countAll(matching(queue, choose(filter))) : queue.messageCount,
    'Map[] listScheduledMessages()': () => mapAll(queue, scheduled(), toMap),
    'Map listDeliveringMessages()': () => Object.fromEntries(delivering(toMap)),
    // HornetQ gives these two in the core form, on a JMS queue too.
    'String listScheduledMessagesAsJSON()': async () => toJson(await mapAll(queue, scheduled(), coreMap)),
    'String listDeliveringMessagesAsJSON()': () =>
      toJson(delivering(coreMap).map(([consumerName, elements]) => ({ consumerName, elements }))),
  };
}

function changingMethods(
  { broker: { engine } }: Management,
  queue: Queue,
  { prefix, idType, choose, one }: Dialect,
): Methods {
  const remove = (choice: Choice): Promise<number> => removeMessages(queue, choice);
  const expire = (choice: Choice): Promise<number> => expireMessages(queue, choice);
  const deadLetter = (choice: Choice): Promise<number> => deadLetterMessages(engine, queue, choice);
  const move = (choice: Choice, name: string, rejectDuplicates = false): Promise<number> => {
    const target = engine.queues.find(prefix + name);
    if (!target) throw new UsageError(`No queue found for ${prefix + name}`);
    return moveMessages(engine, queue, choice, target, rejectDuplicates);
  };
  const moveOne = (id: Id, name: string, reject?: boolean): Promise<boolean> =>
    one(id, (choice) => move(choice, name, reject));
  const moveAll = (filter: Text, name: string, reject?: boolean): Promise<number> => move(choose(filter), name, reject);
  const id = `${idType} messageID`;
  return {
    [`boolean removeMessage(${id})`]: (messageId: Id) => one(messageId, remove),
    [`boolean expireMessage(${id})`]: (messageId: Id) => one(messageId, expire),
    [`boolean sendMessageToDeadLetterAddress(${id})`]: (messageId: Id) => one(messageId, deadLetter),
    [`boolean moveMessage(${id}, String otherQueueName)`]: moveOne,
    [`boolean moveMessage(${id}, String otherQueueName, boolean rejectDuplicates)`]: moveOne,
    [`boolean changeMessagePriority(${id}, int newPriority)`]: (messageId: Id, priority: number) =>
      one(messageId, (choice) => changePriority(engine, queue, choice, priority)),
    'int removeMessages(String? filter)': (filter: Text) => remove(choose(filter)),
    'int expireMessages(String? filter)': (filter: Text) => expire(choose(filter)),
    'int sendMessagesToDeadLetterAddress(String? filter)': (filter: Text) => deadLetter(choose(filter)),
    'int moveMessages(String? filter, String otherQueueName)': moveAll,
    'int moveMessages(String? filter, String otherQueueName, boolean rejectDuplicates)': moveAll,
    'int changeMessagesPriority(String? filter, int newPriority)': (filter: Text, priority: number) =>
      changePriority(engine, queue, choose(filter), priority),
    // The flush limit sizes HornetQ's batches. Ours are always bounded.
    ...(prefix === '' && {
      'int removeMessages(int flushLimit, String? filter)': (_limit: number, filter: Text) => remove(choose(filter)),
      'int moveMessages(int flushLimit, String? filter, String otherQueueName, boolean rejectDuplicates)': (
        _limit: number,
        filter: Text,
        name: string,
        reject: boolean,
      ) => moveAll(filter, name, reject),
    }),
  };
}

function queueMethods(management: Management, queue: Queue, name: string, dialect: Dialect): Methods {
  return {
    'String getName()': () => name,
    ...stateMethods(management, queue),
    ...listingMethods(queue, dialect),
    ...changingMethods(management, queue, dialect),
    ...counterMethods(management.counters, queue, name),
  };
}

export const coreQueues: ResourceKind = {
  prefix: 'core.queue.',
  mbean: { module: 'Core', type: 'Queue' },
  addressOf: ({ broker }, name) => broker.engine.queues.find(name)?.address,
  names: ({ broker }) => broker.engine.queues.list().map(({ name }) => name),
  find(management, name) {
    const queue = management.broker.engine.queues.find(name);
    if (!queue) return undefined;
    return {
      ...queueMethods(management, queue, name, core),
      'long getID()': () => queue.id,
      'String getFilter()': () => queue.filter?.text,
      'String getFirstMessageAsJSON()': async () => {
        for await (const [first] of matching(queue, { test: null })) if (first) return toJson([coreMap(first)]);
        return '[{}]';
      },
      'void resetMessagesAdded()': () => void addedAtReset.set(queue, queue.addedCount),
    };
  },
};

const declaredByName = new WeakMap<JmsQueueConfiguration[], Map<string, JmsQueueConfiguration>>();

/** Indexed, since a monitor reads every one of thousands in one request. */
function declaredQueue(all: JmsQueueConfiguration[], name: string): JmsQueueConfiguration | undefined {
  if (!declaredByName.has(all)) declaredByName.set(all, new Map(all.map((entry) => [entry.name, entry])));
  return declaredByName.get(all)!.get(name);
}

export const jmsQueues: ResourceKind = {
  prefix: JMS_QUEUE_PREFIX,
  mbean: { module: 'JMS', type: 'Queue' },
  names: ({ broker }) => broker.configuration.jms.queues.map(({ name }) => name),
  find(management, name) {
    const { broker } = management;
    const queue = broker.engine.queues.find(JMS_QUEUE_PREFIX + name);
    if (!queue) return undefined;
    // JMS clients can use a core queue of this name, so it is managed as a JMS queue too.
    const undeclared = { name, entries: [], durable: queue.durable, selector: queue.filter?.text };
    const entry = declaredQueue(broker.configuration.jms.queues, name) ?? undeclared;
    return {
      ...queueMethods(management, queue, name, jms),
      ...jndiMethods(broker, 'jms.queues', entry),
      'String getSelector()': () => queue.filter?.text,
    };
  },
};
