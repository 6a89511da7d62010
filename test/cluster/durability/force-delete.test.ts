import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lacksJava, runJava } from '../../java/rig/index.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { installOperator, lacksCluster, useNamespace } from '../rig/index.ts';

describe.skipIf(lacksCluster() || lacksJava())('the chart and examples/orders.yaml', () => {
  const namespace = useNamespace('force-delete');

  /** Runs the HornetQ 2.2 client against the Service, and returns the lines it printed. */
  async function javaClient(action: 'send' | 'receive', count: number) {
    using service = await namespace.reach('orders', 5445);
    const properties = { host: service.host, port: service.port, ...(await namespace.adminLogin('orders')) };
    const sources = [join(import.meta.dirname, 'Orders.java')];
    const output = await runJava({ client: '2.2', sources, main: 'Orders', args: [action, count], properties });
    return output.split('\n').filter(Boolean);
  }

  async function forceDeletePod() {
    const before = await namespace.get('pod/orders-0');
    await namespace.kubectl('delete', 'pod/orders-0', '--force', '--grace-period=0');
    const after = await namespace.waitUntilReady('pod/orders-0');
    expect(after.metadata.uid).not.toBe(before.metadata.uid);
  }

  test('deliver 10,000 persistent messages once and in order after the pod is force-deleted', async () => {
    const count = 10_000;
    await installOperator(namespace);
    await namespace.kubectl('apply', '--filename', join(repositoryRoot, 'examples/orders.yaml'));
    await namespace.waitUntilReady('hornetqbroker/orders');

    await javaClient('send', count);
    await forceDeletePod();
    expect(await javaClient('receive', count)).toEqual(Array.from({ length: count }, (_, index) => `order ${index}`));

    await forceDeletePod();
    expect(await javaClient('receive', 0), 'acknowledged messages came back').toEqual([]);
  });
});
