import { globSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { changedOptions, nonDefaultOptions } from '../../../broker/config/changes.ts';
import { ADDRESS_SETTING_DEFAULTS, effectiveConfiguration } from '../../../broker/config/effective.ts';
import { loadConfiguration, readConfiguration } from '../../../broker/config/load.ts';
import { maskPassword, unmaskPassword } from '../../../broker/config/masking.ts';
import { lacksShared, sharedDirectory } from '../../support/prerequisites.ts';
import { folderOf, xmlFile } from './folder.ts';

const CORE = 'hornetq-configuration.xml';
const loadFile = (content: string | Uint8Array) => loadConfiguration(folderOf({ [CORE]: content })).configuration;
const load = (body: string, properties = {}, files = {}) =>
  readConfiguration(folderOf({ [CORE]: xmlFile(body), ...files }), properties);
const connectors = '<connectors><connector name="live"/><connector name="spare"/></connectors>';

describe('defaults', () => {
  test('follow the options that they depend on', () => {
    const { configuration } = load('<journal-type>NIO</journal-type><clustered>true</clustered>').effective;
    expect(configuration).toMatchObject({ journalMaxIo: 1, journalBufferTimeout: 3_333_333, allowFailback: true });
    expect(load('').effective.configuration).toMatchObject({ journalMaxIo: 500, allowFailback: false });
  });

  test('are not applied to address settings, which merge', () => {
    const { effective } = load('<address-settings><address-setting match="#"/></address-settings>');
    expect(effective.configuration.addressSettings).toEqual([{ match: '#' }]);
    expect(ADDRESS_SETTING_DEFAULTS).toMatchObject({ redeliveryDelay: 0, addressFullPolicy: 'PAGE' });
  });
});

test.for([`<?editor don't fold?>`, '<?editor 5" wide\n?>', `<?editor <!-- it's <a> ?>`])(
  'the processing instruction %j is skipped wherever it stands',
  (note) => {
    const body = `${note}<name>a${note}b</name><?hornetq-option id-cache-size="7"?><!-- c -->`;
    expect(loadFile(note + xmlFile(body) + note)).toMatchObject({ name: 'ab', idCacheSize: 7 });
  },
);

test.for(['k<?9?>z', 'k<?a z', 'k?>z'])('%s in a quoted value is no instruction', (value) => {
  const connector = `<connector name="c"><param key="key-store-password" value="${value}"/></connector>`;
  const { connectors } = loadFile(xmlFile(`<connectors>${connector}</connectors><?editor fold?>`));
  expect(connectors?.[0]?.params).toEqual({ 'key-store-password': value });
});

test('a quoted value does not end an option instruction', () => {
  expect(loadFile(xmlFile('<?hornetq-option name="a?>b"?>')).name).toBe('a?>b');
});

test('an open quote in an option instruction is named', () => {
  const body = '<?hornetq-option name="a?><backup>true</backup><?hornetq-option id-cache-size="7?>';
  expect(() => load(body)).toThrow(/xml:2: a quote in <\?hornetq-option/);
});

describe('placeholders', () => {
  test.each([
    ['${a}', '<&${b}'],
    ['${ missing : x:y }', 'x:y'],
    ['${missing:${other:deep}}!', 'deep!'],
    ['${a:${other}}', '<&${b}'],
    ['}${env.HORNETQ_TEST_NAME}', '}from-env'],
    ['$&#123;a}', '${a}'],
    ['<![CDATA[&amp;${a}]]>', '&amp;<&${b}'],
    ['${constructor:plain}', 'plain'],
  ])('%s is %s', (written, value) => {
    vi.stubEnv('HORNETQ_TEST_NAME', 'from-env');
    expect(load(`<name>${written}</name>`, { a: '<&${b}' }).effective.configuration.name).toBe(value);
    vi.unstubAllEnvs();
  });

  test('one with no value is empty, with a warning', () => {
    const { effective, warnings } = load('<journal-directory>${home}/journal</journal-directory>');
    expect(effective.configuration.journalDirectory).toBe('/journal');
    expect(warnings).toEqual([expect.stringMatching(/xml:2: \$\{home\} has no value.*-Dhome=/)]);
  });

  test('a Secret is among the files to watch', () => {
    const { effective, files } = load(
      '<cluster-password>${secret/a/b}</cluster-password>',
      {},
      { 'secrets/a/b': ' p\n' },
    );
    expect(effective.configuration.clusterPassword).toBe(' p');
    expect(files.filter((file) => file.endsWith('/secrets/a/b'))).toHaveLength(1);
  });
});

describe('masked passwords', () => {
  test("match the example in HornetQ's manual", () => {
    expect(unmaskPassword('5aec0780b12bf225a13ab70c6c76bc8e')).toBe('helloworld');
  });

  test('come back for any length, sign and leading zeros', () => {
    for (let count = 0; count < 300; count++) {
      const password = `${'é'.repeat(count % 10)}${count}`;
      expect(unmaskPassword(maskPassword(password))).toBe(password);
    }
  });

  test('are decoded with the key of their own file', () => {
    const codec = 'org.hornetq.utils.DefaultSensitiveStringCodec;key=another key';
    const { effective } = load(
      `<mask-password>true</mask-password><password-codec>${codec}</password-codec>
       <cluster-password>${maskPassword('one', codec)}</cluster-password>
       <acceptors><acceptor><param key="key-store-password" value="${maskPassword('two', codec)}"/></acceptor></acceptors>`,
      {},
      {
        'hornetq-users.xml': xmlFile(
          `<mask-password>true</mask-password><user name="u" password="${maskPassword('three')}"/>`,
        ),
      },
    );
    expect(effective.configuration.clusterPassword).toBe('one');
    expect(effective.configuration.acceptors[0]?.params).toEqual({ 'key-store-password': 'two' });
    expect(effective.users[0]?.password).toBe('three');
  });
});

test("the forms of 2.1 and the reference's spellings are read", () => {
  const pair = '<connector-ref connector-name="live" backup-connector-name="spare"/>';
  const { configuration, jms } = load(
    `${connectors}<backup-connector-ref connector-name="spare"/><address-full-policy>BLOCK</address-full-policy>
     <bridges><bridge name="b"><queue-name>q</queue-name>${pair}
       <fail-over-on-server-shutdown>true</fail-over-on-server-shutdown></bridge></bridges>
     <cluster-connections><cluster-connection name="c"><address>jms</address>${pair}${pair}</cluster-connection></cluster-connections>
     <security-settings><security-setting match="#"><permission type="createTempQueue" roles=" a , b"/></security-setting></security-settings>`,
    {},
    {
      'hornetq-jms.xml': xmlFile(
        `<connection-factory name="f">${pair}</connection-factory><queue name="q"><filter string="a=1"/></queue>`,
      ),
    },
  ).effective;
  expect(configuration).toMatchObject({
    backupConnectorRef: 'spare',
    addressSettings: [{ match: '#', addressFullPolicy: 'BLOCK' }],
    bridges: [{ staticConnectors: ['live', 'spare'], failoverOnServerShutdown: true }],
    clusterConnections: [{ connectorRef: 'live' }],
    securitySettings: [{ permissions: { createNonDurableQueue: ['a', 'b'] } }],
  });
  expect(jms).toMatchObject({
    connectionFactories: [{ connectors: ['live', 'spare'] }],
    queues: [{ selector: 'a=1' }],
  });
});

describe('files as people save them', () => {
  const body = '<name>café €</name>\n<backup>true</backup>\n<id-cache-size>5</id-cache-size>';
  const clean = `<?xml version="1.0"?>\n${xmlFile(body)}`;
  const utf16 = Buffer.from(`\uFEFF${clean}`, 'utf16le');
  test.each([
    ['a byte order mark', `\uFEFF${clean}`],
    ['UTF-16', utf16],
    ['UTF-16 with no mark', utf16.subarray(2)],
    ['big-endian UTF-16', Buffer.from(utf16).swap16()],
    ['Windows-1252', Buffer.from(clean.replace('€', '\x80'), 'latin1')],
    [
      'a declared encoding',
      Buffer.from(clean.replace('€', '\xa4').replace('?>', ' encoding="ISO-8859-15"?>'), 'latin1'),
    ],
    ['CRLF', clean.replaceAll('\n', '\r\n')],
    ['lines before the declaration', `\n<!-- } \${ -->\n${clean}`],
    ['a plain DOCTYPE', clean.replace('?>', '?><!DOCTYPE configuration SYSTEM "absent.dtd">')],
    ['comments and CDATA', clean.replace('café', '<![CDATA[ca]]><!-- x -->fé')],
    ['a prefix', clean.replace(/<(\/?)(?=\w)/g, '<$1h:').replace('xmlns', 'xmlns:h')],
    ['no namespace', clean.replace(' xmlns="urn:hornetq"', '')],
    ['padded values', clean.replace('>true<', '>\n  TRUE\n<').replace('>5<', '> +05 <')],
  ])('%s', (_, content) => {
    expect(loadFile(content)).toMatchObject({ name: 'café €', backup: true, idCacheSize: 5 });
  });
});

describe('bad input names its place and cause', () => {
  const acceptor = (name: string) => `<acceptor name="${name}"><param key="port" value="1"/></acceptor>`;
  const permission = '<security-setting match="#"><permission type="sned" roles="a"/></security-setting>';
  test.each([
    ['<journal-fiel-size>1</journal-fiel-size>', /:2: <journal-fiel-size> is not known.*"journal-file-size"\?/],
    ['<address-settings>\n<adress-setting/></address-settings>', /:3: .*Did you mean "address-setting"/],
    ['<queues><queue nmae="a"/></queues>', /:2: <queue> has no attribute "nmae". Did you mean "name"/],
    ['<queues><queue name="a"/></queues>', /:2: <queue> needs <address>/],
    ['<journal-file-size>10Mi</journal-file-size>', /:2: .*whole number of bytes \(1 to 2147483647\), found "10Mi"/],
    ['<id-cache-size>${size}</id-cache-size>', /found "". It comes from \$\{size\}/],
    ['<backup>yes</backup>', /:2: <backup>: expected true or false, found "yes"/],
    ['<journal-type>AIO</journal-type>', /one of ASYNCIO, NIO/],
    ['<backup>true</backup>\n<backup>false</backup>', /:3: <backup> is already set on line 2/],
    ['<name>a</nome>', /:2: malformed XML/],
    ['<name>&nbsp;</name>', /:2: entities are not expanded/],
    ['<name>${a</name>', /:2: a "\$\{" is never closed/],
    ['<name>${secret/a}</name>', /:2: .*secrets\/a does not exist/],
    ['<name>${secret/../hornetq-configuration.xml}</name>', /:2: .*leads out of/],
    [`${connectors}\n<live-connector-ref connector-name="lvie"/>`, /:3: configuration.liveConnectorRef: .*"live"\?/],
    [`<acceptors>${acceptor('a')}\n${acceptor('b')}</acceptors>`, /:3: .*port 1 is already that of the acceptor "a"/],
    [
      '<connectors><connector name="a"/>\n<connector name="a"><param key="port" value="1"/></connector></connectors>',
      /:3: .*used twice/,
    ],
    ['<bridges><bridge name="b"><queue-name>q</queue-name></bridge></bridges>', /:2: .*needs a target/],
    ['<queues><queue name="q"><address>a</address>\n<filter string="a ="/></queue></queues>', /:3: .*\[q\].filter: /],
    [`<security-settings>${permission}</security-settings>`, /"sned" is not a permission. Did you mean "send"/],
    [
      '<backup-servers><backup-server name="b"><configuration/></backup-server></backup-servers>',
      /spec.highAvailability/,
    ],
    ['<mask-password>true</mask-password>\n<cluster-password>abc</cluster-password>', /:3: .*is not masked/],
  ])('%s', (body, message) => {
    expect(() => load(body)).toThrow(message);
  });

  test.each([
    ['', /holds no element/],
    ['<configuration>\n<queues>\n', /:2: malformed XML: the file ends before <\/queues>/],
    ['<beans/>', /:1: expected <configuration xmlns="urn:hornetq">, found <beans>/],
    [`<!DOCTYPE c [<!ENTITY e SYSTEM "other.xml">]>${xmlFile('<name>&e;</name>')}`, /:1: .*never expanded or fetched/],
    [xmlFile('<a>'.repeat(5000) + '</a>'.repeat(5000)), /malformed XML/],
  ])('a whole file, case %#', (content, message) => {
    expect(() => loadFile(content)).toThrow(message);
  });

  test.each(['pa&hunter;x', 'pa<hunter', 'pa<hunter>x', 'pa</hunter>', 'pa<x hunter>'])(
    'quotes nothing of the password %s',
    (password) => {
      const loading = () => load(`<cluster-password>${password}</cluster-password>`);
      expect(loading).toThrow(/:2: .*"&amp;" for "&"/);
      expect(loading).not.toThrow(/hunter/);
    },
  );

  test('a missing file', () => {
    expect(() => loadConfiguration(folderOf({}))).toThrow(/hornetq-configuration.xml: there is no such file/);
  });
});

test('changes are named, and say whether they reload', () => {
  const version = (port: number, password: string, queue: string) =>
    effectiveConfiguration({
      configuration: {
        journalFileSize: port,
        connectors: ['peer', 'bridged'].map((name) => ({ name, params: { port } })),
        clusterConnections: [{ name: 'c', address: 'jms', connectorRef: 'peer' }],
      },
      jms: { queues: [{ name: queue }] },
      users: [{ name: 'u', password }],
    });
  expect(changedOptions(version(1, 'a', 'old'), version(2, 'b', 'new'))).toEqual([
    { path: 'configuration.journalFileSize', change: 'changed', live: false },
    { path: 'configuration.connectors[peer].params', change: 'changed', live: false },
    { path: 'configuration.connectors[bridged].params', change: 'changed', live: true },
    { path: 'jms.queues[new]', change: 'added', live: true },
    { path: 'jms.queues[old]', change: 'removed', live: true },
    { path: 'users[u].password', change: 'changed', live: true },
  ]);
});

test('only options that differ from their defaults are listed as set', () => {
  const configuration = { journalFileSize: '10Mi', journalType: 'NIO', journalMaxIo: 1 } as const;
  expect(nonDefaultOptions(effectiveConfiguration())).toEqual([]);
  expect(nonDefaultOptions(effectiveConfiguration({ configuration })).map(({ path }) => path)).toEqual([
    'configuration.journalType',
  ]);
});

test.skipIf(lacksShared())('every server of the corpus loads, but those with JGroups or colocated backups', () => {
  const folders = globSync(join(sharedDirectory, 'corpus/*/*', CORE)).map((file) => dirname(file));
  const refused = folders.filter((folder) => {
    try {
      loadConfiguration(folder, { 'retry.delay': '1', 'retry.times': '1' });
      return false;
    } catch (error) {
      expect(String(error)).toMatch(/this is not supported. Use spec\./);
      return true;
    }
  });
  expect(folders.length).toBeGreaterThan(180);
  expect(refused.map((folder) => basename(folder).replace(/-server\d$/, '')).toSorted()).toEqual([
    ...Array(2).fill('clustered-jgroups'),
    ...Array(2).fill('colocated-failover'),
  ]);
});
