import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { brokerExecutable } from '../../support/broker.ts';
import { folderOf, xmlFile } from '../../unit/config/folder.ts';

function check(files: Record<string, string>, ...args: string[]) {
  const command = [brokerExecutable, 'check', '--config', folderOf(files), ...args];
  return spawnSync(process.execPath, command, { encoding: 'utf8' });
}

const acceptor = (key: string, value: string) =>
  `<acceptors><acceptor name="a"><param key="${key}" value="${value}"/></acceptor></acceptors>`;

test('prints the effective configuration with no password, and says what has no effect', () => {
  const core = `<id-cache-size>\${ids}</id-cache-size><thread-pool-max-size>8</thread-pool-max-size>
    <cluster-password>hush</cluster-password>${acceptor('key-store-password', 'hush')}`;
  const files = {
    'hornetq-configuration.xml': xmlFile(core),
    'hornetq-users.xml': xmlFile('<user name="u" password="hush"/>'),
  };
  const { status, stdout, stderr } = check(files, '-Dids=7');
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    configuration: { idCacheSize: 7, journalFileSize: 10_485_760 },
    users: [{ name: 'u', password: '********' }],
  });
  expect(stdout + stderr).not.toContain('hush');
  expect(stderr).toContain('configuration.threadPoolMaxSize has no effect');
});

test('warns of a Java class with no module and of a JNDI name that is taken', () => {
  const { status, stderr } = check({
    'hornetq-configuration.xml': xmlFile('<remoting-interceptors><class-name>a.B</class-name></remoting-interceptors>'),
    'hornetq-jms.xml': xmlFile('<queue name="a"><entry name="x"/></queue><topic name="b"><entry name="/x"/></topic>'),
  });
  expect(status).toBe(0);
  expect(stderr).toMatch(/warning: the JNDI name \/x .*\nwarning: .*a\.B\.mjs/);
});

test.each([
  ['<secruity-enabled>false</secruity-enabled>', 'Did you mean "security-enabled"?'],
  [acceptor('port', 'high'), 'port must be a whole number'],
])('refuses %s with one line that names the place', (body, message) => {
  const { status, stdout, stderr } = check({ 'hornetq-configuration.xml': xmlFile(body) });
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^error: .*hornetq-configuration.xml:2: .*\n$/);
  expect(stderr).toContain(message);
});
