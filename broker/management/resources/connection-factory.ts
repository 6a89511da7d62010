import type { ConnectionFactoryConfiguration } from '../../config/types.ts';
import { UsageError } from '../../errors.ts';
import type { Management } from '../management.ts';
import { checkJndiNames, putEntry, removeEntry } from './amend.ts';
import { jndiMethods } from './jndi-bindings.ts';
import { type Methods, type ResourceKind, splitList } from './resource.ts';
import { connectorsOf, fieldsMethod } from './server-settings.ts';

type Setting = readonly [type: string, attribute: string, field: keyof ConnectionFactoryConfiguration];

/** A factory's type is its place here, plus three for XA. */
const SIGNATURES = ['generic', 'queue', 'topic'];

/** In the order of the long form of `createConnectionFactory`. */
const CREATION_SETTINGS: Setting[] = [
  ['String?', 'ClientID', 'clientId'],
  ['long', 'ClientFailureCheckPeriod', 'clientFailureCheckPeriod'],
  ['long', 'ConnectionTTL', 'connectionTtl'],
  ['long', 'CallTimeout', 'callTimeout'],
  ['long', 'CallFailoverTimeout', 'callFailoverTimeout'],
  ['int', 'MinLargeMessageSize', 'minLargeMessageSize'],
  ['boolean', 'CompressLargeMessages', 'compressLargeMessages'],
  ['int', 'ConsumerWindowSize', 'consumerWindowSize'],
  ['int', 'ConsumerMaxRate', 'consumerMaxRate'],
  ['int', 'ConfirmationWindowSize', 'confirmationWindowSize'],
  ['int', 'ProducerWindowSize', 'producerWindowSize'],
  ['int', 'ProducerMaxRate', 'producerMaxRate'],
  ['boolean', 'BlockOnAcknowledge', 'blockOnAcknowledge'],
  ['boolean', 'BlockOnDurableSend', 'blockOnDurableSend'],
  ['boolean', 'BlockOnNonDurableSend', 'blockOnNonDurableSend'],
  ['boolean', 'AutoGroup', 'autoGroup'],
  ['boolean', 'PreAcknowledge', 'preAcknowledge'],
  ['String?', 'ConnectionLoadBalancingPolicyClassName', 'connectionLoadBalancingPolicyClassName'],
  ['int', 'TransactionBatchSize', 'transactionBatchSize'],
  ['int', 'DupsOKBatchSize', 'dupsOkBatchSize'],
  ['boolean', 'UseGlobalPools', 'useGlobalPools'],
  ['int', 'ScheduledThreadPoolMaxSize', 'scheduledThreadPoolMaxSize'],
  ['int', 'ThreadPoolMaxSize', 'threadPoolMaxSize'],
  ['long', 'RetryInterval', 'retryInterval'],
  ['double', 'RetryIntervalMultiplier', 'retryIntervalMultiplier'],
  ['long', 'MaxRetryInterval', 'maxRetryInterval'],
  ['int', 'ReconnectAttempts', 'reconnectAttempts'],
  ['boolean', 'FailoverOnInitialConnection', 'failoverOnInitialConnection'],
  ['String?', 'GroupID', 'groupId'],
];
const SETTINGS: Setting[] = [...CREATION_SETTINGS, ['boolean', 'CacheLargeMessagesClient', 'cacheLargeMessageClient']];

/** The part of `jms.server` that makes and removes factories. */
export function factoryMethods(management: Management): Methods {
  const { broker } = management;
  const names = (): string[] => connectionFactories.names(management);
  const listOf = (value: unknown): string[] =>
    Array.isArray(value) ? (value as string[]) : splitList(value as string | null);

  function create({ useDiscovery, cfType, connectors, jndiBindings, ...fields }: Record<string, unknown>): void {
    const [name, type] = [fields.name as string, cfType as number];
    if (names().includes(name)) throw new UsageError(`Connection factory ${name} already exists`);
    if (type < 0 || type > 5) throw new UsageError(`cfType must be from 0 to 5, not ${type}`);
    checkJndiNames(broker, listOf(jndiBindings));
    putEntry(broker, 'jms.connectionFactories', {
      ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== '')),
      ...(useDiscovery ? { discoveryGroupRef: listOf(connectors)[0] } : { connectors: listOf(connectors) }),
      name,
      entries: listOf(jndiBindings),
      signature: SIGNATURES[type % 3],
      xa: type >= 3,
    });
    management.notify('CONNECTION_FACTORY_CREATED', { message: name });
  }

  const methods: Methods = {
    'String[] getConnectionFactoryNames()': names,
    'void destroyConnectionFactory(String name)': (name: string) => {
      removeEntry(broker, 'jms.connectionFactories', name);
      management.notify('CONNECTION_FACTORY_DESTROYED', { message: name });
    },
  };
  const settings = CREATION_SETTINGS.map(([type, , field]) => `${type} ${field}`);
  for (const list of ['String?', 'String[]']) {
    const basics = [
      'String name',
      'boolean ha',
      'boolean useDiscovery',
      'int cfType',
      `${list} connectors`,
      `${list} jndiBindings`,
    ];
    Object.assign(
      methods,
      fieldsMethod('createConnectionFactory', basics, create),
      fieldsMethod('createConnectionFactory', [...basics, ...settings], create),
    );
  }
  return methods;
}

export const connectionFactories: ResourceKind = {
  prefix: 'jms.connectionfactory.',
  mbean: { module: 'JMS', type: 'ConnectionFactory' },
  names: ({ broker }) => broker.configuration.jms.connectionFactories.map(({ name }) => name),
  find({ broker }, name) {
    const factory = broker.configuration.jms.connectionFactories.find((entry) => entry.name === name);
    if (!factory) return undefined;
    const methods: Methods = {
      'String getName()': () => name,
      'boolean isHA()': () => factory.ha,
      'int getFactoryType()': () => SIGNATURES.indexOf(factory.signature) + (factory.xa ? 3 : 0),
      'Object[] getStaticConnectors()': () =>
        connectorsOf(broker).filter((connector) => factory.connectors.includes(connector.name)),
      ...jndiMethods(broker, 'jms.connectionFactories', factory),
    };
    for (const [type, attribute, field] of SETTINGS) {
      methods[`${type.replace('?', '')} ${type === 'boolean' ? 'is' : 'get'}${attribute}()`] = () => factory[field];
      methods[`void set${attribute}(${type} ${field})`] = (value: unknown) =>
        putEntry(broker, 'jms.connectionFactories', { ...factory, [field]: value });
    }
    return methods;
  },
};
