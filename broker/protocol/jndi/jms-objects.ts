// HornetQ's administered objects. A lookup does not tell the client's version, so each has the fields of all versions.
import type { ConnectionFactoryConfiguration, DiscoveryGroupConfiguration } from '../../config/types.ts';
import { concurrentList, emptyConcurrentMap, emptySet, exception, hashMap } from './jdk-objects.ts';
import { javaObject, type ClassPart, type FieldValue, type JavaObject } from './object-writer.ts';

export interface ClientConnector {
  readonly name: string;
  readonly factoryClass: string;
  readonly params: Readonly<Record<string, string>>;
}

/** How a factory's clients find the broker. */
export type Route = { connectors: readonly ClientConnector[] } | { discoveryGroup: DiscoveryGroupConfiguration };

const jmsClass = (name: string, uid: bigint): ClassPart => ({ name: `org.hornetq.jms.client.HornetQ${name}`, uid });

const FACTORY_UID = -2810634789345348326n;
const FACTORY_CLASSES = {
  generic: jmsClass('JMSConnectionFactory', FACTORY_UID),
  queue: jmsClass('QueueConnectionFactory', 5312455021322463546n),
  topic: jmsClass('TopicConnectionFactory', 7317051989866548455n),
};
const XA_FACTORY_CLASSES = {
  generic: jmsClass('XAConnectionFactory', 743611571839154115n),
  queue: jmsClass('XAQueueConnectionFactory', 8612457847251087454n),
  topic: jmsClass('XATopicConnectionFactory', -7018290426884419693n),
};
const DESTINATION_CLASSES = {
  queue: jmsClass('Queue', -1106092883162295462n),
  topic: jmsClass('Topic', 7873614001276404156n),
};
const LOCATOR = 'org.hornetq.core.client.impl.ServerLocatorImpl';
const TRANSPORT_CONFIGURATION = 'org.hornetq.api.core.TransportConfiguration';

/** No initialiser runs on a deserialized object, so these get the values that a constructor would give them. */
const LOCATOR_DEFAULTS = { ackBatchSize: 1024 * 1024, initialConnectAttempts: 1, initialMessagePacketSize: 1500 };

export function destinationObject(kind: 'queue' | 'topic', name: string): JavaObject {
  const address = `jms.${kind}.${name}`;
  const simpleAddress = javaObject({
    name: 'org.hornetq.api.core.SimpleString',
    uid: 4204223851422244307n,
    fields: { data: Buffer.from(address, 'utf16le') },
  });
  const fields = { name, address, simpleAddress, queue: kind === 'queue', temporary: false };
  return javaObject(DESTINATION_CLASSES[kind], { ...jmsClass('Destination', 5027962425462382883n), fields });
}

export function factoryObject(factory: ConnectionFactoryConfiguration, route: Route): JavaObject {
  const fields = {
    serverLocator: locatorObject(factory, route),
    clientID: factory.clientId || null,
    dupsOKBatchSize: factory.dupsOkBatchSize,
    transactionBatchSize: factory.transactionBatchSize,
  };
  const ownClass = (factory.xa ? XA_FACTORY_CLASSES : FACTORY_CLASSES)[factory.signature];
  return javaObject(ownClass, { ...jmsClass('ConnectionFactory', FACTORY_UID), fields });
}

function locatorObject(factory: ConnectionFactoryConfiguration, route: Route): JavaObject {
  const locator = javaObject();
  const fields = {
    ...LOCATOR_DEFAULTS,
    ...locatorSettings(factory),
    ...routeFields(factory, route),
    staticConnector: javaObject({
      name: `${LOCATOR}$StaticConnector`,
      uid: 6772279632415242634n,
      fields: { this$0: locator },
    }),
    topology: javaObject({
      name: 'org.hornetq.core.client.impl.Topology',
      uid: -9037171688692471371n,
      fields: { topology: emptyConcurrentMap(), topologyListeners: emptySet() },
    }),
    topologyListeners: emptySet(),
    factories: emptySet(),
    connectingFactories: emptySet(),
    interceptors: concurrentList(),
    incomingInterceptors: concurrentList(),
    outgoingInterceptors: concurrentList(),
    stateGuard: '',
    topologyArrayGuard: '',
    traceException: exception('Looked up in JNDI'),
  };
  locator.parts.push({ name: LOCATOR, uid: -1615857864410205260n, fields });
  return locator;
}

function locatorSettings(factory: ConnectionFactoryConfiguration): Record<string, FieldValue> {
  return {
    ha: factory.ha,
    autoGroup: factory.autoGroup,
    groupID: factory.groupId || null,
    blockOnAcknowledge: factory.blockOnAcknowledge,
    blockOnDurableSend: factory.blockOnDurableSend,
    blockOnNonDurableSend: factory.blockOnNonDurableSend,
    preAcknowledge: factory.preAcknowledge,
    callTimeout: long(factory.callTimeout),
    callFailoverTimeout: long(factory.callFailoverTimeout),
    clientFailureCheckPeriod: long(factory.clientFailureCheckPeriod),
    connectionTTL: long(factory.connectionTtl),
    cacheLargeMessagesClient: factory.cacheLargeMessageClient,
    compressLargeMessage: factory.compressLargeMessages,
    minLargeMessageSize: factory.minLargeMessageSize,
    confirmationWindowSize: factory.confirmationWindowSize,
    consumerMaxRate: factory.consumerMaxRate,
    consumerWindowSize: factory.consumerWindowSize,
    producerMaxRate: factory.producerMaxRate,
    producerWindowSize: factory.producerWindowSize,
    connectionLoadBalancingPolicyClassName: factory.connectionLoadBalancingPolicyClassName,
    failoverOnInitialConnection: factory.failoverOnInitialConnection,
    reconnectAttempts: factory.reconnectAttempts,
    retryInterval: long(factory.retryInterval),
    retryIntervalMultiplier: { double: factory.retryIntervalMultiplier },
    maxRetryInterval: long(factory.maxRetryInterval),
    useGlobalPools: factory.useGlobalPools,
    scheduledThreadPoolMaxSize: factory.scheduledThreadPoolMaxSize,
    threadPoolMaxSize: factory.threadPoolMaxSize,
  };
}

function routeFields(factory: ConnectionFactoryConfiguration, route: Route): Record<string, FieldValue> {
  if ('connectors' in route) {
    const elements = route.connectors.map(({ name, factoryClass, params }) => {
      const fields = { name, factoryClassName: factoryClass, params: hashMap(params) };
      return javaObject({ name: TRANSPORT_CONFIGURATION, uid: -3994528421527392679n, fields });
    });
    return { initialConnectors: { elementClass: TRANSPORT_CONFIGURATION, elements } };
  }
  // The group's local address is the broker's own, and means nothing on a client's machine.
  const { name, groupAddress, groupPort, refreshTimeout, initialWaitTimeout } = route.discoveryGroup;
  const discoveryInitialWaitTimeout = long(factory.discoveryInitialWaitTimeout ?? initialWaitTimeout);
  return {
    discoveryGroupConfiguration: javaObject({
      name: 'org.hornetq.api.core.DiscoveryGroupConfiguration',
      uid: 8657206421727863400n,
      fields: { name, groupAddress, groupPort, refreshTimeout: long(refreshTimeout), discoveryInitialWaitTimeout },
    }),
  };
}

/** Long.MAX_VALUE rounds up as a number. */
function long(value: number): bigint {
  return value >= 2 ** 63 ? 2n ** 63n - 1n : BigInt(value);
}
