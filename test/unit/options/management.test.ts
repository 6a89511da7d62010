import { expect, onTestFinished, test } from 'vitest';
import { listMBeans } from '../../../broker/http/jolokia/mbeans.ts';
import { findResource } from '../../../broker/management/resources/registry.ts';
import { PropertyName } from '../../../broker/message/properties.ts';
import { startCluster } from '../../../broker/server/features/cluster.ts';
import { startManagement } from '../../../broker/server/features/management.ts';
import { startAcceptors } from '../../../broker/transport/acceptors.ts';
import { freePort } from '../../support/ports.ts';
import { connector } from '../cluster/nodes.ts';
import { consume, log, message, queues, type Setup } from '../engine/harness.ts';
import { startWith } from './features.ts';

async function startManaged(setup: Setup) {
  const started = await startWith([startManagement, startCluster], setup);
  return { ...started, management: started.broker.parts.management! };
}

test('requests are taken at the management address, and nowhere else', async () => {
  const { open } = await startManaged({ configuration: { managementAddress: 'admin', queues: queues('replies') } });
  const session = open();
  const replies = consume(session, 'replies');
  for (const address of ['jms.queue.hornetq.management', 'admin']) {
    const request = { _HQ_ResourceName: 'core.server', _HQ_Attribute: 'started', [PropertyName.replyTo]: 'replies' };
    session.send(message(address, 'm', { with: { ...request, JMSCorrelationID: address } }));
  }
  await expect
    .poll(() => replies.received.map((each) => each.message.textProperty('JMSCorrelationID')))
    .toEqual(['admin']);
});

test('notifications go to the notification address', async () => {
  const { open, count } = await startManaged({
    configuration: { managementNotificationAddress: 'news', queues: queues('news', 'hornetq.notifications') },
  });
  const { received } = consume(open(), 'news');
  await expect
    .poll(() => received.map((each) => each.message.textProperty('_HQ_NotifType')))
    .toEqual(['CONSUMER_CREATED']);
  expect(count('hornetq.notifications')).toBe(0);
});

test('the MBeans of each file have its JMX domain', async () => {
  const { management } = await startManaged({ configuration: { jmxDomain: 'core' }, jms: { jmxDomain: 'jms' } });
  const domains = listMBeans(management).map(({ name }) => `${name.keys.module} ${name.domain}`);
  expect(new Set(domains)).toEqual(new Set(['Core core', 'JMS jms']));
});

test('each part is managed under its name', async () => {
  const group = { groupAddress: '127.0.0.1', groupPort: await freePort() };
  const { broker, management } = await startManaged({
    configuration: {
      queues: queues('q'),
      connectors: [connector('nowhere', await freePort())],
      acceptors: [connector('one', await freePort())],
      diverts: [{ name: 'two', address: 'a', forwardingAddress: 'q' }],
      bridges: [{ name: 'three', queueName: 'q', staticConnectors: ['nowhere'] }],
      clusterConnections: [{ name: 'six', address: 'none' }],
      broadcastGroups: [{ name: 'four', ...group }],
    },
    jms: { connectionFactories: [{ name: 'five' }] },
  });
  const handlers = { core() {}, stomp() {} };
  const { acceptors } = broker.configuration.configuration;
  broker.parts.acceptors = await startAcceptors(acceptors, { handlers, log, configDirectory: '.' });
  onTestFinished(() => broker.parts.acceptors!.stop());
  const names = ['core.acceptor.one', 'core.divert.two', 'core.bridge.three', 'core.broadcastgroup.four'];
  for (const name of [...names, 'jms.connectionfactory.five', 'core.clusterconnection.six'])
    expect(findResource(management, name).name).toBe(name);
  expect(() => findResource(management, 'core.divert.one')).toThrow('Cannot find resource');
});

test("the live broker's connector is reported", async () => {
  const { management } = await startManaged({
    configuration: { connectors: [connector('live', 5445)], liveConnectorRef: 'live' },
  });
  expect(await findResource(management, 'core.server').read('liveConnectorName')).toBe('live');
});

test('message counters are sampled once in each period', async () => {
  const { management, engine, clock } = await startManaged({
    configuration: { queues: queues('q'), messageCounterEnabled: true, messageCounterSamplePeriod: 1500 },
  });
  engine.publish(message('q', 'm'));
  const countAfter = (ms: number) => (clock.advance(ms), management.counters.of(engine.queues.get('q')).count);
  expect([1499, 1].map(countAfter)).toEqual([0, 1]);
});
