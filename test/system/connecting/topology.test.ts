import { expect, test } from 'vitest';
import { ClientConnection } from '../../../broker/protocol/core/client/connection.ts';
import type { TopologyUpdate } from '../../../broker/protocol/core/wire/topology-packets.ts';
import { connect } from '../../../broker/transport/connect.ts';
import { configFiles, startBroker } from '../../support/broker.ts';

test('a 2.2 client is told the address that a factory with ha dials', async () => {
  const jms = '<connection-factory name="f"><ha>true</ha><entries><entry name="f"/></entries></connection-factory>';
  const args = ['--jndi-advertise', 'localhost'];
  await using broker = await startBroker({ config: configFiles({ jms }), jndi: true, args });
  const connection = new ClientConnection(await connect({ params: { host: '127.0.0.1', port: broker.port } }));
  const first = await new Promise<TopologyUpdate>((resolve) => connection.subscribeToTopology(resolve));
  connection.close();
  expect(first).toMatchObject({ live: { params: { host: 'localhost', port: String(broker.port) } }, last: false });
});
