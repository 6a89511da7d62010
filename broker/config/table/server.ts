import { flag, int, integer, long, millis, secret, text, texts } from '../option.ts';

const NO_THREAD_POOL = 'The broker runs on one event loop and has no thread pools.';

export const serverOptions = {
  name: text('Name of the server, shown in logs and management.', {}),
  fileDeploymentEnabled: flag('Watch the configuration files, and apply changes without a restart.', { default: true }),
  securityEnabled: flag('Require a login, and check permissions.', { default: true }),
  securityInvalidationInterval: millis('How long a permission check may be reused. A reload applies at once.', {
    ...long.positive,
    default: 10_000,
  }),
  maskPassword: flag("Passwords of the cluster, of bridges and in params are masked with HornetQ's codec.", {
    default: false,
  }),
  passwordCodec: text('Codec for masked passwords. Only the default class is supported; append `;key=…` for its key.', {
    default: 'org.hornetq.utils.DefaultSensitiveStringCodec',
  }),
  wildCardRoutingEnabled: flag('Let a queue on an address with `*` or `#` receive from every address that matches.', {
    default: true,
  }),
  managementAddress: text('Address that takes management requests.', { default: 'jms.queue.hornetq.management' }),
  managementNotificationAddress: text('Address to which the broker publishes its notifications.', {
    default: 'hornetq.notifications',
  }),
  jmxManagementEnabled: flag("Serve HornetQ's MBeans over Jolokia.", { default: true }),
  jmxDomain: text('Domain in the names of the MBeans.', { default: 'org.hornetq' }),
  messageCounterEnabled: flag('Sample message counters for every queue.', { default: false }),
  messageCounterSamplePeriod: millis('Time between two samples of the message counters.', {
    ...long.positive,
    default: 10_000,
  }),
  messageCounterMaxDayHistory: integer('Days of message counter history to keep.', { ...int.positive, default: 10 }),
  connectionTtlOverride: millis(
    'Close any connection that is silent for this long, whatever its client asked for. -1 leaves it to the client.',
    { ...long.positiveOrOff, default: -1 },
  ),
  transactionTimeout: millis('Age at which an XA transaction that is not prepared is rolled back.', {
    ...long.positive,
    default: 300_000,
    referenceDefault: '60000',
  }),
  transactionTimeoutScanPeriod: millis('Time between two searches for transactions that have timed out.', {
    ...long.positive,
    default: 1000,
  }),
  messageExpiryScanPeriod: millis('Time between two searches for expired messages. -1 expires only on delivery.', {
    ...long.positiveOrOff,
    default: 30_000,
  }),
  idCacheSize: integer('Duplicate IDs remembered for each address.', {
    ...int.positive,
    default: 20_000,
    referenceDefault: '2000',
  }),
  persistIdCache: flag('Keep duplicate IDs across a restart.', { default: true }),
  persistDeliveryCountBeforeDelivery: flag(
    'Store the delivery count before each delivery to a client, so that it is right after a crash.',
    { default: false },
  ),
  remotingInterceptors: texts('Class names of interceptors for incoming packets, each mapped to a module.', {
    xml: 'remoting-interceptors/class-name*',
  }),
  remotingIncomingInterceptors: texts('More interceptors for incoming packets; they run after the former.', {
    xml: 'remoting-incoming-interceptors/class-name*',
    onlyIn: '2.4',
  }),
  remotingOutgoingInterceptors: texts('Class names of interceptors for outgoing packets, each mapped to a module.', {
    xml: 'remoting-outgoing-interceptors/class-name*',
    onlyIn: '2.4',
  }),
  serverDumpInterval: millis("Time between two log entries that describe the broker's state. -1 writes none.", {
    ...long.positiveOrOff,
    default: -1,
  }),
  memoryMeasureInterval: millis('Time between two checks of free memory. -1 makes none.', {
    ...long.positiveOrOff,
    default: -1,
  }),
  memoryWarningThreshold: integer('Percentage of free memory below which such a check logs a warning.', {
    ...int.percentage,
    default: 25,
  }),
  threadPoolMaxSize: integer("Threads in HornetQ's main pool. -1 sets no limit.", {
    ...int.positiveOrOff,
    default: 30,
    noEffect: NO_THREAD_POOL,
  }),
  scheduledThreadPoolMaxSize: integer("Threads in HornetQ's pool for timers.", {
    ...int.positive,
    default: 5,
    noEffect: NO_THREAD_POOL,
  }),
  asyncConnectionExecutionEnabled: flag('Hand incoming packets to a pooled thread.', {
    default: true,
    noEffect: NO_THREAD_POOL,
  }),
  messageExpiryThreadPriority: integer('Priority of the thread that expires messages.', {
    min: 1,
    max: 10,
    default: 3,
    noEffect: 'The broker expires messages on its event loop, not on a thread.',
  }),
  logDelegateFactoryClassName: text("Java class that adapts HornetQ's logging.", {
    noEffect: 'The broker writes JSON logs and uses no Java logging framework.',
  }),
  resolveProtocols: flag('Look for protocols on the class path.', {
    xml: 'resolveProtocols',
    xmlAliases: ['resolve-protocols'],
    onlyIn: '2.4',
    default: true,
    noEffect: 'There is no class path: the protocols are built in.',
  }),
  clusterUser: text('User with which the nodes of a cluster log in to each other.', {
    default: 'HORNETQ.CLUSTER.ADMIN.USER',
  }),
  clusterPassword: secret('Password of the cluster user. The default is public, so it grants no permission.', {
    default: 'CHANGE ME!!',
  }),
};
