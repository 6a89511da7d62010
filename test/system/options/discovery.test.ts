import { expect, test } from 'vitest';
import { startBroker } from '../../support/broker.ts';
import { isolatedNetwork, lacksNetworkNamespaces } from '../../support/network-namespace.ts';
import { UDP_CLUSTER, udpFiles } from '../cluster/udp-configuration.ts';

function joiningAt(address: string) {
  const files = udpFiles(UDP_CLUSTER);
  const bound = `<local-bind-address>${address}</local-bind-address></discovery-group>`;
  const core = files['hornetq-configuration.xml']!.replace('</discovery-group>', bound);
  return { ...files, 'hornetq-configuration.xml': core };
}

test.skipIf(lacksNetworkNamespaces())('a discovery group joins on the interface of its local address', async () => {
  using network = await isolatedNetwork();
  const { wrapper } = network;
  const withNoSuchInterface = startBroker({ config: joiningAt('192.0.2.1'), wrapper });
  await expect(withNoSuchInterface).rejects.toThrow(/Discovery group .*listen.* cannot start: .*ENODEV/);
  await using listener = await startBroker({ config: joiningAt('127.0.0.1'), wrapper });
  await using announcer = await startBroker({ config: udpFiles(UDP_CLUSTER), wrapper });
  await expect.poll(() => [listener, announcer].every(({ output }) => output.includes('A node has joined'))).toBe(true);
});
