import Jolokia from 'jolokia.js';
import { expect, test } from 'vitest';
import { basic, jmsQueues, useBroker } from './fixture.ts';

const broker = useBroker({
  core: `
    <jmx-domain>shop</jmx-domain>
    <message-counter-enabled>true</message-counter-enabled>
    <message-counter-sample-period>50</message-counter-sample-period>
    <connectors>
      <connector name="self">
        <factory-class>org.hornetq.core.remoting.impl.netty.NettyConnectorFactory</factory-class>
        <param key="host" value="127.0.0.1"/>
        <param key="port" value="\${core.port}"/>
      </connector>
    </connectors>`,
  jms: jmsQueues('orders', 'eu/orders', 'bridged'),
});
const server = 'shop:module=Core,type=Server';
const orders = 'shop:module=JMS,type=Queue,name="orders"';

async function ask(request: any, options = {}): Promise<any> {
  const client = new Jolokia({ url: `${broker.url}/jolokia`, headers: { authorization: basic('guest', 'guest') } });
  const answer = await client.request(request, { method: 'post', ...options });
  return Array.isArray(request) ? answer : [answer].flat()[0];
}
const value = async (request: object, options = {}) => {
  const answer = await ask(request, options);
  expect(answer.error).toBeUndefined();
  return answer.value;
};

test.each(['get', 'post'])('reads, writes and executes by %s', async (method) => {
  const mbean = 'shop:name="eu/orders",type=Queue,module=JMS';
  await broker.fill('jms.queue.eu/orders', 3);
  expect(await value({ type: 'read', mbean, attribute: 'MessageCount' }, { method })).toBe(3);
  expect(await value({ type: 'exec', mbean, operation: 'countMessages', arguments: ['n > 0'] }, { method })).toBe(2);
  expect(
    await value({ type: 'exec', mbean, operation: 'removeMessages(java.lang.String)', arguments: [null] }, { method }),
  ).toBe(3);
  await value({ type: 'write', mbean, attribute: 'ExpiryAddress', value: method }, { method });
  expect(await value({ type: 'read', mbean }, { method })).toMatchObject({ Name: 'eu/orders', ExpiryAddress: method });
  await value(
    { type: 'exec', mbean: server, operation: 'createQueue', arguments: ['a', `by-${method}`, false] },
    { method },
  );
  const created = `shop:module=Core,type=Queue,address="a",name="by-${method}"`;
  expect(await value({ type: 'read', mbean: created, attribute: 'Durable' }, { method })).toBe(false);
});

test('searches, reads patterns and lists', async () => {
  expect(await value({ type: 'search', mbean: 'shop:module=JMS,name="*ord?rs",*' })).toEqual([
    'shop:module=JMS,name="orders",type=Queue',
    'shop:module=JMS,name="eu/orders",type=Queue',
  ]);
  expect(await value({ type: 'search', mbean: 'org.hornetq:*' })).toEqual([]);
  expect(await value({ type: 'read', mbean: '*:type=Server,*', attribute: ['Started', 'IDCacheSize'] })).toEqual({
    [server]: { Started: true, IDCacheSize: 20000 },
    'shop:module=JMS,type=Server': { Started: true },
  });
  const { attr, op } = (await value({ type: 'list' })).shop['module=JMS,name="orders",type=Queue'];
  expect(attr.MessageCount).toMatchObject({ type: 'long', rw: false });
  expect(op.moveMessages).toHaveLength(2);
  expect(await value({ type: 'list', path: 'shop/module=Core,type=Server/attr/MessageCounterSamplePeriod/rw' })).toBe(
    true,
  );
  expect(await value({ type: 'list' }, { maxDepth: 1 })).toEqual({ shop: 1 });
});

test('every attribute of every MBean can be read', async () => {
  const all = await value({ type: 'read', mbean: '*:*' });
  expect(Object.keys(all).sort()).toEqual((await value({ type: 'search', mbean: '*:*' })).sort());
});

test('a bulk request answers each part, failures too', async () => {
  const answers = await ask([
    { type: 'version' },
    { type: 'read', mbean: 'shop:type=Nothing' },
    { type: 'read', mbean: orders, attribute: 'constructor' },
    { type: 'read', mbean: 'no colon' },
    { type: 'exec', mbean: orders, operation: 'countMessages', arguments: ['n >'] },
    { type: 'exec', mbean: orders, operation: 'changeMessagesPriority', arguments: [null, 'high'] },
    { type: 'exec', mbean: server, operation: 'createDivert', arguments: ['d', null, 'a', 'b', false, 'n >', null] },
    { type: 'write', mbean: orders, attribute: 'MessageCount', value: 0 },
    { type: 'read', mbean: orders, attribute: 'Paused' },
  ]);
  expect(answers.map(({ status }: any) => status)).toEqual([200, 404, 404, 400, 400, 400, 400, 400, 200]);
});

test('a change is logged with its user and without its password', async () => {
  const bridge = [
    'out',
    'jms.queue.bridged',
    'jms.queue.orders',
    null,
    null,
    60000,
    1,
    -1,
    -1,
    true,
    1024,
    30000,
    'self',
    false,
    false,
    'guest',
    'hush-hush',
  ];
  await value({ type: 'exec', mbean: server, operation: 'createBridge', arguments: bridge });
  await expect
    .poll(() => broker.process.logs)
    .toContainEqual(expect.objectContaining({ operation: 'createBridge', user: 'guest', via: 'jolokia' }));
  expect(broker.process.output + JSON.stringify(await broker.api('configuration'))).not.toContain('hush-hush');
  expect((await broker.api('cluster')).bridges).toMatchObject([{ name: 'out', connected: false }]);
});

test('message counters run from the start when the configuration says so', async () => {
  await broker.fill('jms.queue.orders', 2);
  await expect
    .poll(async () => JSON.parse(await value({ type: 'exec', mbean: orders, operation: 'listMessageCounter' })).count)
    .toBe(2);
});
