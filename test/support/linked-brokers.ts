import { expect } from 'vitest';
import { configFiles, prepareBroker } from './broker.ts';
import { labelOf, labels, openClient } from './core-client.ts';
import { freePort } from './ports.ts';
import type { ServerProcess } from './server-process.ts';

export const connectorXml = (name: string, port: string | number, host = '127.0.0.1', params = '') => `
  <connector name="${name}">
    <factory-class>org.hornetq.core.remoting.impl.netty.NettyConnectorFactory</factory-class>
    <param key="host" value="${host}"/><param key="port" value="${port}"/>${params}
  </connector>`;

export const queuesXml = (...names: string[]) =>
  `<queues>${names.map((name) => `<queue name="${name}"><address>${name}</address></queue>`).join('')}</queues>`;

const BUFFERS = ['send', 'receive'].map((side) => `<param key="tcp-${side}-buffer-size" value="1048576"/>`).join('');

/** For our broker or HornetQ: the queue `in`, and a bridge from `out` to the queue `in` at one of those ports. */
export function bridgeFiles(targetPorts: number | number[], bridgeOptions = '', address = 'in') {
  const ports = [targetPorts].flat();
  const connectors = ports.map((port) => connectorXml(`to-${port}`, port, '127.0.0.1', BUFFERS)).join('');
  const references = ports.map((port) => `<connector-ref>to-${port}</connector-ref>`).join('');
  return configFiles({
    core: `<connectors>${connectors}</connectors>${queuesXml('out', 'in')}
      <bridges><bridge name="b">
        <queue-name>out</queue-name><forwarding-address>${address}</forwarding-address>
        <retry-interval>100</retry-interval><reconnect-attempts>-1</reconnect-attempts>${bridgeOptions}
        <user>guest</user><password>guest</password>
        <static-connectors>${references}</static-connectors>
      </bridge></bridges>`,
  });
}

/** Two nodes of a cluster, with the core queue `q`, the JMS queue `work` and the topic `news`. */
export async function prepareNodes(args: string[], second?: { port: number; reachedAt: number }, settings = '') {
  const ports = [await freePort(), second?.port ?? (await freePort())];
  const config = configFiles({
    jms: '<queue name="work"><entry name="work"/></queue><topic name="news"><entry name="news"/></topic>',
    core: `<cluster-password>secret</cluster-password>${queuesXml('q')}
      <connectors>${connectorXml('self', '${self.port}')}${connectorXml('seed', ports[0]!)}</connectors>
      <address-settings><address-setting match="#"><redistribution-delay>0</redistribution-delay>${settings}</address-setting></address-settings>
      <cluster-connections><cluster-connection name="c">
        <address></address><connector-ref>self</connector-ref><retry-interval>50</retry-interval>
        <static-connectors><connector-ref>seed</connector-ref></static-connectors>
      </cluster-connection></cluster-connections>`,
  });
  const prepare = (port: number, reachedAt = port) =>
    prepareBroker({ config, properties: { 'core.port': port, 'self.port': reachedAt }, args, http: true });
  return [await prepare(ports[0]!), await prepare(ports[1]!, second?.reachedAt)] as const;
}

export const LARGE_BODY = Buffer.from(labels(60_000).join());
export const isLarge = (label: string) => Number(label) % 500 === 250;

/** With the large ones, a message is about 1 kB on the wire: this many outlast the bytes let through for a kill. */
export const MESSAGES_PER_KILL = 1500;
export const BYTES_PER_KILL = 1_100_000;

export async function fill(server: ServerProcess, address: string, count: number) {
  using client = await openClient(server.port);
  await client.send(address, labels(count), (label) => (isLarge(label) ? { body: LARGE_BODY, type: 4 } : {}));
}

export async function countOn(server: ServerProcess, queue: string) {
  using client = await openClient(server.port);
  return (await client.count(queue))!;
}

/** Takes them, and checks that each came once, in order and whole, and that nothing follows. */
export async function expectExactly(server: ServerProcess, queue: string, count: number) {
  using client = await openClient(server.port);
  const taken = await client.take(queue, count);
  expect(taken.map(({ message }) => labelOf(message))).toEqual(labels(count));
  expect(taken.filter(({ label, body }) => isLarge(label) && !body.equals(LARGE_BODY))).toEqual([]);
  expect(await client.labels(queue)).toEqual([]);
}
