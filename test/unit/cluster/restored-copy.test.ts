import dns from 'node:dns';
import { expect, it, onTestFinished, vi } from 'vitest';
import { createMemoryStore } from '../../../broker/store/memory-store.ts';
import { freePort } from '../../support/ports.ts';
import { nodeSetup, startNode } from './nodes.ts';

vi.mock('node:dns/promises', () => ({ lookup: async () => [{ address: '127.0.0.1' }] }));

/** A node that is named, and finds the others, as a pod does. */
function podSetup(domain: string, ports: number[], index: number) {
  const connection = { connectorRef: 'pod', staticConnectors: ['peers'] };
  const connectors = [
    { name: 'pod', params: { host: `orders-${index}.${domain}`, port: ports[index]! } },
    { name: 'peers', params: { host: domain, port: ports[0]! } },
  ];
  return nodeSetup(ports, index, { singleAddress: true, connection, configuration: { connectors } });
}

it('a node that is restored in another namespace does not join the cluster that it remembers', async () => {
  const { lookup } = dns;
  const resolver = vi.spyOn(dns, 'lookup');
  resolver.mockImplementation(((_: string, options: any, done: any) => lookup('127.0.0.1', options, done)) as any);
  onTestFinished(() => resolver.mockRestore());
  const ports = [await freePort(), await freePort()];
  const first = await startNode(podSetup('pods.shop.test', ports, 0));
  const second = await startNode(podSetup('pods.shop.test', ports, 1));
  await expect.poll(first.linked).toBe(1);

  const store = Object.assign(createMemoryStore(), { identity: first.broker.nodeId });
  const table = 'cluster-nodes:c';
  for (const [id, saved] of first.engine.store.table(table).entries) store.table(table).put(id, saved);
  const copy = await startNode({ ...podSetup('pods.rehearsal.test', [await freePort()], 0), store });

  await expect.poll(copy.warnings).toContainEqual(expect.stringMatching(/is refused by .*pods\.rehearsal\.test/));
  expect(copy.linked()).toBe(0);
  expect(second.logs.filter(({ msg }) => msg.startsWith('Lost a node'))).toEqual([]);
});
