import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { freePort } from '../../support/ports.ts';
import { Managed } from '../management/fixture.ts';
import { jmsQueues, openClient, readiness } from './client.ts';

function rewrite(broker: ServerProcess, files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(broker.config, name), text);
}

const revision = (name: string, parts = {}) => ({ ...configFiles(parts), revision: name });
const statusOf = async (broker: ServerProcess) => (await readiness(broker)).configuration;

test('a new queue is there for a connection that was already open', async () => {
  await using broker = await startBroker({ config: configFiles() });
  using client = await openClient(broker);
  rewrite(broker, configFiles({ jms: jmsQueues('added') }));
  await expect.poll(() => client.hasQueue('added')).toBe(true);
});

test('a bad reload changes nothing, also across a restart, until it is mended', async () => {
  await using broker = await startBroker({ config: revision('1', { jms: jmsQueues('old') }), http: true });
  rewrite(broker, revision('2', { jms: jmsQueues('new'), core: '<id-cache-size>many</id-cache-size>' }));
  const rejected = { revision: '2', message: expect.stringContaining('id-cache-size') };
  await expect.poll(() => statusOf(broker)).toEqual({ revision: '1', rejected });

  await broker.restart('kill');
  using client = await openClient(broker);
  expect(await statusOf(broker)).toEqual({ revision: '1', rejected });
  expect([await client.hasQueue('old'), await client.hasQueue('new')]).toEqual([true, false]);

  rewrite(broker, revision('3', { jms: jmsQueues('new') }));
  await expect.poll(() => statusOf(broker)).toEqual({ revision: '3' });
  expect([await client.hasQueue('old'), await client.hasQueue('new')]).toEqual([false, true]);
});

test('a change that takes a restart is named, and applies after one', async () => {
  await using broker = await startBroker({ config: revision('1'), http: true });
  rewrite(broker, revision('2', { core: '<id-cache-size>5</id-cache-size>' }));
  await expect.poll(async () => (await statusOf(broker)).rejected?.message).toMatch(/idCacheSize.*restart/);
  await broker.restart();
  expect(await statusOf(broker)).toEqual({ revision: '2' });
});

test('a removed queue with messages is listed and kept, across a restart too', async () => {
  await using broker = await startBroker({ config: configFiles({ jms: jmsQueues('orders') }), http: true });
  using client = await openClient(broker);
  await client.send('orders', 'one');
  rewrite(broker, configFiles());
  const retained = [{ name: 'jms.queue.orders', messages: 1 }];
  await expect.poll(async () => (await readiness(broker)).retainedQueues).toEqual(retained);
  await broker.restart('kill');
  expect((await readiness(broker)).retainedQueues).toEqual(retained);
  rewrite(broker, { 'remove-queues': 'always' });
  await expect.poll(async () => (await readiness(broker)).retainedQueues).toEqual([]);
});

test('a changed Secret applies to new logins, drops no session, and is never logged', async () => {
  const secrets = mkdtempSync(join(tmpdir(), 'secrets-'));
  onTestFinished(() => rmSync(secrets, { recursive: true }));
  mkdirSync(join(secrets, 'shop'));
  const setPassword = (password: string) => writeFileSync(join(secrets, 'shop/password'), password);
  setPassword('first-secret');
  const users = '<user name="shop" password="${secret/shop/password}"><role name="guest"/></user>';
  await using broker = await startBroker({
    config: configFiles({ users, jms: jmsQueues('q') }),
    args: ['--secrets', secrets],
  });
  const logIn = (password: string) => openClient(broker, { user: 'shop', password });
  using early = await logIn('first-secret');

  setPassword('second-secret');
  await expect.poll(() => broker.output).toContain('Configuration reloaded');
  using late = await logIn('second-secret');
  await Promise.all([early.send('q', 'still here'), late.send('q', 'new')]);
  await expect(logIn('first-secret')).rejects.toThrow(/Unable to validate/);
  expect(broker.output).not.toMatch(/(first|second)-secret/);
});

test('a configuration that was rejected for a missing Secret applies once that is there', async () => {
  const secrets = mkdtempSync(join(tmpdir(), 'secrets-'));
  onTestFinished(() => rmSync(secrets, { recursive: true }));
  mkdirSync(join(secrets, 'shop'));
  await using broker = await startBroker({ config: revision('1'), args: ['--secrets', secrets], http: true });
  rewrite(
    broker,
    revision('2', { users: '<user name="ann" password="${secret/shop/ann}"><role name="guest"/></user>' }),
  );
  await expect.poll(async () => (await statusOf(broker)).rejected?.revision).toBe('2');

  writeFileSync(join(secrets, 'shop/ann'), 'secret');
  await expect.poll(() => statusOf(broker)).toEqual({ revision: '2' });
});

const CORE_SERVER = 'module=Core,type=Server';
const withConnector = (port: number | string, more = '') => ({
  jms: jmsQueues('q'),
  core: `<connectors><connector name="far">
    <factory-class>org.hornetq.core.remoting.impl.netty.NettyConnectorFactory</factory-class>
    <param key="host" value="127.0.0.1"/><param key="port" value="${port}"/>
  </connector></connectors>${more}`,
});

test('a bridge whose connector is refused leaves the last good configuration, also across a restart', async () => {
  await using broker = await startBroker({ config: revision('1'), http: true });
  const bridges = `<bridges><bridge name="out"><queue-name>jms.queue.q</queue-name>
    <static-connectors><connector-ref>far</connector-ref></static-connectors></bridge></bridges>`;
  rewrite(broker, revision('2', withConnector('many', bridges)));
  const rejected = { revision: '2', message: expect.stringContaining('parameter port') };
  await expect.poll(() => statusOf(broker)).toEqual({ revision: '1', rejected });
  await broker.restart('kill');
  expect(await statusOf(broker)).toEqual({ revision: '1', rejected });
});

test("management's bridge is suspended while the files lack its connector", async () => {
  const parts = withConnector(await freePort());
  await using broker = await startBroker({ config: revision('1', parts), http: true });
  const managed = Managed.of(broker);
  const bridgeNames = async () =>
    (await managed.api('configuration')).configuration.bridges.map(({ name }: any) => name);
  const reloadTo = async (name: string, next: object) => {
    rewrite(broker, revision(name, next));
    await expect.poll(async () => JSON.stringify(await statusOf(broker))).toContain(`"${name}"`);
  };
  const settings = [null, null, null, 1000, 1, -1, -1, true, 1000, 30_000, 'far', false, false, null, null];
  await managed.exec(CORE_SERVER, 'createBridge', 'out', 'jms.queue.q', ...settings);

  await reloadTo('2', { jms: parts.jms });
  await broker.restart('kill');
  const suspended = [expect.stringMatching(/"out".* is suspended.*no connector is named "far"/)];
  expect([await bridgeNames(), (await readiness(broker)).warnings]).toEqual([[], suspended]);
  await reloadTo('3', parts);
  expect(await bridgeNames()).toEqual(['out']);
  await reloadTo('4', { jms: parts.jms });
  expect(await readiness(broker)).toMatchObject({ warnings: suspended, configuration: { revision: '4' } });
  await managed.exec(CORE_SERVER, 'destroyBridge', 'out');
  expect((await readiness(broker)).warnings).toEqual([]);
});

test("management's divert is back after a restart, with a transformer that uses top-level await", async () => {
  await using broker = await startBroker({ config: configFiles({ jms: jmsQueues('q') }), http: true });
  mkdirSync(join(broker.config, 'plugins'));
  rewrite(broker, { 'plugins/my.Stamp.mjs': 'await null; export function transform() {}' });
  const managed = Managed.of(broker);
  await managed.exec(CORE_SERVER, 'createDivert', 'in', null, 'from', 'jms.queue.q', true, null, 'my.Stamp');
  await broker.restart();
  expect((await managed.api('configuration')).configuration.diverts).toMatchObject([{ name: 'in' }]);
});

test.for([
  {
    kind: 'Divert',
    settings: [null, 'from', 'jms.queue.q', true, null, 'my.Stamp'],
    declared: `<diverts><divert name="made"><address>a</address><forwarding-address>b</forwarding-address></divert></diverts>`,
  },
  {
    kind: 'Bridge',
    settings: ['jms.queue.q', null, null, 'my.Stamp', 1000, 1, -1, -1, true, 1000, 30_000, 'far', false, false, '', ''],
    declared: `<bridges><bridge name="made"><queue-name>jms.queue.q</queue-name>
      <static-connectors><connector-ref>far</connector-ref></static-connectors></bridge></bridges>`,
  },
])("management's $kind without its module stops the start, and both ways out work", async (each) => {
  const parts = withConnector(await freePort());
  await using broker = await startBroker({ config: configFiles(parts), http: true });
  const managed = Managed.of(broker);
  mkdirSync(join(broker.config, 'plugins'));
  const supply = () => rewrite(broker, { 'plugins/my.Stamp.mjs': 'export function transform() {}' });
  const remove = () => rmSync(join(broker.config, 'plugins/my.Stamp.mjs'));
  const getStuck = async () => {
    supply();
    await managed.exec(CORE_SERVER, `create${each.kind}`, 'made', ...each.settings);
    remove();
    const advice = new RegExp(`my.Stamp.mjs[^]*Management created .*"made".*destroy${each.kind}.*declare`);
    await expect(broker.restart()).rejects.toThrow(advice);
  };

  await getStuck();
  supply();
  await broker.start();
  await managed.exec(CORE_SERVER, `destroy${each.kind}`, 'made');
  remove();
  await broker.restart();

  await getStuck();
  rewrite(broker, configFiles({ ...parts, core: parts.core + each.declared }));
  await broker.start();
  await broker.stop();
  rewrite(broker, configFiles(parts));
  await broker.start();
});

test("management's bridge resumes after a restart, with a transformer that uses top-level await", async () => {
  const parts = withConnector(await freePort());
  await using broker = await startBroker({ config: revision('1', parts), http: true });
  mkdirSync(join(broker.config, 'plugins'));
  rewrite(broker, { 'plugins/my.Stamp.mjs': 'await null; export function transform() {}' });
  const settings = [null, null, 'my.Stamp', 1000, 1, -1, -1, true, 1000, 30_000, 'far', false, false, null, null];
  await Managed.of(broker).exec(CORE_SERVER, 'createBridge', 'out', 'jms.queue.q', ...settings);
  rewrite(broker, revision('2', { jms: parts.jms }));
  await broker.restart();
  rewrite(broker, revision('3', parts));
  await expect.poll(() => statusOf(broker)).toEqual({ revision: '3' });
});
