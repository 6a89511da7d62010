import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NETTY_ACCEPTOR, NETTY_CONNECTOR } from '../../../broker/config/table/transports.ts';
import { tryLock } from '../../../broker/store/disk/lock.ts';
import { configFiles, prepareBroker, startBroker, type ServerProcess } from '../../support/broker.ts';
import { Certificates, lacksOpenSsl } from '../../support/certificates.ts';
import { openClient as openCoreClient } from '../../support/core-client.ts';
import { jmsQueues, openClient, readiness } from '../server/client.ts';

async function pair(liveOptions = '', backupOptions = '', args: string[] = []) {
  const data = mkdtempSync(join(tmpdir(), 'shared-store-'));
  const prepare = (core: string) =>
    prepareBroker({ config: configFiles({ core, jms: jmsQueues('q') }), data, http: true, args });
  const live = await prepare(liveOptions);
  const backup = await prepare(args.length > 0 ? '' : `<backup>true</backup>${backupOptions}`);
  onTestFinished(async () => {
    await Promise.all([live.dispose(), backup.dispose()]);
    rmSync(data, { recursive: true });
  });
  await live.start();
  using client = await openClient(live);
  await client.send('q', 'kept');
  const takenOver = backup.start();
  takenOver.catch(() => {});
  await expect.poll(async () => (await readiness(live)).failover?.protected).toBe(true);
  return { live, backup, takenOver, data };
}

async function firstMessage(broker: ServerProcess, queue = 'q') {
  using client = await openClient(broker);
  return (await (await client.session.createConsumer(`jms.queue.${queue}`)).receive(60_000))?.message.body.toString();
}

function rewrite(broker: ServerProcess, files: Record<string, string>) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(broker.config, name), text);
}

test('the backup takes no client while it stands by, and takes over after a kill', async () => {
  const { live, backup, takenOver } = await pair();
  expect(await readiness(backup)).toMatchObject({ ready: false, failover: { role: 'standby' } });
  await expect(openClient(backup)).rejects.toThrow(/ECONNREFUSED/);
  await live.kill();
  await takenOver;
  expect(await firstMessage(backup)).toBe('kept');
});

test('after a clean stop the backup waits for the live broker', async () => {
  const { live, backup } = await pair();
  await live.restart();
  expect(await firstMessage(live)).toBe('kept');
  expect(backup.output).not.toContain('Broker started');
});

test.each([
  ['failover-on-shutdown', '<failover-on-shutdown>true</failover-on-shutdown>', 'SIGTERM'],
  ['SIGUSR2', '', 'SIGUSR2'],
])('with %s a clean stop hands over', async (_, options, signal) => {
  const { live, backup, takenOver } = await pair(options);
  process.kill(live.pid, signal);
  await takenOver;
  expect([await live.exited, await firstMessage(backup)]).toEqual([{ code: 0, signal: null }, 'kept']);
});

test('of two equals the standby is ready ahead of a handover, and its clients wait for the takeover', async () => {
  const { live, backup } = await pair('', '', ['--failover', 'shared-store']);
  process.kill(live.pid, 'SIGTERM');
  await expect.poll(() => backup.output, { interval: 1 }).toContain('Accepting connections');
  // Holds the handover where it is.
  process.kill(live.pid, 'SIGSTOP');
  const waiting = firstMessage(backup);
  const ahead = await readiness(backup).finally(() => process.kill(live.pid, 'SIGCONT'));
  expect(ahead).toMatchObject({ ready: true, failover: { role: 'standby' } });
  expect([await waiting, await live.exited]).toEqual(['kept', { code: 0, signal: null }]);
});

test.runIf(process.platform === 'linux').for([
  { who: 'one of two equals', args: ['--failover', 'shared-store'] },
  { who: 'a lone broker', args: [] },
])('$who that is killed stops listening before it drops a client', async ({ args }) => {
  await using broker = await startBroker({ config: configFiles({}), args });
  const clients = await Promise.all(Array.from({ length: 200 }, () => openCoreClient(broker.port)));
  process.kill(broker.pid, 'SIGKILL');
  await Promise.race(clients.map(({ connection }) => connection.closed));
  await expect(openClient(broker)).rejects.toThrow(/ECONNREFUSED/);
});

test('with allow-failback the backup gives way, and stands by again', async () => {
  const { live, backup, takenOver } = await pair(
    '',
    '<allow-failback>true</allow-failback><failback-delay>50</failback-delay>',
  );
  await live.kill();
  await takenOver;
  await live.start();
  expect(await firstMessage(live)).toBe('kept');
  await expect.poll(async () => (await readiness(live)).failover.protected).toBe(true);
  await live.kill();
  await expect.poll(async () => (await readiness(backup)).ready).toBe(true);
  expect(await firstMessage(backup)).toBe('kept');
});

test('a backup that is still taking over gives way only once it has', async () => {
  const core = `<backup>true</backup><allow-failback>true</allow-failback>
    <connector-services><connector-service name="slow"><factory-class>Slow</factory-class></connector-service></connector-services>`;
  const plugin = `export const start = ({ log }) =>
    new Promise((resolve) => (process.once('SIGHUP', () => resolve()), log('info', 'Held')));`;
  await using live = await startBroker({ config: configFiles() });
  writeFileSync(join(live.data, 'Slow.mjs'), plugin);
  const args = ['--plugins', live.data];
  await using backup = await prepareBroker({ config: configFiles({ core }), data: live.data, http: true, args });
  await live.kill();
  backup.start().catch(() => {});
  await expect.poll(() => backup.output).toContain('Held');
  const returned = live.start();
  await expect.poll(() => live.output).toContain('Standing by');

  // The backup looks for a standby and for the live broker together, so this shows that it has looked.
  const unlock = await vi.waitUntil(() => tryLock(join(live.data, 'data/journal/failover.standby')), 60_000);
  await expect.poll(async () => (await readiness(backup)).failover.protected).toBe(true);
  unlock();
  await expect.poll(async () => (await readiness(backup)).failover.protected).toBe(false);
  process.kill(backup.pid, 'SIGHUP');
  await returned;
  const steps = backup.logs.flatMap(({ msg }) => /^(Broker started|Giving way)/.exec(msg)?.[0] ?? []);
  expect(steps).toEqual(['Broker started', 'Giving way']);
  expect((await readiness(backup)).failover.role).toBe('standby');
});

test('without it the returning broker stands by', async () => {
  const { live, backup, takenOver } = await pair();
  await live.kill();
  await takenOver;
  const returned = live.start();
  await expect.poll(async () => (await readiness(live)).failover.role).toBe('standby');
  await backup.stop();
  await returned;
  expect(backup.output).not.toContain('Giving way');
});

test('a broker that has lost the lock confirms nothing more', async () => {
  const { live, backup, data } = await pair();
  await backup.kill();
  using client = await openClient(live);
  rmSync(join(data, 'data/journal/store.lock'));
  await expect(client.send('q', 'refused')).rejects.toThrow(/connection/i);
  expect([await live.exited, live.output]).toEqual([{ code: 1, signal: null }, expect.stringContaining('was lost')]);
});

test('a broker that has lost the lock exits even if it writes nothing', async () => {
  const { live, backup, takenOver, data } = await pair();
  rmSync(join(data, 'data/journal/store.lock'));
  await takenOver;
  await expect.poll(() => live.running).toBe(false);
  expect([live.output, await firstMessage(backup)]).toEqual([expect.stringContaining('was lost'), 'kept']);
});

test('a standby whose files lag behind keeps the messages of a queue that it does not know yet', async () => {
  const { live, backup, takenOver } = await pair('', '', ['--failover=shared-store', '--remove-queues=always']);
  const newer = configFiles({ jms: jmsQueues('q', 'new') });
  rewrite(live, newer);
  using client = await openClient(live);
  await expect.poll(() => client.hasQueue('new')).toBe(true);
  await client.send('new', 'confirmed');
  await live.kill();
  await takenOver;
  expect((await readiness(backup)).retainedQueues).toEqual([{ name: 'jms.queue.new', messages: 1 }]);

  rewrite(backup, configFiles({ jms: jmsQueues('new') }));
  await expect.poll(() => backup.output).toMatch(/"jms.queue.q","messages":1.*Removed a queue/);
  expect(await firstMessage(backup, 'new')).toBe('confirmed');
});

test('clients are told a connector that the backup has reloaded while it stands by', async () => {
  const connectors = (name: string) =>
    `<connectors><connector name="${name}"><factory-class>${NETTY_CONNECTOR}</factory-class></connector></connectors>`;
  const { live, backup } = await pair(connectors('own'), connectors('wrong'));
  using client = await openCoreClient(live.port);
  let told: string | undefined;
  client.connection.subscribeToTopology((update) => (told = update.backup?.name));
  await expect.poll(() => told).toBe('wrong');
  rewrite(backup, configFiles({ core: `<backup>true</backup>${connectors('mended')}`, jms: jmsQueues('q') }));
  await expect.poll(() => told).toBe('mended');
});

test.skipIf(lacksOpenSsl())('a standby does not count as protection while its certificate is unusable', async () => {
  const certificates = new Certificates();
  onTestFinished(() => certificates.remove());
  const [good, other] = [certificates.issue('good'), certificates.issue('other')];
  const key = certificates.read('other/tls.key');
  copyFileSync(join(good, 'tls.key'), join(other, 'tls.key'));
  const prepare = (keyStore: string, data?: string) => {
    const acceptors = `<acceptor name="tls"><factory-class>${NETTY_ACCEPTOR}</factory-class>
      <param key="host" value="127.0.0.1"/><param key="port" value="0"/>
      <param key="ssl-enabled" value="true"/><param key="key-store-path" value="${keyStore}"/></acceptor>`;
    return prepareBroker({ config: configFiles({ acceptors }), data, http: true, args: ['--failover=shared-store'] });
  };
  await using live = await prepare(good);
  await using standby = await prepare(other, live.data);
  await live.start();
  const takenOver = standby.start();
  takenOver.catch(() => {});
  await expect.poll(() => standby.output).toContain('Standing by');
  const failover = async () => (await readiness(standby)).failover;
  expect(await failover()).toMatchObject({ protected: false, obstacle: expect.stringContaining(other) });

  writeFileSync(join(other, 'tls.key'), key);
  await expect.poll(failover).toEqual({ mode: 'SharedStore', role: 'standby', protected: true });
  await live.kill();
  await takenOver;
});

test('a replicating backup outside Kubernetes is refused with the field to use', async () => {
  const core = '<backup>true</backup><shared-store>false</shared-store>';
  await using broker = await prepareBroker({ config: configFiles({ core }) });
  await expect(broker.start()).rejects.toThrow(/spec\.highAvailability/);
});
