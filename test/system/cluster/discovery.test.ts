import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { configFiles, startBroker } from '../../support/broker.ts';
import { connectorXml, queuesXml } from '../../support/linked-brokers.ts';
import { isolatedNetwork, lacksNetworkNamespaces } from '../../support/network-namespace.ts';
import { passInside, runInside } from './inside.ts';
import { GROUP, UDP_CLUSTER, udpFiles } from './udp-configuration.ts';

describe.skipIf(lacksNetworkNamespaces())('nodes find each other', () => {
  it('by UDP, whatever else is sent to the group', async () => {
    using network = await isolatedNetwork();
    const { wrapper } = network;
    await using first = await startBroker({ config: udpFiles(UDP_CLUSTER), wrapper });
    const noise = `const s = require('dgram').createSocket('udp4'); s.send('noise', ${GROUP.port}, '${GROUP.address}', () => s.close())`;
    await runInside(wrapper, process.execPath, '-e', noise);
    await using second = await startBroker({ config: udpFiles(UDP_CLUSTER), wrapper });
    expect(await passInside(wrapper, ['127.0.0.1', first.port, 'in'], ['127.0.0.1', second.port, 'in'])).toBe(
      'across\n',
    );
    expect(first.output).toMatch(/Ignoring datagrams of another format/);
  });

  it('by one name that has all their addresses, a later one too', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'hornetq-hosts-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const hosts = join(folder, 'hosts');
    writeFileSync(hosts, '127.0.0.2 pods\n');
    using network = await isolatedNetwork(hosts);
    const { wrapper } = network;
    const files = configFiles({
      core: `<cluster-password>secret</cluster-password>${queuesXml('q')}
        <connectors>${connectorXml('self', 5445, '${own}')}${connectorXml('peers', 5445, '${peers}')}</connectors>
        <address-settings><address-setting match="#"><redistribution-delay>0</redistribution-delay></address-setting></address-settings>
        <cluster-connections><cluster-connection name="c"><address></address><connector-ref>self</connector-ref>
          <static-connectors><connector-ref>peers</connector-ref></static-connectors>
        </cluster-connection></cluster-connections>`,
    });
    const config = {
      ...files,
      'hornetq-configuration.xml': files['hornetq-configuration.xml']!.replace('"127.0.0.1"', '"${own}"'),
    };
    const start = (own: string, peers: string) =>
      startBroker({ config, wrapper, properties: { own, peers, 'core.port': 5445 } });
    await using first = await start('127.0.0.2', 'pods');
    // This one is told only of itself, so it is the name that brings them together.
    await using second = await start('127.0.0.3', '127.0.0.3');
    appendFileSync(hosts, '127.0.0.3 pods\n');
    expect(await passInside(wrapper, ['127.0.0.3', 5445, 'q'], ['127.0.0.2', 5445, 'q'])).toBe('across\n');
    expect([...first.logs, ...second.logs].filter(({ level }) => level !== 'info')).toEqual([]);
  });
});
