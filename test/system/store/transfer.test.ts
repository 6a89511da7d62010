import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { composeMessage } from '../../../broker/message/compose.ts';
import type { Properties } from '../../../broker/message/properties.ts';
import { brokerExecutable, configFiles, prepareBroker, startBroker } from '../../support/broker.ts';
import { openClient } from '../../support/core-client.ts';
import { repositoryRoot } from '../../support/prerequisites.ts';
import { adopt } from '../../support/server-process.ts';
import { folderOf } from '../../unit/config/folder.ts';
import { dataCommand } from './support.ts';

const fixtures = join(repositoryRoot, 'test/fixtures/store');
const sample = readFileSync(join(fixtures, 'export.xml'), 'utf8');

function fileWith(content: string | Buffer) {
  const path = join(folderOf({}), 'export.xml');
  writeFileSync(path, content);
  return path;
}

describe('data import', () => {
  it('loads an XML export once, however often it is run', async () => {
    await using broker = await prepareBroker({ config: configFiles() });
    const path = fileWith(sample);
    expect(dataCommand(broker, 'import', path).stdout).toMatch(
      /jms.queue.orders +1\nshop.prices +1\n\nLoaded 2 messages/,
    );
    expect(dataCommand(broker, 'import', path).stdout).toContain('Nothing was added');
    expect(dataCommand(broker, 'export').stdout).toContain('<entry>/queue/made</entry>');
    await broker.start();
    using client = await openClient(broker.port);
    const [order, ...others] = await client.take('jms.queue.orders');
    expect([order!.label, order!.message.jmsMessageId]).toEqual(['café', 'ID:0f8fad5b-d9cb-469f-a165-70867728950e']);
    expect(order!.message.property('amount')).toEqual({ type: 'double', value: 1.25e10 });
    expect(others).toEqual([]);
    expect((await client.take('shop.prices'))[0]!.body.toString('hex')).toBe('fbffbf000102');
    expect(await client.count('jms.queue.made')).toBe(0);
  });

  it("warns of what HornetQ's exporter gets wrong, and not about our own", () => {
    const data = folderOf({});
    expect(dataCommand(null, 'import', fileWith(sample), '--data', data).stderr).toContain('shuffles');
    const ours = fileWith(dataCommand(null, 'export', '--data', data).stdout);
    expect(dataCommand(null, 'import', ours, '--dry-run').stderr).toBe('');
  });

  it.for(['plain', 'compressed'])('names a %s large message that was exported without its body', (kind) => {
    const flag = kind === 'plain' ? '' : '<property name="_HQ_LARGE_COMPRESSED" value="true" type="boolean"/>';
    const size = `<properties><property name="_HQ_LARGE_SIZE" value="150000" type="long"/>${flag}</properties>`;
    const hollow = `<message id="77">${size}<queues><queue name="shop.prices"/></queues><body isLarge="true"/></message>`;
    const path = fileWith(sample.replace('</messages>', `${hollow}$&`));
    expect(dataCommand(null, 'import', path, '--dry-run').stderr).toContain(
      'The large message 77 in shop.prices has only 0 of its 150000 bytes',
    );
  });

  it('reads an export as editors save it', () => {
    const reexport = (content: string | Buffer) => {
      const data = folderOf({});
      expect(dataCommand(null, 'import', fileWith(content), '--data', data).status).toBe(0);
      // Each store counts from a number of its own.
      return dataCommand(null, 'export', '--data', data).stdout.replaceAll(/ id="\d+"/g, '');
    };
    const expected = reexport(sample);
    expect(reexport(Buffer.from(`\ufeff${sample.replaceAll('\n', '\r\n')}`, 'utf16le'))).toBe(expected);
    expect(reexport(Buffer.from(sample.replace('UTF-8', 'ISO-8859-1'), 'latin1'))).toBe(expected);
  });

  it.for([
    [sample.slice(0, sample.indexOf('<message id="9"')), ':30: the file ends inside <messages>'],
    [sample.replace('"1.25E10"', '"1,25"'), ':21: the property amount is no valid double'],
    [sample.replace('AQI=', 'A!I='), 'a body is not base64'],
    [sample.replace('<queue name="shop.prices"', '<queue name="other"'), ':35: the queue other has no <binding>'],
    [sample.replace('<queue name="shop.prices"', '$& delivery-count="-1"'), ':35: delivery-count="-1" is negative'],
    [sample.replace("region = 'Zürich'", 'region ='), 'the broker would refuse the queue shop.prices'],
    [sample.replace('<name>made</name>', '$&<selector>a =</selector>'), 'would refuse the queue jms.queue.made'],
    ['<configuration/>', 'its root is <configuration>'],
    ['', 'the file holds no XML'],
  ] as const)('names what is wrong and writes nothing (%#)', ([content, message]) => {
    const data = folderOf({});
    const result = dataCommand(null, 'import', fileWith(content), '--data', data);
    expect(result.stderr).toContain(message);
    expect([result.status, readdirSync(data)]).toEqual([1, []]);
  });

  it('carries on after a kill, with nothing lost, doubled or out of order', async () => {
    const count = 6000;
    const body = Buffer.alloc(3000).toString('base64');
    const message = (n: number) =>
      `<message timestamp="${n}"><queues><queue name="jms.queue.orders"/></queues><body>${body}</body></message>\n`;
    const head = sample.slice(0, sample.indexOf('<message id'));
    const path = fileWith(
      `${head}${Array.from({ length: count }, (_, n) => message(n)).join('')}</messages></hornetq-journal>`,
    );
    const data = folderOf({});
    const child = spawn(process.execPath, [brokerExecutable, 'data', 'import', path, '--data', data], {
      stdio: 'ignore',
    });
    const exited = once(child, 'exit');
    await expect.poll(() => existsSync(join(data, 'data/paging/1.page')), { interval: 2 }).toBe(true);
    child.kill('SIGKILL');
    await exited;
    expect(dataCommand(null, 'import', path, '--data', data).status).toBe(0);
    const exported = dataCommand(null, 'export', '--data', data).stdout;
    const timestamps = Array.from(exported.matchAll(/timestamp="(\d+)"/g), ([, n]) => Number(n));
    expect(timestamps).toEqual(Array.from({ length: count }, (_, n) => n));
  });
});

describe('data export', () => {
  it('gives back through an import even what XML cannot hold', async () => {
    const properties: Properties = new Map([
      ['odd\u0001name', { type: 'string', value: 'a\u0000\ud800 <&"]]>\r\n\tb' }],
      ['looks-null', { type: 'string', value: '_HQ_NULL' }],
      ['long', { type: 'string', value: 'x'.repeat(70_000) }],
      ['null', { type: 'null', value: null }],
      ['char', { type: 'char', value: '\n' }],
      ['zero', { type: 'double', value: -0 }],
      ['nan', { type: 'float', value: NaN }],
      ['least', { type: 'long', value: -(2n ** 63n) }],
      ['none', { type: 'bytes', value: Buffer.alloc(0) }],
    ]);
    const config = configFiles({ core: '<queues><queue name="q"><address>a.#</address></queue></queues>' });
    await using from = await startBroker({ config });
    await using to = await prepareBroker({ config });
    {
      using client = await openClient(from.port);
      await client.session.send(composeMessage({ address: 'a.b', durable: true, type: 42, priority: 9, properties }));
    }
    await from.stop();
    const path = join(folderOf({}), 'out.xml');
    expect(dataCommand(from, 'export', path).stderr).toMatch(/^q +1$/m);
    expect(dataCommand(to, 'import', path).status).toBe(0);
    await to.start();
    using client = await openClient(to.port);
    const { message } = (await client.take('q'))[0]!;
    expect(message.properties()).toEqual(properties);
    expect([message.address, message.type, message.priority]).toEqual(['a.b', 42, 9]);
  });

  it.for([
    ['9223372036854775807', '-9223372036854775808'],
    ['9223372036854776000', '-9223372036854776000'],
  ])('writes the ends of the range of a time so that they can be read: %s', ([expiration, timestamp]) => {
    const data = folderOf({});
    const message = `<message expiration="${expiration}" timestamp="${timestamp}"><queues><queue name="shop.prices"/></queues></message>`;
    expect(
      dataCommand(null, 'import', fileWith(sample.replace('</messages>', `${message}$&`)), '--data', data).status,
    ).toBe(0);
    expect(dataCommand(null, 'export', '--data', data).stdout).toContain(
      'expiration="9223372036854775807" timestamp="-9223372036854775808"',
    );
  });

  it('writes into a pipe and through a link, and replaces neither', async () => {
    const data = folderOf({});
    dataCommand(null, 'import', fileWith(sample), '--data', data);
    const expected = dataCommand(null, 'export', '--data', data).stdout;
    const [pipe, link, linked] = [join(data, 'pipe'), join(data, 'link'), fileWith('')];
    execFileSync('mkfifo', [pipe]);
    symlinkSync(linked, link);
    const piped = text(adopt(spawn('cat', [pipe])).stdout);
    for (const path of [pipe, link]) expect(dataCommand(null, 'export', path, '--data', data).status).toBe(0);
    expect([lstatSync(pipe).isFIFO(), lstatSync(link).isSymbolicLink()]).toEqual([true, true]);
    expect([await piped, readFileSync(linked, 'utf8')]).toEqual([expected, expected]);
  });

  it('warns of prepared transactions, and leaves no file when it meets damage', () => {
    const data = folderOf({});
    cpSync(join(fixtures, 'format-1'), data, { recursive: true });
    expect(dataCommand(null, 'export', '--data', data).stderr).toContain("the store's 2 prepared transactions");
    const page = join(data, 'data/paging/1.page');
    writeFileSync(page, readFileSync(page).fill(9, 50, 51));
    const result = dataCommand(null, 'export', join(data, 'out.xml'), '--data', data);
    expect(result.stderr).toContain('1.page is damaged at offset 0');
    expect([result.status, readdirSync(data)]).toEqual([1, ['data']]);
  });
});
