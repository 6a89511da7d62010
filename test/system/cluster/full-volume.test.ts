import { expect, it, vi } from 'vitest';
import { configFiles, prepareBroker } from '../../support/broker.ts';
import { labelled, labels, openClient, takeLabels } from '../../support/core-client.ts';
import { connectorXml, countOn } from '../../support/linked-brokers.ts';
import { meteredProxy } from '../../support/metered-proxy.ts';
import { freePort } from '../../support/ports.ts';
import { lacksSmallVolumes, smallVolumeAt } from '../../support/small-volume.ts';

const BODY = Buffer.alloc(60_000);
const subscription = (name: string) => ({ address: 'news', name, durable: true });

const config = configFiles({
  core: `<cluster-password>secret</cluster-password>
    <connectors>${connectorXml('self', '${self.port}')}${connectorXml('seed', '${seed.port}')}</connectors>
    <address-settings><address-setting match="#">
      <redistribution-delay>0</redistribution-delay><max-size-bytes>1</max-size-bytes>
    </address-setting></address-settings>
    <cluster-connections><cluster-connection name="c">
      <address></address><connector-ref>self</connector-ref><retry-interval>50</retry-interval>
      <check-period>200</check-period><connection-ttl>2000</connection-ttl>
      <static-connectors><connector-ref>seed</connector-ref></static-connectors>
    </cluster-connection></cluster-connections>`,
});

it.skipIf(lacksSmallVolumes()).for(['a subscriber', 'a drain'])(
  'a backlog that %s takes off a full volume outlasts a link that stalls',
  async (cause) => {
    const [fullPort, otherPort] = [await freePort(), await freePort()];
    using proxy = await meteredProxy(otherPort);
    proxy.open();
    const properties = (port: number, reachedAt: number) => ({
      'core.port': port,
      'self.port': reachedAt,
      'seed.port': fullPort,
    });
    const wrapper = smallVolumeAt('data/paging', 64);
    await using full = await prepareBroker({ config, properties: properties(fullPort, fullPort), wrapper, http: true });
    await using other = await prepareBroker({ config, properties: properties(otherPort, proxy.port) });
    await full.start();
    {
      using publisher = await openClient(full.port);
      // They share their pages, so moving one frees nothing.
      for (const name of ['first', 'second']) await publisher.session.createQueue(subscription(name));
      const isFull = vi.waitUntil(() => full.output.includes('nearly full'), 90_000);
      const send = (label: number) => publisher.session.send(labelled('news', String(label), { body: BODY }));
      for (let label = 0; (await Promise.race([isFull, send(label)])) !== true;) label++;
    }
    const count = await countOn(full, 'first');
    await other.start();
    await expect.poll(() => full.output).toContain('A node has joined');

    using subscriber = await openClient(other.port);
    await subscriber.session.createQueue(subscription('first'));
    const stalled = proxy.pass(BODY.length);
    if (cause === 'a drain') {
      const headers = { authorization: `Basic ${btoa('guest:guest')}` };
      await fetch(`http://127.0.0.1:${full.ports.http}/api/cluster/drain`, { method: 'PUT', headers });
    }
    const consumer = await subscriber.session.createConsumer('first');
    await stalled;
    await expect.poll(() => full.output).toContain('Lost a node');
    proxy.shut();
    proxy.open();
    expect(await takeLabels(consumer, count)).toEqual(labels(count));
  },
);
