import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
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
