import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { freePort } from '../../test/support/ports.ts';
import type { ServerProcess } from '../../test/support/server-process.ts';
import type { Launch, StartBroker } from './contender.ts';

/** One broker, or the two of a cluster. They are handed to `owner` as they start. */
export async function startNodes(
  start: StartBroker,
  launch: Launch,
  owner: AsyncDisposableStack,
): Promise<ServerProcess[]> {
  if (launch.scenario.group !== 'cluster') return [owner.use(await start(launch))];
  const ports = [await freePort(), await freePort()];
  const nodes: ServerProcess[] = [];
  for (const [index, port] of ports.entries()) {
    const data = join(launch.process.data!, `node-${index}`);
    await mkdir(data);
    const properties = { ...launch.process.properties, 'core.port': port, 'peer.port': ports[1 - index]! };
    nodes.push(owner.use(await start({ ...launch, process: { ...launch.process, data, properties } })));
  }
  return nodes;
}

/** What HornetQ and Artemis spell alike, around each one's form of a connector. The rest is on its defaults. */
export function clusterElements(connector: (name: string, port: string) => string, address: string): string {
  return `<cluster-password>benchmark</cluster-password>
    <connectors>${connector('self', 'core')}${connector('peer', 'peer')}</connectors>
    <cluster-connections><cluster-connection name="bench">
      ${address}<connector-ref>self</connector-ref>
      <static-connectors><connector-ref>peer</connector-ref></static-connectors>
    </cluster-connection></cluster-connections>`;
}
