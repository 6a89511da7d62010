import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { delimiter, join } from 'node:path';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { runProgram } from '../../system/management/fixture.ts';
import { brokerManifest } from '../operator/brokers.ts';
import { installOperator, lacksCluster, useNamespace } from '../rig/index.ts';

describe.skipIf(lacksCluster())('kubectl hornetq', () => {
  const namespace = useNamespace('plugin');
  const folder = mkdtempSync(join(tmpdir(), 'plugin-'));
  const env = { ...process.env, PATH: folder + delimiter + process.env.PATH };
  const plugin = (...words: string[]) => runProgram('kubectl', ['hornetq', ...words, '-n', namespace.name], env);

  async function output(...words: string[]) {
    const { status, stdout, stderr } = await plugin(...words);
    expect(status, stderr).toBe(0);
    return stdout;
  }

  beforeAll(async () => {
    const script = `#!/bin/sh\nexec "${process.execPath}" "${repositoryRoot}/dist/kubectl-hornetq.js" "$@"\n`;
    writeFileSync(join(folder, 'kubectl-hornetq'), script, { mode: 0o755 });
    await installOperator(namespace);
    const spec = { replicas: 2, jms: { queues: [{ name: 'work' }] } };
    await namespace.apply({
      apiVersion: 'hornetq.io/v1beta1',
      kind: 'HornetQBroker',
      metadata: { name: 'shop' },
      spec,
    });
    await namespace.waitUntilReady('hornetqbroker/shop');
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test('finds the pods and the login by the name of the broker', async () => {
    await output('shop', 'send', 'work', 'Hello', '--count', '3', '--pod', 'shop-1');
    const stat = JSON.parse(await output('queue', 'stat', 'work', '--json'));
    expect(stat).toMatchObject({ messages: 3, pods: [{ pod: 'shop-0' }, { pod: 'shop-1' }] });
    expect(await output('shop', 'queue', 'purge', 'work', '--limit', '2')).toBe('Deleted 2 messages from work.\n');
    expect(await output('shop', 'receive', 'work')).toBe('Hello\n');
    expect(await plugin('other', 'queue', 'list')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('No broker named other'),
    });
  });

  test('opens the console, signed in, and ends cleanly', async () => {
    const child = spawn('kubectl', ['hornetq', 'console', '--no-open', '-n', namespace.name], { env });
    onTestFinished(() => void child.kill());
    const link = /http:\S+/.exec(String((await once(child.stdout, 'data'))[0]))![0];
    const cookie = (await fetch(link, { redirect: 'manual' })).headers.get('set-cookie')!.split(';')[0]!;
    const pods = await (await fetch(new URL('/api/pods', link), { headers: { cookie } })).json();
    expect(pods).toMatchObject([{ host: 'shop-0' }, { host: 'shop-1' }]);
    child.kill('SIGINT');
    expect((await once(child, 'exit'))[0]).toBe(0);
  });

  test('logs in with a password that ends in a line break, and so does the operator, to drain a pod', async () => {
    await namespace.kubectl('patch', 'secret/shop-admin', '-p', JSON.stringify({ stringData: { password: 'new\n' } }));
    await namespace.kubectl('scale', 'hq/shop', '--replicas=1');
    await namespace.waitUntilReady('hq/shop');
    expect(await output('shop', 'queue', 'list')).toContain('jms.queue.work');
  });

  test('imports into a broker that was scaled away, which then hands the messages over', async () => {
    const file = join(folder, 'shop.xml');
    await output('shop', 'send', 'work', 'Again');
    await output('shop', 'data', 'export', file);
    await output('shop', 'data', 'import', file, '--pod', 'shop-1');
    await namespace.waitUntilReady('hq/shop');
    expect(await output('shop', 'receive', 'work', '--all')).toBe('Again\nAgain\n');
  });

  test('says why the operator will not stop a broker', async () => {
    await namespace.kubectl('annotate', 'hq/shop', 'hornetq.io/paused=true');
    expect(await plugin('shop', 'data', 'verify')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Paused: The annotation hornetq.io/paused holds back'),
    });
    expect((await namespace.get('hq/shop')).spec.replicas).toBe(1);
  });

  test('exports the copy of a replicated pair that has every message', async () => {
    const spec = { highAvailability: { mode: 'Replicated' }, jms: { queues: [{ name: 'work' }] } };
    await namespace.apply(brokerManifest('pair', spec));
    await namespace.waitUntilReady('hq/pair');
    // With no room for it to come back, the first pod falls behind.
    const full = { apiVersion: 'v1', kind: 'ResourceQuota', metadata: { name: 'full' }, spec: { hard: { pods: 1 } } };
    await namespace.apply(full);
    await namespace.waitUntil('quota/full', ({ status }) => status.used);
    await namespace.kubectl('delete', 'pod/pair-0');
    await namespace.waitUntil('lease/pair-0', (lease) => lease.spec.holderIdentity === 'pair-0-backup-0');
    await namespace.waitUntilReady('pod/pair-0-backup-0');
    await output('pair', 'send', 'work', 'Late');
    await namespace.kubectl('scale', 'hq/pair', '--replicas=0');
    await namespace.waitUntilReady('hq/pair');
    await namespace.kubectl('delete', 'quota/full');
    expect((await output('pair', 'data', 'export')).match(/<message /g)).toHaveLength(1);
  });
});
