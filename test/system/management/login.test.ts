import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { routes } from '../../../broker/http/api/dispatch.ts';
import { basic, jmsQueues, Managed, useBroker } from './fixture.ts';

const user = (name: string, role: string) => `<user name="${name}" password="${name}-pw"><role name="${role}"/></user>`;
const broker = useBroker({
  jms: jmsQueues('orders'),
  users: user('app', 'app') + user('ops', 'ops') + user('target', 'guest') + user('leaver', 'guest'),
  securitySettings:
    '<security-setting match="jms.queue.hornetq.management"><permission type="manage" roles="guest,ops"/></security-setting>',
});
const status = async (path: string, headers = {}, method = 'GET') =>
  (await fetch(broker.url + path, { method, headers, redirect: 'manual' })).status;
const as = (name: string, password = `${name}-pw`) => ({ authorization: basic(name, password) });

async function signIn(name: string) {
  const body = new URLSearchParams({ user: name, password: `${name}-pw` });
  const cookie = (await fetch(broker.url, { method: 'POST', body, redirect: 'manual' })).headers.get('set-cookie')!;
  expect(cookie).toMatch(/; HttpOnly; SameSite=Strict$/);
  return { cookie: cookie.split(';')[0]! };
}

test('only health and metrics are open; the default user does not count, and `manage` is needed', async () => {
  for (const path of ['/livez', '/readyz', '/metrics']) expect(await status(path), path).toBe(200);
  const pages = ['/', '/main.js', '/jolokia/version', '/unknown'].map((path) => ({ method: 'GET', path }));
  for (const { method, path } of [...pages, ...routes.map((route) => ({ ...route, path: `/api${route.path}` }))]) {
    expect([await status(path, {}, method), await status(path, as('app'), method)], path).toEqual([401, 403]);
  }
  expect(await status('/api/queues', as('HORNETQ.CLUSTER.ADMIN.USER', 'CHANGE ME!!'))).toBe(401);
});

test('idle connections cannot crowd out the probes', async () => {
  const sockets = [];
  for (let count = 0; count < 520; count++) {
    sockets.push(
      connect(broker.process.ports.http!, '127.0.0.1')
        .on('error', () => {})
        .resume(),
    );
    await once(sockets.at(-1)!, 'connect');
  }
  await expect.poll(() => sockets[0]!.destroyed).toBe(true);
  expect(await status('/livez')).toBe(200);
  for (const socket of sockets) socket.destroy();
});

test('sending also needs the send permission', async () => {
  expect(await status('/api/queues/orders/pause', as('ops'), 'POST')).toBe(200);
  expect(await status('/api/queues/orders/messages', as('ops'), 'POST')).toBe(403);
});

test("a browser's requests on behalf of another site are refused", async () => {
  const session = await signIn('ops');
  const purge = (headers: object) => status('/api/queues/orders/purge', { ...session, ...headers }, 'POST');
  expect(await purge({ origin: broker.url })).toBe(200);
  for (const origin of ['http://other.example', 'null', 'http://127.0.0.1:1'])
    expect(await purge({ origin })).toBe(403);
  for (const site of ['cross-site', 'same-site']) expect(await purge({ 'sec-fetch-site': site })).toBe(403);
  const exec = '/jolokia/exec/org.hornetq:module=JMS,type=Queue,name="orders"/resume';
  expect(await status(exec, { ...session, referer: 'http://other.example/' })).toBe(403);
  expect(await status(exec, { ...session, 'user-agent': 'Mozilla/5.0' })).toBe(403);
  expect(await status(exec, session)).toBe(200);
  expect(await status('/', { ...session, 'sec-fetch-site': 'cross-site' })).toBe(200);
});

test('a session ends by signing out, or when its password changes', async () => {
  const [first, second] = [await signIn('leaver'), await signIn('leaver')];
  expect(await status('/api/session', first, 'DELETE')).toBe(200);
  expect([await status('/api/session', first), await status('/api/session', second)]).toEqual([401, 200]);
  const file = join(broker.process.config, 'hornetq-users.xml');
  writeFileSync(file, readFileSync(file, 'utf8').replace('leaver-pw', 'changed'));
  await expect.poll(() => status('/api/session', second)).toBe(401);
});

test('a ticket signs in once', async () => {
  const { ticket } = await broker.api('session/tickets', {});
  expect([await status(`/?ticket=${ticket}`), await status(`/?ticket=${ticket}`)]).toEqual([303, 401]);
});

test('wrong passwords make that user wait, right or wrong, and neither others nor open sessions', async () => {
  const session = await signIn('target');
  const statuses = [];
  for (let attempt = 0; attempt < 6; attempt++)
    statuses.push(await status('/api/session', as('target', `guess-${attempt}`)));
  expect(statuses).toEqual([401, 401, 401, 401, 401, 429]);
  expect(await status('/api/session', as('target'))).toBe(429);
  expect([await status('/api/session', as('ops')), await status('/api/session', session)]).toEqual([200, 200]);
  await expect
    .poll(() => broker.process.logs)
    .toContainEqual(expect.objectContaining({ msg: 'Refused a login', user: 'target' }));
  expect(broker.process.output).not.toContain('guess-');
});

test('with security disabled a login is still needed; Jolokia and the diagnostics follow their options', async () => {
  const core = `
    <security-enabled>false</security-enabled>
    <jmx-management-enabled>false</jmx-management-enabled>
    <server-dump-interval>20</server-dump-interval>
    <memory-warning-threshold>100</memory-warning-threshold>
    <memory-measure-interval>20</memory-measure-interval>`;
  await using open = await new Managed().start({ core });
  expect((await fetch(`${open.url}/api/queues`)).status).toBe(401);
  expect((await open.fetch('/api/queues')).status).toBe(200);
  expect((await open.fetch('/jolokia/version')).status).toBe(404);
  const logged = (text: string) => open.process.logs.filter(({ msg }) => msg === text);
  await expect.poll(() => logged('Server dump').length).toBeGreaterThan(2);
  expect(logged('Memory is low')).toMatchObject([{ thresholdPercent: 100 }]);
});
