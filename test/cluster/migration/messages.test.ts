import { chmodSync, cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { configFiles, lacksJava, startHornetQ } from '../../java/rig/index.ts';
import { labels, openClient } from '../../support/core-client.ts';
import { codeBlocks, shellPrelude } from '../../support/documented.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { installOperator, lacksCluster, run, useNamespace } from '../rig/index.ts';

const ORDERS = 'jms.queue.orders';
const jms = '<queue name="orders"><entry name="/queue/orders"/></queue>';

describe.skipIf(lacksCluster() || lacksJava())("an old server's messages, by the migration guide", () => {
  const namespace = useNamespace('migration');

  beforeAll(async () => {
    await installOperator(namespace);
    await namespace.kubectl('apply', '--filename', join(repositoryRoot, 'examples/orders.yaml'));
    await namespace.waitUntilReady('hornetqbroker/orders');
  });

  function shell(folder: string, script: string) {
    const plugin = join(repositoryRoot, 'dist/kubectl-hornetq.js');
    const kubectl = `kubectl() {
      if [ "$1" = hornetq ]; then shift; "${process.execPath}" "${plugin}" "$@" -n ${namespace.name}
      else command kubectl -n ${namespace.name} "$@"; fi
    }`;
    return run(['bash', '-ec', `${shellPrelude}${kubectl}\ncd "${folder}"\n${script}`]);
  }

  async function receive(count: number) {
    await namespace.waitUntilReady('hornetqbroker/orders');
    using service = await namespace.reach('orders', 5445);
    const { user, password } = await namespace.adminLogin('orders');
    const login = `--host ${service.host} --port ${service.port} --user '${user}' --password='${password}'`;
    const output = await shell('.', `hornetq-broker receive orders --count ${count} --wait 60s ${login}`);
    return output.trim().split('\n');
  }

  test('are loaded from its data directory, and exported again', async () => {
    const folder = folderOf({});
    await using old = await startHornetQ({ config: configFiles({ jms }) });
    using client = await openClient(old.port);
    await client.send(ORDERS, labels(50, 'stored '));
    await old.kill();
    cpSync(old.data, join(folder, 'hornetq'), { recursive: true });
    chmodSync(join(folder, 'hornetq/data'), 0o700);
    symlinkSync('journal', join(folder, 'hornetq/data/current'));
    symlinkSync('gone', join(folder, 'hornetq/data/log'));

    const output = await shell(folder, codeBlocks('migration.md', 'Messages', 'sh').join(''));
    expect(output).toContain('Loaded 50 messages, 0 prepared transactions and 0 duplicate IDs.');
    await shell(folder, codeBlocks('migration.md', 'Taking messages back', 'sh').join(''));
    expect(readFileSync(join(folder, 'orders.xml'), 'utf8').match(/<message /g)).toHaveLength(50);
    expect(await receive(50)).toEqual(labels(50, 'stored '));
    expect(await namespace.kubectl('get', 'pods', '--output=name')).not.toContain('orders-0-data');
  });

  test('are drained through a bridge while it runs', async () => {
    await using before = await startHornetQ({ config: configFiles({ jms }) });
    {
      using client = await openClient(before.port);
      await client.send(ORDERS, labels(100, 'backlog '));
    }
    await before.stop();

    using service = await namespace.reach('orders', 5445);
    const { user, password } = await namespace.adminLogin('orders');
    await using old = await startHornetQ({
      config: configFiles({ jms, core: codeBlocks('migration.md', 'Without downtime', 'xml').join('') }),
      data: before.data,
      properties: { 'new.host': service.host, 'new.core': service.port, 'new.user': user, 'new.password': password },
    });
    using client = await openClient(old.port);
    await client.send(ORDERS, labels(100, 'live '));
    expect(await receive(200)).toEqual([...labels(100, 'backlog '), ...labels(100, 'live ')]);
    await expect.poll(() => client.count(ORDERS)).toBe(0);
  });
});
