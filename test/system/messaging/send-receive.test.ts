import { execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { deflateSync } from 'node:zlib';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { composeMessage, textBody } from '../../../broker/message/compose.ts';
import { brokerExecutable, configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { openClient } from '../../support/core-client.ts';
import { freePort } from '../../support/ports.ts';
import { adopt } from '../../support/server-process.ts';

let broker: ServerProcess;

beforeAll(async () => {
  const queues = ['text', 'lines', 'files', 'locked', 'backlog', 'corrupt', 'b', 'c'].map(
    (name) => `<queue name="${name}"><entry name="${name}"/></queue>`,
  );
  broker = await startBroker({
    config: configFiles({
      jms: `${queues.join('')}<topic name="news"><entry name="news"/></topic>`,
      users: '<user name="shop" password="s3cret"><role name="shop"/></user>',
      securitySettings: `<security-setting match="jms.queue.locked">
        <permission type="send" roles="shop"/><permission type="consume" roles="shop"/></security-setting>`,
    }),
  });
});
afterAll(() => broker.dispose());

function run(args: string[], { input = '', env = {} }: { input?: string | Buffer; env?: object } = {}) {
  return new Promise<{ code: unknown; bytes: Buffer; stdout: string; stderr: string }>((resolve) => {
    const port = args.includes('--port') ? [] : ['--port', String(broker.port)];
    const options = {
      env: { ...process.env, HORNETQ_HOST: '127.0.0.1', ...env },
      encoding: 'buffer' as const,
      maxBuffer: 1 << 26,
    };
    const child = execFile(process.execPath, [brokerExecutable, ...args, ...port], options, (error, bytes, stderr) =>
      resolve({ code: error?.code ?? 0, bytes, stdout: String(bytes), stderr: String(stderr) }),
    );
    child.stdin!.end(input);
  });
}

it('sends text with typed properties, and receives it as JSON', async () => {
  const properties = ['--property', 'a=b=c', '--property', 'n:long=9007199254740993', '--property', 'ok:boolean=true'];
  const sent = await run(['send', 'text', 'héllo 🐝', ...properties, '--priority', '7', '--ttl', '1h', '--json']);
  expect(JSON.parse(sent.stdout)).toEqual({ address: 'jms.queue.text', sent: 1 });
  expect(JSON.parse((await run(['receive', 'text', '--json'])).stdout)).toMatchObject({
    type: 'text',
    body: 'héllo 🐝',
    priority: 7,
    durable: true,
    properties: { a: 'b=c', n: '9007199254740993', ok: true },
  });
});

it('takes only what it prints, and browses without taking', async () => {
  await run(['send', 'lines', '--lines'], { input: 'a\nb\nc\n' });
  expect((await run(['receive', 'lines', '--all', '--browse'])).stdout).toBe('a\nb\nc\n');
  expect((await run(['receive', 'lines'])).stdout).toBe('a\n');
  const rest = await run(['receive', 'lines', '--count', '3', '--wait', '0', '--json']);
  expect(
    rest.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([{ body: 'b', deliveryCount: 1 }, { body: 'c' }]);
  expect(rest).toMatchObject({ code: 1, stderr: 'error: Only 2 of 3 messages came\n' });
});

it('ends a line only at a line feed', async () => {
  const lines = ['{"a":"x\u2028y\u2029z"}', 'MSH|1\rPID|2', '', '🐝'.repeat(50_000), 'last'];
  expect((await run(['send', 'lines', '--lines'], { input: lines.join('\r\n') })).stderr).toBe('');
  expect((await run(['receive', 'lines', '--all'])).stdout).toBe(`${lines.join('\n')}\n`);
});

it.each([[[]], [['--lines']]])('warns once when standard input is not UTF-8: %j', async (flags) => {
  const input = Buffer.from('caf\xe9\nth\xe9\n', 'latin1');
  const sent = await run(['send', 'lines', ...flags], { input });
  await run(['receive', 'lines', '--all']);
  expect(sent).toMatchObject({ code: 0, stderr: expect.stringMatching(/^warning: .*not UTF-8.*--file.*\n$/) });
});

it('warns that a send does not expand a wildcard', async () => {
  expect((await run(['send', 'jms.queue.*', 'x'])).stderr).toMatch(/^warning: .*wildcard/);
});

it('takes JMS header names in a filter', async () => {
  await run(['send', 'lines', 'low', '--priority', '1']);
  await run(['send', 'lines', 'high', '--priority', '9']);
  expect((await run(['receive', 'lines', '--all', '--filter', 'JMSPriority <> 9'])).stdout).toBe('low\n');
  expect((await run(['receive', 'lines', '--filter', 'JMSPriority > > 4'])).stderr).toContain('at character 15');
  expect((await run(['receive', 'lines', '--filter', "JMSDeliveryMode = 'PERSISTENT'"])).stdout).toBe('high\n');
});

it.each([
  ['SIGINT', 'reads on'],
  ['SIGTERM', 'is stuck'],
] as const)(
  'on %s, while its reader %s, settles what it has printed and hands back the rest',
  async (signal, reader) => {
    const sent = Array.from({ length: 10_000 }, (_, index) => String(index).padEnd(100));
    await run(['send', 'backlog', '--lines', '--non-durable'], { input: sent.join('\n') });
    const args = ['receive', 'backlog', '--follow', '--host', '127.0.0.1', '--port', String(broker.port)];
    const child = adopt(spawn(process.execPath, [brokerExecutable, ...args]));
    const exited = once(child, 'exit');
    // Node drops the unread output of a child that has ended, unless it is piped.
    const output = child.stdout.pipe(new PassThrough());
    await once(output, 'readable');
    child.kill(signal);
    if (reader === 'is stuck') await exited;
    const printed = (await text(output)).split('\n').slice(0, -1);
    expect(await exited).toEqual([null, signal]);

    const { stdout } = await run(['receive', 'backlog', '--all', '--json']);
    const rest = stdout
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line));
    expect(rest.filter(({ deliveryCount }) => deliveryCount > 1).length).toBe(0);
    expect([...printed, ...rest.map(({ body }) => body)].join() === sent.join()).toBe(true);
  },
);

it('fails when the file shrinks while it is being sent', async () => {
  const path = join(broker.config, 'shrinking');
  writeFileSync(path, '');
  truncateSync(path, 2 ** 31);
  const stored = () => readdirSync(broker.data, { recursive: true, encoding: 'utf8' });
  const before = new Set(stored());
  const sending = run(['send', 'files', '--file', path]);
  await expect.poll(() => stored().some((name) => name.includes('large') && !before.has(name))).toBe(true);
  truncateSync(path);
  expect(await sending).toMatchObject({ code: 1, stderr: expect.stringContaining('The file shrank') });
});

it('streams a file there and back, and inflates a compressed message', async () => {
  const content = randomBytes(5_000_000);
  writeFileSync(join(broker.config, 'payload'), content);
  await run(['send', 'files', '--file', join(broker.config, 'payload')]);
  using client = await openClient(broker.port);
  const properties = new Map([['_HQ_LARGE_COMPRESSED', { type: 'boolean' as const, value: true }]]);
  await client.session.send(
    composeMessage({ address: 'jms.queue.files', type: 3, body: deflateSync(textBody('packed')), properties }),
  );
  const { bytes } = await run(['receive', 'files', '--all']);
  expect(bytes.equals(Buffer.concat([content, Buffer.from('packed\n')]))).toBe(true);
});

it('names a message whose compressed body is corrupt, and leaves it in the queue', async () => {
  using client = await openClient(broker.port);
  const properties = new Map([['_HQ_LARGE_COMPRESSED', { type: 'boolean' as const, value: true }]]);
  await client.send('jms.queue.corrupt', ['good']);
  await client.session.send(composeMessage({ address: 'jms.queue.corrupt', body: Buffer.from('plain'), properties }));
  expect(await run(['receive', 'corrupt', '--all'])).toMatchObject({
    code: 1,
    stdout: 'good\n',
    stderr: expect.stringMatching(/^error: The compressed body of message (\d+) is corrupt: incorrect[^]*--id \1\n$/),
  });
  expect(await client.session.queryQueue('jms.queue.corrupt')).toMatchObject({ messageCount: 1 });
});

it('takes a name for a core address, then for a JMS queue, and last for a core queue', async () => {
  using client = await openClient(broker.port);
  await client.session.createQueue({ address: 'elsewhere', name: 'b' });
  await client.session.createQueue({ address: 'elsewhere', name: 'core-only' });
  await client.session.createQueue({ address: 'c', name: 'c' });
  for (const address of ['elsewhere', 'jms.queue.b', 'c', 'jms.queue.c']) await client.send(address, [address]);
  expect((await run(['receive', 'c'])).stdout).toBe('c\n');
  expect((await run(['receive', 'b'])).stdout).toBe('jms.queue.b\n');
  expect((await run(['receive', 'core-only'])).stdout).toBe('elsewhere\n');
});

it('escapes text, and encodes bytes, for a terminal', async () => {
  using client = await openClient(broker.port);
  await client.send('jms.queue.text', ['\u001b[2J']);
  await client.send('jms.queue.text', ['bytes'], { type: 4, body: Buffer.of(0x1b) });
  const env = { NODE_OPTIONS: '--import=data:text/javascript,process.stdout.isTTY=true' };
  expect((await run(['receive', 'text', '--all'], { env })).stdout).toBe('\\u001b[2J\nGw==\n');
});

it('subscribes to a topic', async () => {
  using client = await openClient(broker.port);
  let printed: string | undefined;
  void run(['receive', 'news', '--filter', "label = 'wanted'", '--wait', '1m']).then(
    ({ stdout }) => (printed = stdout),
  );
  await expect.poll(() => client.send('jms.topic.news', ['other', 'wanted']).then(() => printed)).toBe('wanted\n');
});

it('takes credentials from the environment or a file', async () => {
  writeFileSync(join(broker.config, 'password'), 's3cret\n');
  await run(['send', 'locked', 'x'], { env: { HORNETQ_USER: 'shop', HORNETQ_PASSWORD: 's3cret' } });
  const received = await run([
    'receive',
    'locked',
    '--user',
    'shop',
    '--password-file',
    join(broker.config, 'password'),
  ]);
  expect(received.stdout).toBe('x\n');
});

it('prefers --password to a password file in the environment', async () => {
  const env = { HORNETQ_PASSWORD_FILE: 'of-another-user' };
  expect((await run(['receive', 'locked', '--all', '--user=shop', '--password=s3cret'], { env })).stderr).toBe('');
});

it.each([
  [['send', 'nowhere', 'x'], /no queue, topic or address "nowhere"/],
  [['receive', 'nowhere'], /no queue or topic "nowhere"/],
  [['send', 'locked', 'x'], /permission='SEND'/],
  [['receive', 'text', '--user', 'shop', '--password', 'bad'], /Unable to validate user: shop/],
  [['send', 'text', 'x', '--property', 'n:byte=300'], /"300" is not a valid byte/],
  [['send', 'text', '--file', 'missing'], /Cannot read the file to send/],
  [['receive', 'text', '--filter', '(('], /Invalid filter/],
  [['receive', 'text', '--port', String(await freePort())], /Cannot connect to 127.0.0.1:/],
])('fails with one message: %j', async (args, message) => {
  const { code, stderr } = await run(args);
  expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
  expect(stderr).not.toMatch(/^\s+at /m);
});
