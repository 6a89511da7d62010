import { chmodSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { textBody } from '../../../broker/message/compose.ts';
import { stringValue } from '../../../broker/message/properties.ts';
import { brokerExecutable } from '../../support/broker.ts';
import { freePort } from '../../support/ports.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { addressSettings, jmsQueues, Managed, runProgram, useBroker } from './fixture.ts';

const parts = { core: addressSettings, jms: jmsQueues('DLQ', 'orders', 'parked', 'odd', 'asked') };
const broker = useBroker(parts);

async function output(on: Managed, ...args: string[]) {
  const { status, stdout, stderr } = await on.cli(...args);
  expect(status, stderr).toBe(0);
  return args.includes('--json') ? JSON.parse(stdout) : stdout;
}

test('kubectl hornetq logs in as the administrator, whatever password file the environment names', async () => {
  const pod = { metadata: { name: 'mq-0' }, status: { conditions: [{ type: 'Ready', status: 'True' }] } };
  const objects = JSON.stringify({ items: [pod], data: { username: btoa('guest'), password: btoa('guest') } });
  const forwarding = `Forwarding from 127.0.0.1:${broker.process.ports.http} -> 8080`;
  const folder = folderOf({
    kubectl: `#!/bin/sh\ncase $1 in get) echo '${objects}';; *) echo '${forwarding}'; exec tail -f /dev/null;; esac`,
  });
  chmodSync(join(folder, 'kubectl'), 0o755);
  const env = { PATH: `${folder}:${process.env.PATH}`, HORNETQ_PASSWORD_FILE: 'of-another-user' };
  const plugin = join(dirname(brokerExecutable), 'kubectl-hornetq.js');
  expect(await runProgram(process.execPath, [plugin, 'mq', 'queue', 'list'], env)).toMatchObject({ status: 0 });
});

test('finds the stuck queue, shows the dead letters and sends them again', async () => {
  await broker.fill('jms.queue.orders', 3);
  await broker.failDeliveries('jms.queue.orders');
  expect(await output(broker, 'browse', 'DLQ')).toMatch(/jms\.queue\.orders +message 2\n$/);
  expect(await output(broker, 'retry', 'DLQ')).toBe('Sent back 3 messages from DLQ.\n');
  expect(await output(broker, 'list', '--stuck')).toMatch(/^QUEUE .*\njms\.queue\.orders +3 .* no consumer\n$/);
  expect(await output(broker, 'pause', 'orders')).toBe('Paused jms.queue.orders.\n');
  expect(await output(broker, 'stat', 'orders')).toMatch(/Not moving: +The queue is paused/);
  expect(await output(broker, 'resume', 'orders', '--json')).toEqual({ name: 'jms.queue.orders', paused: false });
  expect(await output(broker, 'purge', 'orders', '--dry-run')).toBe('Would delete 3 messages from orders.\n');
  expect(await output(broker, 'move', 'orders', 'parked', '--filter', 'n > 0', '--json')).toEqual({
    count: 2,
    skipped: 0,
  });
  const [, { id }] = await output(broker, 'browse', 'parked', '--json');
  expect(await output(broker, 'purge', 'parked', '--id', String(id))).toBe('Deleted 1 message from parked.\n');
});

test('no byte of a message controls the terminal', async () => {
  const text = '\x1b[2J\x9b31m\u202e\x07\rend';
  await broker.fill('jms.queue.odd', 1, () => ({
    body: textBody(text),
    properties: new Map([[text, stringValue(text)]]),
  }));
  const outputs = await Promise.all([[], ['--full'], ['--json']].map((flags) => broker.cli('browse', 'odd', ...flags)));
  for (const { stdout } of outputs) expect(stdout.replaceAll('\n', '')).toMatch(/^[ -~]*\\u001b\[2J[ -~]*$/);
  expect(JSON.parse(outputs[2]!.stdout)[0].body.content).toBe(text);
});

test.skipIf(process.platform !== 'linux')('a terminal is asked first, with the count', async () => {
  await broker.fill('jms.queue.asked', 2);
  const command = `${process.execPath} ${brokerExecutable} queue purge asked --url ${broker.url} --user guest --password guest`;
  const answer = (text: string) => runProgram('sh', ['-c', `echo ${text} | script -qec "${command}" /dev/null`]);
  expect(await answer('n')).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('Delete 2 messages from asked? [y/N]'),
  });
  expect((await answer('y')).stdout).toContain('Deleted 2 messages');
});

test('a mistake gets one clear message', async () => {
  const cases: [string[], RegExp][] = [
    [['stat', 'ordres'], /Did you mean "orders"/],
    [['purge', 'orders', '--filter', 'n ='], /character 4/],
    [['purge', 'orders', '--filter', ''], /--filter is empty/],
    [['list', '--password', 'wrong'], /Wrong user or password/],
    [['list', '--url', `127.0.0.1:${await freePort()}`], /Cannot reach .*ECONNREFUSED/],
  ];
  for (const [args, reason] of cases) {
    const { status, stderr } = await broker.cli(...args);
    expect([status, stderr]).toEqual([1, expect.stringMatching(reason)]);
    expect(stderr).not.toContain('    at ');
  }
});

test('covers every pod', async () => {
  const port = await freePort();
  const peers = `127.0.0.1:${port},127.0.0.1:${broker.process.ports.http}`;
  await using second = await new Managed().start(parts, { http: port, args: ['--http-peers', peers] });
  await broker.api('queues/parked/purge', {});
  for (const pod of [broker, second]) await pod.fill('jms.queue.parked', 2);
  expect(await output(second, 'stat', 'parked', '--json')).toMatchObject({ messages: 4, pods: [{}, {}] });
  expect((await second.cli('purge', 'parked', '--id', '1')).stderr).toContain('give --pod');
  expect(await output(second, 'purge', 'parked', '--limit', '3', '--json')).toEqual({ count: 3, skipped: 0 });
  expect((await broker.api('queues/parked')).messages + (await second.api('queues/parked')).messages).toBe(1);
});
