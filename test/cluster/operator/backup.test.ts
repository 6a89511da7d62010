import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { image, installOperator, lacksCluster, run, useNamespace } from '../rig/index.ts';
import { brokerManifest, client } from './brokers.ts';

const read = (path: string) => readFileSync(join(repositoryRoot, path), 'utf8');

describe.skipIf(lacksCluster())("the runbook's commands", () => {
  const namespace = useNamespace('backup');
  const folder = mkdtempSync(join(tmpdir(), 'backup-'));
  afterAll(() => rmSync(folder, { recursive: true }));

  async function follow(heading: string) {
    const [, script] = new RegExp(`^${heading}.*\n\n\`\`\`sh\n([^\`]*)`, 'm').exec(read('docs/operations.md'))!;
    const inNamespace = `kubectl() { command kubectl --namespace ${namespace.name} "$@"; }`;
    await run(['sh', '-ec', `${inNamespace}\n${script}`], { cwd: folder });
    await namespace.waitUntilReady('hq/orders');
  }

  async function createBroker(storage: object) {
    const configuration = { addressSettings: [{ match: '#', maxSizeBytes: '64Ki', pageSizeBytes: '32Ki' }] };
    await namespace.apply(brokerManifest('orders', { storage, configuration, jms: { queues: [{ name: 'orders' }] } }));
    await namespace.waitUntilReady('hq/orders');
  }

  test('restore journalled, paged and large messages onto new, smaller volumes', async () => {
    const orders = (...args: string[]) => client(namespace, 'orders', args);
    writeFileSync(
      join(folder, 'volumes-pod.yaml'),
      read('examples/backup/volumes-pod.yaml').replace(/image: .*/, `image: ${image}`),
    );
    writeFileSync(join(folder, 'large'), 'L'.repeat(300_000));
    await installOperator(namespace);
    await createBroker({ whenDeleted: 'Delete' });
    await orders('send', 'orders', '--file', join(folder, 'large'));
    await orders('send', 'orders', 'x'.repeat(1000), '--count=500');

    await follow('Back up:');
    const archived = await run(['tar', '-tzf', join(folder, 'orders.tgz')]);
    for (const directory of ['journal', 'paging', 'large-messages']) expect(archived).toContain(`${directory}/`);
    await namespace.kubectl('delete', 'hq/orders');
    await namespace.kubectl('wait', '--for=delete', '--timeout=4m', 'persistentvolumeclaims', '--all');
    await createBroker({ paging: { size: '1Gi' } });
    await follow('Restore into');

    expect((await orders('receive', 'orders')).stdout.trim()).toHaveLength(300_000);
    expect((await orders('receive', 'orders', '--all')).stdout.trim().split('\n')).toHaveLength(500);
  });
});
