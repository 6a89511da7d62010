import { expect, test } from 'vitest';
import { configFiles, startBroker } from '../../support/broker.ts';
import { range } from '../../unit/engine/harness.ts';
import { bodies, QUEUE, RawClient, TOPIC } from '../../unit/stomp/client.ts';
import { dial } from '../../unit/transport/support.ts';

test('what has a STOMP receipt survives kill -9: sends, acknowledgements, commits and durable subscriptions', async () => {
  const jms = '<queue name="q"><entry name="q"/></queue><topic name="t"><entry name="t"/></topic>';
  await using broker = await startBroker({ config: configFiles({ jms }) });
  const durable = { id: 'd', destination: TOPIC, 'durable-subscriber-name': 'sub' };
  async function connect() {
    const client = new RawClient(await dial(broker.port));
    client.write('CONNECT', { 'accept-version': '1.2', 'client-id': 'me' });
    return client;
  }

  const before = await connect();
  before.write('SUBSCRIBE', durable);
  before.write('UNSUBSCRIBE', { id: 'd' });
  for (const body of range(100)) before.write('SEND', { destination: QUEUE, persistent: true }, body);
  before.write('SUBSCRIBE', { id: 'q', destination: QUEUE, ack: 'client' });
  before.write('ACK', { id: (await before.messages(5))[4]!.headers.ack });
  const large = 'large'.repeat(50_000);
  for (const transaction of ['open', 'done']) {
    before.write('BEGIN', { transaction });
    before.write('SEND', { destination: TOPIC, persistent: true, transaction }, transaction + large);
  }
  await before.request('COMMIT', { transaction: 'done' });
  await broker.restart('kill');

  const after = await connect();
  after.write('SUBSCRIBE', { id: 'q', destination: QUEUE });
  expect(bodies(await after.messages(95))).toEqual(range(95, 5));
  after.write('SUBSCRIBE', durable);
  await after.send(TOPIC, 'last');
  expect(bodies(await after.messages(2))).toEqual([`done${large}`, 'last']);
});
