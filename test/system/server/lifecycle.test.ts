import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { brokerExecutable, configFiles, prepareBroker, startBroker, type ServerProcess } from '../../support/broker.ts';
import { jmsQueues, openClient } from './client.ts';

const config = configFiles({ jms: jmsQueues('q') });

async function expectRefusal(broker: ServerProcess, cause: RegExp | string) {
  await expect(broker.start()).rejects.toThrow(cause);
  expect(await broker.exited).toEqual({ code: 1, signal: null });
  expect(broker.output).not.toMatch(/\n\s+at /);
}

test('SIGTERM stops it cleanly, at no cost in delivery attempts, and every line it writes is JSON', async () => {
  await using broker = await startBroker({ config });
  using first = await openClient(broker);
  await first.send('q', 'kept');
  await (await first.session.createConsumer('jms.queue.q')).receive(60_000);
  expect(await broker.stop()).toEqual({ code: 0, signal: null });
  expect(broker.logs).toHaveLength(broker.lines.length);

  await broker.start();
  using second = await openClient(broker);
  const delivery = await (await second.session.createConsumer('jms.queue.q')).receive(60_000);
  expect([delivery?.message.body.toString(), delivery?.deliveryCount]).toEqual(['kept', 1]);
});

test('SIGTERM is handled while the code of the server is still loading', async () => {
  const signalAtLoad = `
    import { registerHooks } from 'node:module';
    registerHooks({
      load(url, context, next) {
        if (url.includes('/chunks/process-')) process.kill(process.pid, 'SIGTERM');
        return next(url, context);
      },
    });`;
  const preload = ['--import', `data:text/javascript,${encodeURIComponent(signalAtLoad)}`];
  await using broker = await prepareBroker({ config, nodeOptions: preload });
  await broker.start().catch(() => undefined);
  expect(await broker.exited).toEqual({ code: 0, signal: null });
});

test('a bad --jndi-advertise is refused before a store is made', async () => {
  await using broker = await prepareBroker({ config, args: ['--jndi-advertise', 'jnp://host'] });
  await expectRefusal(broker, '--jndi-advertise must be HOST or HOST:PORT');
  expect(readdirSync(broker.data)).toEqual([]);
});

test('a port in use is named, in the termination log too', async () => {
  await using holder = await startBroker({ config });
  const file = join(holder.data, 'termination-log');
  await using broker = await prepareBroker({
    config,
    properties: { 'core.port': holder.port },
    args: ['--termination-log', file],
  });
  await expectRefusal(broker, String(holder.port));
  expect(readFileSync(file, 'utf8')).toContain(String(holder.port));
});

test('a data directory that another broker holds is named', async () => {
  await using holder = await startBroker({ config });
  await using broker = await prepareBroker({ config, data: holder.data });
  await expectRefusal(broker, holder.data);
});

test('a data directory that cannot be written is named', async () => {
  await using broker = await prepareBroker({ config });
  writeFileSync(join(broker.data, 'data'), 'a file where the folder should be');
  await expectRefusal(broker, join(broker.data, 'data'));
});

test('a misspelt element is named with its line and a suggestion', async () => {
  await using broker = await prepareBroker({ config: configFiles({ core: '<id-cache-sise>5</id-cache-sise>' }) });
  await expectRefusal(broker, /hornetq-configuration\.xml:\d+.*id-cache-size/s);
});

test('an option that only a JVM can use is noted once', async () => {
  await using broker = await startBroker({
    config: configFiles({ core: '<thread-pool-max-size>7</thread-pool-max-size>' }),
  });
  expect(broker.logs.filter((entry) => entry.option === 'configuration.threadPoolMaxSize')).toHaveLength(1);
});

test('without persistence it touches no disk', async () => {
  const core = '<persistence-enabled>false</persistence-enabled>';
  await using broker = await startBroker({ config: { ...configFiles({ core, jms: jmsQueues('q') }), revision: '1' } });
  using client = await openClient(broker);
  await client.send('q', 'in memory');
  await broker.stop();
  expect(readdirSync(broker.data)).toEqual([]);
});

test.each([
  [['--http', '8080'], /HOST:PORT/],
  [['--memory-budget', 'lots'], /64Mi/],
  [['--confg', 'x'], /Did you mean --config/],
])('run %s is refused with what was expected', (args, expected) => {
  const run = [brokerExecutable, 'run', '--config', '.', '--data', '.', ...args];
  expect(spawnSync(process.execPath, run, { encoding: 'utf8' })).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(expected),
  });
});
