import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { startBroker } from '../../support/broker.ts';
import { isolatedNetwork, lacksNetworkNamespaces } from '../../support/network-namespace.ts';
import { passInside, runInside } from '../../system/cluster/inside.ts';
import { GROUP, UDP_BRIDGE, UDP_CLUSTER, udpFiles } from '../../system/cluster/udp-configuration.ts';
import { clientVersions, javaArguments, lacksJava, startHornetQ } from '../rig/index.ts';

const IPV4 = '-Djava.net.preferIPv4Stack=true';

describe.skipIf(lacksJava() || lacksNetworkNamespaces())('by UDP', () => {
  it('real clients discover a cluster, and spread over its nodes', async () => {
    using network = await isolatedNetwork();
    const { wrapper } = network;
    await using first = await startBroker({ config: udpFiles(UDP_CLUSTER), wrapper });
    await using second = await startBroker({ config: udpFiles(UDP_CLUSTER), wrapper });
    await expect.poll(() => [first, second].every(({ output }) => output.includes('A node has joined'))).toBe(true);
    for (const client of clientVersions) {
      const program = { sources: [join(import.meta.dirname, 'Discover.java')], main: 'Discover', client };
      const args = await javaArguments({ ...program, args: [GROUP.address, GROUP.port] });
      const ports = (await runInside(wrapper, 'java', IPV4, ...args)).match(/(?<=^port )\d+/gm);
      expect(new Set(ports?.map(Number)), client).toEqual(new Set([first.port, second.port]));
    }
  });

  it('a bridge discovers HornetQ', async () => {
    using network = await isolatedNetwork();
    const { wrapper } = network;
    await using target = await startHornetQ({ config: udpFiles(), wrapper, env: { JAVA_TOOL_OPTIONS: IPV4 } });
    await using source = await startBroker({ config: udpFiles(UDP_BRIDGE), wrapper });
    expect(await passInside(wrapper, ['127.0.0.1', source.port, 'out'], ['127.0.0.1', target.port, 'in'])).toBe(
      'across\n',
    );
  });
});
