import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { delimiter, join } from 'node:path';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { runProgram } from '../../system/management/fixture.ts';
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
});
