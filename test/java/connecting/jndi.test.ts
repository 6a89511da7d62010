import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jmsOptions } from '../../../broker/config/table/jms.ts';
import { configFiles, type ServerProcess } from '../../support/broker.ts';
import { freePort } from '../../support/ports.ts';
import { clientVersions, jnpClient, jta } from '../rig/artifacts.ts';
import { javaSuite } from '../rig/suite.ts';

/** Each option, a value that is not its default, and the getter that must return it. */
const tuned = {
  ha: [true, 'isHA'],
  clientId: ['tuned', 'getClientID'],
  clientFailureCheckPeriod: [30_001, 'getClientFailureCheckPeriod'],
  connectionTtl: [60_002, 'getConnectionTTL'],
  callTimeout: [30_003, 'getCallTimeout'],
  callFailoverTimeout: [30_004, 'getCallFailoverTimeout'],
  consumerWindowSize: [1005, 'getConsumerWindowSize'],
  consumerMaxRate: [1006, 'getConsumerMaxRate'],
  producerWindowSize: [100_007, 'getProducerWindowSize'],
  producerMaxRate: [1008, 'getProducerMaxRate'],
  confirmationWindowSize: [100_009, 'getConfirmationWindowSize'],
  minLargeMessageSize: [10_010, 'getMinLargeMessageSize'],
  cacheLargeMessageClient: [true, 'isCacheLargeMessagesClient'],
  compressLargeMessages: [true, 'isCompressLargeMessage'],
  dupsOkBatchSize: [1011, 'getDupsOKBatchSize'],
  transactionBatchSize: [1012, 'getTransactionBatchSize'],
  blockOnAcknowledge: [true, 'isBlockOnAcknowledge'],
  blockOnNonDurableSend: [true, 'isBlockOnNonDurableSend'],
  blockOnDurableSend: [false, 'isBlockOnDurableSend'],
  preAcknowledge: [true, 'isPreAcknowledge'],
  autoGroup: [true, 'isAutoGroup'],
  groupId: ['group', 'getGroupID'],
  retryInterval: [1013, 'getRetryInterval'],
  retryIntervalMultiplier: [1.5, 'getRetryIntervalMultiplier'],
  maxRetryInterval: [5014, 'getMaxRetryInterval'],
  reconnectAttempts: [15, 'getReconnectAttempts'],
  failoverOnInitialConnection: [true, 'isFailoverOnInitialConnection'],
  connectionLoadBalancingPolicyClassName: [
    'org.hornetq.api.core.client.loadbalance.RandomConnectionLoadBalancingPolicy',
    'getConnectionLoadBalancingPolicyClassName',
  ],
  useGlobalPools: [false, 'isUseGlobalPools'],
  scheduledThreadPoolMaxSize: [2, 'getScheduledThreadPoolMaxSize'],
  threadPoolMaxSize: [7, 'getThreadPoolMaxSize'],
};

test('no connection factory option is left untested', () => {
  const testedApart = [
    'name',
    'signature',
    'xa',
    'entries',
    'connectors',
    'discoveryGroupRef',
    'discoveryInitialWaitTimeout',
  ];
  const effective = Object.entries(jmsOptions.connectionFactories.fields).filter(
    ([, option]) => !('noEffect' in option),
  );
  expect(effective.map(([name]) => name).sort()).toEqual([...Object.keys(tuned), ...testedApart].sort());
});

const element = (name: string, value: unknown) => {
  const tag = name.replace(/[A-Z]/g, '-$&').toLowerCase();
  return `<${tag}>${String(value)}</${tag}>`;
};
const entries = (...names: string[]) => names.map((name) => `<entry name="${name}"/>`).join('');
const via = (connector: string) => `<connectors><connector-ref connector-name="${connector}"/></connectors>`;
const factory = (name: string, names: string[], body = via('netty'), signature = 'generic') =>
  `<connection-factory name="${name}" signature="${signature}">${body}<entries>${entries(...names)}</entries></connection-factory>`;

const signatures = Object.entries({ generic: '', queue: 'Queue', topic: 'Topic' }).flatMap(([signature, kind]) => [
  factory(signature, [`signatures/${kind || 'JMS'}`], via('netty'), signature),
  factory(`xa-${signature}`, [`signatures/XA${kind}`], via('netty') + element('xa', true), signature),
]);
const tunedOptions = Object.entries(tuned).map(([name, [value]]) => element(name, value));
const redialling = (ha: boolean) =>
  factory(
    `ha-${ha}`,
    [`ha/${ha}`],
    via('netty') + element('ha', ha) + element('reconnectAttempts', -1) + element('retryInterval', 200),
  );

const config = configFiles({
  core: `
    <connectors>
      <connector name="netty">
        <factory-class>org.hornetq.core.remoting.impl.netty.NettyConnectorFactory</factory-class>
        <param key="host" value="0.0.0.0"/>
        <param key="port" value="\${core.port}"/>
        <param key="tcp-send-buffer-size" value="1048576"/>
      </connector>
      <connector name="in-vm">
        <factory-class>org.hornetq.core.remoting.impl.invm.InVMConnectorFactory</factory-class>
      </connector>
    </connectors>
    <discovery-groups>
      <discovery-group name="group">
        <group-address>231.7.7.7</group-address>
        <group-port>9876</group-port>
        <refresh-timeout>1234</refresh-timeout>
      </discovery-group>
    </discovery-groups>`,
  jms: `
    ${factory('in-vm', ['java:/ConnectionFactory', 'java:/InVm'], via('in-vm'))}
    ${factory('usual', ['/ConnectionFactory', 'jms/deep/Factory'])}
    ${factory('bare', ['Bare'], '')}
    ${factory('tuned', ['Tuned'], via('netty') + tunedOptions.join(''))}
    ${[true, false].map(redialling).join('')}
    ${factory('discovered', ['Discovered'], `<discovery-group-ref discovery-group-name="group"/>${element('discoveryInitialWaitTimeout', 4321)}`)}
    ${signatures.join('')}
    <queue name="orders">${entries('/queue/orders', 'jms/bestellungen-ü€😀', 'java:jboss/exported/jms/remote')}</queue>
    <topic name="prices">${entries('/topic/prices')}</topic>`,
});

async function addLateQueue(server: ServerProcess) {
  const file = join(server.config, 'hornetq-jms.xml');
  const from = server.lines.length;
  writeFileSync(
    file,
    readFileSync(file, 'utf8').replace('<topic ', `<queue name="late">${entries('queue/late')}</queue>$&`),
  );
  while (!server.lines.slice(from).join().includes('jms.queues[late]'))
    await new Promise((next) => setTimeout(next, 20));
}

for (const client of clientVersions) {
  await javaSuite('JNDI', {
    sources: [join(import.meta.dirname, 'jndi')],
    classes: ['JndiTest'],
    client,
    artifacts: [...jnpClient, jta],
    against: ['ours'],
    server: { config, jndi: true, args: ['--jndi-rmi-port', String(await freePort())] },
    properties: {
      expected: Object.values(tuned)
        .map(([value, getter]) => `${getter}=${value}`)
        .join(),
    },
    actions: { addLateQueue },
  });
}
