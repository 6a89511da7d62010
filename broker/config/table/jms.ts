import { bytes, flag, int, integer, list, long, millis, text, texts } from '../option.ts';
import * as link from './links.ts';

const entries = texts('JNDI names under which clients look it up.', { xml: 'entry*/@name', xmlAliases: ['entry*'] });

const connectionFactoryOptions = {
  name: text('Name of the connection factory.', { xml: '@name', required: true }),
  signature: text('JMS interface that the factory implements.', {
    xml: '@signature',
    values: ['generic', 'queue', 'topic'],
    default: 'generic',
  }),
  xa: flag('The factory makes XA connections.', { default: false }),
  ha: flag('Clients learn of backups and fail over to them.', { default: false }),
  connectors: texts('Connectors at which clients reach the broker.', {
    xml: 'connectors/connector-ref*/@connector-name',
    xmlAliases: [
      'connectors/connector-ref*/@backup-connector-name',
      'connector-ref*/@connector-name',
      'connector-ref*/@backup-connector-name',
    ],
    refersTo: 'connectors',
  }),
  discoveryGroupRef: link.discoveryGroupRef,
  discoveryInitialWaitTimeout: millis("Longest wait of a client for the discovery group's first announcement.", {
    ...int.positive,
    defaultText: "the group's initialWaitTimeout",
    referenceDefault: '10000',
    onlyIn: '2.1',
  }),
  entries: { ...entries, xml: 'entries/entry*/@name', xmlAliases: ['entry*/@name'] },
  clientId: text('JMS client ID of every connection.', {}),
  clientFailureCheckPeriod: millis(
    'Time between two pings; a broker that is silent as long has failed. -1 sends none.',
    { ...long.positiveOrOff, default: 30_000, referenceDefault: '5000' },
  ),
  connectionTtl: millis('Silence after which the broker drops a client. -1 never does.', {
    ...long.fromMinusOne,
    default: 60_000,
  }),
  callTimeout: link.callTimeout,
  callFailoverTimeout: link.callFailoverTimeout,
  consumerWindowSize: bytes('Bytes that a consumer fetches ahead. 0 fetches none, -1 sets no limit.', {
    ...int.fromMinusOne,
    default: 1_048_576,
  }),
  consumerMaxRate: integer('Messages a second that a consumer may take. -1 sets no limit.', {
    ...int.positiveOrOff,
    default: -1,
  }),
  producerWindowSize: bytes('Credit that a producer asks for at a time. -1 turns flow control off.', {
    ...int.positiveOrOff,
    default: 65_536,
    referenceDefault: '1048576',
  }),
  producerMaxRate: integer('Messages a second that a producer may send. -1 sets no limit.', {
    ...int.positiveOrOff,
    default: -1,
  }),
  confirmationWindowSize: bytes('Bytes after which packets are confirmed. -1 turns reattachment off.', {
    ...int.positiveOrOff,
    default: -1,
    referenceDefault: '1048576',
  }),
  minLargeMessageSize: bytes('Size from which a message is streamed in pieces.', { ...int.positive, default: 102_400 }),
  cacheLargeMessageClient: flag('Clients keep the bodies of large messages in temporary files.', { default: false }),
  compressLargeMessages: flag('Clients compress large messages.', { default: false }),
  dupsOkBatchSize: bytes('Bytes consumed between two acknowledgements in DUPS_OK_ACKNOWLEDGE mode.', {
    ...int.positive,
    default: 1_048_576,
  }),
  transactionBatchSize: bytes('Bytes consumed between two acknowledgements in a transaction.', {
    ...int.positive,
    default: 1_048_576,
  }),
  blockOnAcknowledge: flag('An acknowledgement waits for the broker.', { default: false }),
  blockOnNonDurableSend: flag('Sending a message that is not durable waits for the broker.', { default: false }),
  blockOnDurableSend: flag('Sending a durable message waits for the broker.', { default: true }),
  preAcknowledge: flag('The broker acknowledges each message as it sends it, so a failure may lose it.', {
    default: false,
  }),
  autoGroup: flag("Each producer's messages form a group of their own.", { default: false }),
  groupId: text('Message group of everything sent through the factory.', {}),
  retryInterval: link.retryInterval,
  retryIntervalMultiplier: link.retryIntervalMultiplier,
  maxRetryInterval: link.maxRetryInterval,
  reconnectAttempts: integer('Attempts to connect again after a failure. -1 tries for ever.', {
    ...int.fromMinusOne,
    default: 0,
  }),
  failoverOnInitialConnection: flag('Try the backup when the first connection fails.', {
    xmlAliases: ['fail-over-on-initial-connection'],
    default: false,
  }),
  failoverOnServerShutdown: link.failoverOnServerShutdown,
  connectionLoadBalancingPolicyClassName: text('Java class with which the client chooses among brokers.', {
    default: 'org.hornetq.api.core.client.loadbalance.RoundRobinConnectionLoadBalancingPolicy',
    referenceDefault: 'the same with a lower-case r, which is no class',
  }),
  useGlobalPools: flag("Clients share their JVM's thread pools.", { default: true }),
  scheduledThreadPoolMaxSize: integer("Threads for timers in the client's own pool.", {
    ...int.positiveOrOff,
    default: 5,
  }),
  threadPoolMaxSize: integer("Threads in the client's own pool. -1 sets no limit.", {
    ...int.positiveOrOff,
    default: -1,
  }),
};

export const jmsOptions = {
  jmxDomain: text('Domain in the names of the JMS MBeans. At its default, `configuration.jmxDomain` applies.', {
    default: 'org.hornetq',
  }),
  connectionFactories: list(
    'Connection factories that clients look up in JNDI.',
    { xml: 'connection-factory*', key: 'name', unnamedPrefix: 'connection-factory', live: true },
    connectionFactoryOptions,
  ),
  queues: list(
    'JMS queues. Each is the core queue `jms.queue.NAME` on the address of that name.',
    { xml: 'queue*', key: 'name', live: true },
    {
      name: text('Name of the queue.', { xml: '@name', required: true }),
      entries,
      selector: text('JMS selector; the queue takes only the messages that match.', {
        xml: 'selector/@string',
        xmlAliases: ['filter/@string', 'selector', 'filter'],
        filterSyntax: 'jms',
        mayBeEmpty: true,
      }),
      durable: flag('Keep the queue and its persistent messages across a restart.', { default: true }),
    },
  ),
  topics: list(
    'JMS topics. Each is the address `jms.topic.NAME`.',
    { xml: 'topic*', key: 'name', live: true },
    { name: text('Name of the topic.', { xml: '@name', required: true }), entries },
  ),
};
