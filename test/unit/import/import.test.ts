import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { maskPassword } from '../../../broker/config/masking.ts';
import { type ImportOptions, importConfiguration } from '../../../operator/import/import.ts';
import { refusalsOf } from '../../../operator/import/refusals.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { folderOf, xmlFile } from '../config/folder.ts';

function importPath(path: string, options: Partial<ImportOptions> = {}) {
  const { manifest, secret, notes } = importConfiguration([path], { name: 'mq', ...options });
  const data = Object.entries<string>(parse(secret ?? 'data: {}').data);
  const passwords = Object.fromEntries(data.map(([key, value]) => [key, Buffer.from(value, 'base64').toString()]));
  return { manifest, spec: parse(manifest, { version: '1.1' }).spec, passwords, notes: notes.join('\n') };
}

const importFiles = (files: Record<string, string | Uint8Array>, options = {}) => importPath(folderOf(files), options);
const importCore = (body: string, options = {}) => importFiles({ 'core.xml': xmlFile(body) }, options);
const params = (values: object) =>
  Object.entries(values)
    .map(([key, value]) => `<param key="${key}" value="${value}"/>`)
    .join('');
const subsystem = (body: string, version = '2.0') =>
  `<subsystem xmlns="urn:jboss:domain:messaging:${version}"><hornetq-server>${body}</hornetq-server></subsystem>`;
const cluster = (peers = '') =>
  `<cluster-connections><cluster-connection name="c"><address>jms</address><max-hops>2</max-hops>${peers}</cluster-connection></cluster-connections>`;

/** The import leaves out what the operator would refuse. */
const ifServed = (spec: object) => (refusalsOf('mq', spec).length === 0 ? spec : {});
const deploymentOf = ({ replicas, highAvailability }: any) => ({ replicas, highAvailability });

test('an empty XML file and an empty password are named', () => {
  const { notes } = importFiles({ 'core.xml': xmlFile(''), 'standalone.xml': '\n', 'users.properties': 'shop=' });
  expect(notes).toContain('standalone.xml: skipped: the file is empty.');
  expect(notes).toMatch(/users.properties:1: this password is empty/);
});

describe('an application server', () => {
  const eap = join(repositoryRoot, 'test/fixtures/import/eap');

  test('imports from its whole folder', () => {
    const { spec, notes } = importPath(eap);
    expect(spec).toEqual({
      configuration: {
        jmxManagementEnabled: false,
        connectors: [
          { name: 'netty', params: { port: 5545 } },
          { name: 'head-office', params: { host: 'hq.example.com', port: 6000 } },
        ],
        acceptors: [{ name: 'netty', params: { port: 5545 } }],
        securitySettings: [{ match: '#', permissions: { send: ['app', 'audit'], consume: ['app', 'audit'] } }],
        addressSettings: [{ match: '#', redeliveryDelay: '2500ms' }],
      },
      jms: {
        connectionFactories: [
          {
            name: 'Remote',
            signature: 'queue',
            xa: true,
            connectors: ['netty'],
            entries: ['java:jboss/exported/jms/Remote'],
          },
        ],
        queues: [{ name: 'orders', entries: ['java:jboss/exported/jms/queue/orders'] }],
      },
      users: [
        {
          name: 'shop',
          passwordSecretRef: { name: 'mq-passwords', key: 'user.shop' },
          passwordRealm: 'ApplicationRealm',
          roles: ['app', 'audit'],
        },
      ],
    });
    expect(notes).toMatch(/standalone-full.xml:10: .*vault/);
    expect(notes).toMatch(/standalone-full.xml:42: pooled-connection-factory "hornetq-ra" is left out/);
    expect(notes).toMatch(/application-roles.properties:3: the roles of "disabled" are left out/);
    expect(notes).toMatch(/mgmt-users.properties: skipped/);
  });

  test('takes -D over its own system properties', () => {
    const { spec } = importPath(eap, {
      properties: { 'orders.delay': '60000', 'jboss.socket.binding.port-offset': '0' },
    });
    expect(spec.configuration.addressSettings[0].redeliveryDelay).toBe('1m');
    expect(spec.configuration.acceptors[0].params.port).toBe(5445);
  });

  test("lists a domain's profiles, and resolves each one's own sockets", () => {
    const acceptor = '<acceptors><netty-acceptor name="n" socket-binding="messaging"/></acceptors>';
    const sockets = (name: string, port: number) =>
      `<socket-binding-group name="${name}"><socket-binding name="messaging" port="${port}"/></socket-binding-group>`;
    const files = {
      'domain.xml': `<domain xmlns="urn:jboss:domain:2.2"><profiles><profile name="plain"/>
        <profile name="full">${subsystem(acceptor)}</profile><profile name="full-ha">${subsystem(acceptor)}</profile></profiles>
        <socket-binding-groups>${sockets('full-sockets', 7001)}${sockets('other', 7002)}</socket-binding-groups>
        <server-groups><server-group profile="full-ha"><socket-binding-group ref="other"/></server-group></server-groups></domain>`,
    };
    expect(() => importFiles(files)).toThrow(/2 servers.*--server.*\n.*domain.xml#full\/default\n.*#full-ha\/default$/);
    expect(() => importFiles(files, { server: 'ful-ha' })).toThrow(/Did you mean "full-ha"/);
    const portOf = (server: string) => importFiles(files, { server }).spec.configuration.acceptors[0].params.port;
    expect([portOf('full'), portOf('full-ha')]).toEqual([7001, 7002]);
  });

  test("moves WildFly's HTTP acceptors off the pod's HTTP port", () => {
    const { spec, notes } = importFiles({
      'a.xml': subsystem(`<connectors><http-connector name="c" socket-binding="http"/></connectors><acceptors>
        <http-acceptor name="a" http-listener="default"/><http-acceptor name="b" http-listener="default"/></acceptors>`),
    });
    expect(spec.configuration.acceptors).toEqual([{ name: 'a', params: { port: 5445 } }]);
    expect(spec.configuration.connectors[0].params).toEqual({ port: 5445, 'http-upgrade-enabled': true });
    expect(notes).toContain('port 8080 is');
  });

  test("reads WildFly 9's ha-policy", () => {
    const { spec } = importFiles({ 'a.xml': subsystem('<ha-policy><replication-master/></ha-policy>', '3.0') });
    expect(deploymentOf(spec)).toEqual(ifServed({ highAvailability: { mode: 'Replicated' } }));
  });
});

describe('what belongs to the old machine', () => {
  const connectors = `<connectors>${['a', 'b', 'c'].map((name) => `<connector name="${name}">${params({ host: name })}</connector>`).join('')}</connectors>`;

  test('a static cluster becomes replicas, and keeps its tuning', () => {
    const peers =
      '<static-connectors><connector-ref>b</connector-ref><connector-ref>c</connector-ref></static-connectors>';
    const { spec } = importCore(connectors + cluster(`<connector-ref>a</connector-ref>${peers}`));
    expect(deploymentOf(spec)).toEqual(ifServed({ replicas: 3 }));
    expect(spec.configuration.clusterConnections).toEqual([{ name: 'c', address: 'jms', maxHops: 2 }]);
    expect(spec.configuration.connectors).toEqual([{ name: 'a' }]);
  });

  test('a live and its backup become one resource, with the files that lie closest', () => {
    const queue = (name: string) => xmlFile(`<queue name="${name}"><entry name="${name}"/></queue>`);
    const files = {
      'live/core.xml': xmlFile(cluster()),
      'live/jms.xml': queue('mine'),
      'spare/core.xml': xmlFile(`<backup>true</backup>${cluster()}`),
      'spare/jms.xml': queue('theirs'),
      'shared.xml': queue('ours'),
    };
    expect(() => importFiles(files)).toThrow(/spare\/core.xml {2}\(a backup/);
    const { spec } = importFiles(files, { server: 'live' });
    expect(deploymentOf(spec)).toEqual(ifServed({ highAvailability: { mode: 'SharedStore' } }));
    expect(spec.jms.queues.map(({ name }: any) => name)).toEqual(['mine', 'ours']);
  });

  test('an acceptor with a misspelt param stays closed, as it was', () => {
    const acceptors = `<acceptor name="a"/><acceptor name="b">${params({ port: 1, 'ssl-enabld': true })}</acceptor>`;
    const { spec, notes } = importCore(`<acceptors>${acceptors}</acceptors>`);
    expect(spec.configuration.acceptors).toEqual([{ name: 'a' }]);
    expect(notes).toMatch(/acceptor "b" is left out: .*ssl-enabld/);
  });

  test('key stores come from a Secret', () => {
    const tls = params({ 'ssl-enabled': true, 'key-store-path': 'C:\\keys\\mq.jks', 'key-store-password': 'hush' });
    const { spec, passwords, notes } = importCore(`<acceptors><acceptor name="SSL">${tls}</acceptor></acceptors>`);
    expect(spec.configuration.acceptors[0].tls).toEqual({ secretName: 'mq-ssl-acceptor-tls', keyStore: 'mq.jks' });
    expect(passwords).toEqual({ 'acceptor.SSL.key-store-password': 'hush' });
    expect(notes).toContain("kubectl create secret generic mq-ssl-acceptor-tls --from-file='mq.jks=");
  });

  test.for([
    ['C:\\Program Files\\mq.jks', '--from-file=mq.jks=C:\\Program Files\\mq.jks'],
    ["/o'neil/$HOME/`id`/mq.jks", "--from-file=mq.jks=/o'neil/$HOME/`id`/mq.jks"],
    ['/a,b/&quot;c&quot;/mq.jks', '--from-file="mq.jks=/a,b/""c""/mq.jks"'],
  ])('the command for the key store %s can be pasted', ([path, argument]) => {
    const tls = params({ 'ssl-enabled': true, 'key-store-path': path });
    const { notes } = importCore(`<acceptors><acceptor name="a">${tls}</acceptor></acceptors>`);
    const words = /kubectl create secret generic \S+ (.*)/.exec(notes)![1];
    expect(execFileSync('sh', ['-c', `printf '%s\\n' ${words}`], { encoding: 'utf8' })).toBe(`${argument}\n`);
  });

  test('two stores with one file name stay apart', () => {
    const importStores = (keys: string, trust: string) => {
      const tls = params({ 'ssl-enabled': true, 'key-store-path': keys, 'trust-store-path': trust });
      return importCore(`<acceptors><acceptor name="a">${tls}</acceptor></acceptors>`);
    };
    const { spec, notes } = importStores('/keys/mq.jks', '/trust/mq.jks');
    expect(spec.configuration.acceptors[0].tls).toMatchObject({ keyStore: 'mq.jks', trustStore: 'trust-mq.jks' });
    expect(notes).toContain('--from-file=mq.jks=/keys/mq.jks --from-file=trust-mq.jks=/trust/mq.jks');
    expect(importStores('/mq.jks', '/mq.jks').spec.configuration.acceptors[0].tls.trustStore).toBe('mq.jks');
  });
});

describe('passwords', () => {
  test('are unmasked, and are neither in the resource nor in the notes', () => {
    const { manifest, notes, passwords } = importFiles({
      'core.xml': xmlFile(
        `<mask-password>true</mask-password><cluster-password>${maskPassword('hush-1')}</cluster-password>`,
      ),
      'people.xml': xmlFile('<user name="a b" password="${unset:hush-2}"/><user name="a_b" password="hush-3"/>'),
    });
    expect(passwords).toEqual({ cluster: 'hush-1', 'user.a_b': 'hush-2', 'user.a_b-2': 'hush-3' });
    expect(manifest + notes).not.toContain('hush');
  });

  test.each([
    '<user name="u" password="${unset}"/>',
    '<mask-password>true</mask-password><password-codec>com.example.Codec</password-codec><user name="u" password="x"/>',
  ])('that the files do not give are left for the user to add, and never empty: %s', (users) => {
    const { spec, passwords, notes } = importFiles({ 'hornetq-users.xml': xmlFile(users) });
    expect(spec.users[0].passwordSecretRef.key).toBe('user.u');
    expect(passwords).toEqual({});
    expect(notes).toContain('Add it as the key "user.u" of the Secret mq-passwords');
  });

  test('that are hashes stay hashes beside a damaged line', () => {
    const { spec, notes } = importFiles({ 'application-users.properties': `a=${'0f'.repeat(16)}\nb=` });
    expect(spec.users).toMatchObject([{ name: 'a', passwordRealm: 'ApplicationRealm' }]);
    expect(notes).toContain('properties:2: the user "b" is left out');
  });

  test("in clear come from JBoss 5's properties, in Latin-1 too", () => {
    const { spec, passwords } = importFiles({
      'hornetq-users.properties': Buffer.from('! users\r\nren\xe9 = a\\:b\\u0021\r\n', 'latin1'),
      'hornetq-roles.properties': 'ren\\u00e9: guest, app',
    });
    expect(spec.users).toMatchObject([{ name: 'rené', roles: ['guest', 'app'] }]);
    expect(Object.values(passwords)).toEqual(['a:b!']);
  });
});

test('the last line for a name in a properties file counts, as in Java', () => {
  const hash = '0f'.repeat(16);
  const { spec, notes } = importFiles({
    'application-users.properties': `ann=${hash}\nbob=${hash}\nann=locked`,
    'application-roles.properties': 'bob=admin\nbob=guest',
  });
  expect(spec.users).toMatchObject([{ name: 'bob', roles: ['guest'] }]);
  expect(notes).toContain('roles.properties:1: a later line for "bob" replaces this one');
});

test('text that YAML would take for something else stays text', () => {
  const names = [
    'on',
    'No',
    '1_000',
    '0777',
    '1:30',
    '2001-01-01',
    '~',
    '<<',
    '=',
    'a: b',
    '#x',
    '*',
    '?',
    'a,b]',
    ' x',
    '1e3',
  ];
  const queues = names.map((name) => `<queue name="${name.replaceAll('<', '&lt;')}"><entry name="e"/></queue>`);
  const { spec } = importFiles({ 'jms.xml': xmlFile(queues.join('')) });
  expect(spec.jms.queues.map(({ name }: any) => name)).toEqual(names);
});

test('what HornetQ skipped is noted, and what would have stopped it is an error', () => {
  const { notes } = importCore('<address-settings>\n<adress-setting match="#"/></address-settings>');
  expect(notes).toMatch(/core.xml:3: <adress-setting> is not known.*"address-setting"\? It is left out/);
  expect(() => importCore('<journal-fiel-size>1</journal-fiel-size>')).toThrow(/core.xml:2: .*"journal-file-size"/);
  expect(() => importCore('<journal-file-size>big</journal-file-size>')).toThrow(/core.xml:2: .*found "big"/);
  expect(() => importFiles({ 'core.xml': xmlFile('<backup>') })).toThrow(/core.xml:3: malformed XML/);
  expect(() => importFiles({ 'logback.xml': '<configuration><appender/></configuration>' })).toThrow(/no HornetQ/);
  expect(() => importPath('absent')).toThrow('absent: there is no such file or folder.');
});
