// The groups here have a loopback address, so that no datagram leaves the machine.
import { createSocket, type RemoteInfo } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { decodeAnnouncement, encodeAnnouncement } from '../../../broker/cluster/discovery/datagram.ts';
import { NETTY_CONNECTOR } from '../../../broker/config/table/transports.ts';
import { startCluster } from '../../../broker/server/features/cluster.ts';
import { jump } from '../../support/manual-clock.ts';
import { freePort } from '../../support/ports.ts';
import { connector, startNode } from '../cluster/nodes.ts';
import { message, queues } from '../engine/harness.ts';
import { startWith } from './features.ts';

const groupAddress = '127.0.0.1';

async function openSocket() {
  const socket = createSocket('udp4');
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, groupAddress), 'listening');
  return socket;
}

async function startBroadcasting(clustered: boolean, options = {}) {
  const socket = await openSocket();
  const heard: (RemoteInfo & { names: string[] })[] = [];
  socket.on('message', (datagram, from) =>
    heard.push({ ...from, names: decodeAnnouncement(datagram).connectors.map(({ name }) => name) }),
  );
  const group = { name: 'g', groupAddress, groupPort: socket.address().port, connectorRefs: ['public'], ...options };
  const connectors = [connector('private', 1), connector('public', 2)];
  const started = await startWith([startCluster], {
    configuration: { clustered, connectors, broadcastGroups: [group] },
  });
  return { ...started, heard };
}

// Only Linux has all of 127.0.0.0/8 on its loopback interface.
test.runIf(process.platform === 'linux')(
  'a broadcast group announces its connectors from its local address',
  async () => {
    const [localBindAddress, localBindPort] = ['127.0.0.2', await freePort()];
    const { heard, clock } = await startBroadcasting(true, { localBindAddress, localBindPort, broadcastPeriod: 300 });
    clock.advance(1000);
    const announcement = { address: localBindAddress, port: localBindPort, names: ['public'] };
    await expect.poll(() => heard).toMatchObject(Array(4).fill(announcement));
  },
);

test('without clustered, neither a broadcast group nor a cluster connection starts', async () => {
  const { broker } = await startBroadcasting(false);
  expect(broker.parts.cluster!.broadcastGroups[0]!.started).toBe(false);
  const configuration = {
    clustered: false,
    connectors: [connector('self', 1)],
    clusterConnections: [{ name: 'c', address: '' }],
  };
  expect((await startNode({ configuration })).cluster.connections).toEqual([]);
});

test('a bridge waits a while for its discovery group, which later forgets a silent broker', async () => {
  const target = await startNode({ configuration: { queues: queues('q') } });
  const groupPort = await freePort();
  const { broker, clock, open } = await startWith([startCluster], {
    configuration: {
      queues: queues('q'),
      discoveryGroups: [{ name: 'g', groupAddress, groupPort, initialWaitTimeout: 20, refreshTimeout: 5000 }],
      bridges: [{ name: 'b', queueName: 'q', discoveryGroupRef: 'g', retryInterval: 100 }],
    },
  });
  const { bridges, discoveryGroups } = broker.parts.cluster!;
  open().send(message('q', 'across'));
  await expect.poll(() => bridges[0]!.lastError).toMatch('discovery group "g" within 20 ms');

  const params = { host: '127.0.0.1', port: String(target.port) };
  const connectors = [{ name: 't', factoryClass: NETTY_CONNECTOR, params }];
  (await openSocket()).send(
    encodeAnnouncement({ nodeId: 'n', broadcasterId: 'b', connectors }),
    groupPort,
    groupAddress,
  );
  await expect.poll(() => discoveryGroups[0]!.connectors).toHaveLength(1);
  jump(clock, 86_400_000);
  clock.advance(5000);
  expect(discoveryGroups[0]!.connectors).toHaveLength(1);
  await expect.poll(() => target.count('q')).toBe(1);
  jump(clock, -2 * 86_400_000);
  clock.advance(1);
  expect(discoveryGroups[0]!.connectors).toEqual([]);
});
