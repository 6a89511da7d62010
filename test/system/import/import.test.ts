import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { startBroker } from '../../support/broker.ts';
import { codeBlocks, shellPrelude } from '../../support/documented.ts';
import { freePort } from '../../support/ports.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { folderOf } from '../../unit/config/folder.ts';

function workspace() {
  const cwd = folderOf({});
  cpSync(join(repositoryRoot, 'test/fixtures/import'), cwd, { recursive: true });
  const shell = (script: string) => spawnSync('bash', ['-ec', shellPrelude + script], { cwd, encoding: 'utf8' });
  return { cwd, shell, read: (file: string) => readFileSync(join(cwd, file), 'utf8') };
}

test('the commands of the migration guide give what it shows', () => {
  const { cwd, shell, read } = workspace();
  const blocks = (language: string) => codeBlocks('migration.md', 'Configuration', language);
  const { status, stderr } = shell(
    blocks('sh')
      .filter((block) => !block.includes('kubectl'))
      .join(''),
  );
  expect(status, stderr).toBe(0);
  expect(parse(read('orders.yaml'))).toEqual(parse(blocks('yaml')[0]!));
  expect(stderr).toContain(blocks('text')[0]);
  expect(parse(read('passwords.yaml')).data).toEqual({ 'user.shop': btoa('open-sesame') });
  expect(statSync(join(cwd, 'passwords.yaml')).mode & 0o777).toBe(0o600);
  expect(read('eap.yaml')).toContain('port: 5445');
  expect(read('rendered/hornetq-jms.xml')).toContain('<queue name="orders">');
});

test("an application server's user logs in with the password that it had only as a hash", async () => {
  const { cwd, shell } = workspace();
  const port = await freePort();
  const { stdout } = shell(`hornetq-operator import eap -Djboss.socket.binding.port-offset=${port - 5445} | tee all.yaml
    hornetq-operator render all.yaml --xml rendered && sed -i.old s/0.0.0.0/127.0.0.1/ rendered/hornetq-configuration.xml`);
  const hash = atob(parseAllDocuments(stdout)[1]!.toJS().data['user.shop']);
  const properties = {
    'secret/hornetq-passwords_user.shop': hash,
    'secret/hornetq-admin_password': 'admin',
    'secret/hornetq-admin_cluster-password': 'cluster',
  };
  await using _broker = await startBroker({ config: join(cwd, 'rendered'), properties });
  const send = (password: string) =>
    shell(`hornetq-broker send orders hi --port ${port} --user shop --password ${password}`);
  expect(send('open-sesame').status).toBe(0);
  expect(send(hash).status).toBe(1);
});

test.each([
  ['import absent', 'absent: there is no such file or folder.'],
  ['import eap hornetq', 'The files hold 2 servers.'],
  ['import hornetq --name Orders', 'lower-case letters'],
  ['import hornetq --secret-file absent/passwords.yaml', 'cannot write absent/passwords.yaml'],
])('%s fails with one message and prints no manifest', (command, message) => {
  const { status, stdout, stderr } = workspace().shell(`hornetq-operator ${command}`);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});
