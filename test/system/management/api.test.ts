import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { routes } from '../../../broker/http/api/dispatch.ts';
import { ByteWriter } from '../../../broker/message/byte-writer.ts';
import { composeMessage, textBody } from '../../../broker/message/compose.ts';
import { longValue, stringValue, writeProperties } from '../../../broker/message/properties.ts';
import { addressSettings, jmsQueues, useBroker } from './fixture.ts';

const names = 'DLQ paged blocking target bodies failing idle picky greedy sent typos shapes later';
const broker = useBroker({
  core: `${addressSettings}<cluster-password>very-secret</cluster-password>`,
  jms: `${jmsQueues(...names.split(' '))}<topic name="news"><entry name="/topic/news"/></topic>`,
});
const depth = async (queue: string) => (await broker.api(`queues/${queue}`)).messages;
const obstacles = async (queue: string) => (await broker.api(`queues/${queue}`)).obstacles.map(({ code }: any) => code);
const numbers = async (path: string) => (await broker.api(path)).messages.map(({ properties }: any) => properties.n);

describe('messages', () => {
  test('are browsed, counted, moved and purged in memory and in pages alike, and that survives a crash', async () => {
    await broker.fill('jms.queue.paged', 1500, (n) => ({ timestamp: Date.now() - (n === 1400 ? 3_600_000 : 0) }));
    expect((await broker.api('queues/paged')).paged).toBeGreaterThan(1400);
    expect(await numbers('queues/paged/messages?offset=1200&limit=2')).toEqual([1200, 1201]);
    expect(await numbers('queues/paged/messages?filter=n > 1497')).toEqual([1498, 1499]);
    expect(await broker.api('queues/paged/count?filter=n >= 500 AND JMSPriority = 4')).toEqual({ count: 1000 });

    const body = JSON.stringify({ target: 'target', filter: 'n < 1450', limit: 1400 });
    const headers = { accept: 'application/x-ndjson' };
    const text = await (await broker.fetch('/api/queues/paged/move', { method: 'POST', body, headers })).text();
    const lines = text
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect([lines[0], lines.at(-1)]).toEqual([{ progress: 1 }, { count: 1400, skipped: 0 }]);
    expect((await broker.api('queues/paged')).oldestMessageAgeMs).toBeGreaterThanOrEqual(3_600_000);

    const [{ id }] = (await broker.api('queues/paged/messages?offset=50')).messages;
    expect((await broker.api(`queues/paged/messages/${id}`)).body.content).toBe('message 1450');
    expect(await broker.api('queues/paged/purge', { ids: [id] })).toEqual({ count: 1, skipped: 0 });
    expect(broker.process.logs).toContainEqual(
      expect.objectContaining({ msg: 'Changed by hand', user: 'guest', operation: 'purgeMessages', resource: 'paged' }),
    );
    await broker.process.restart('kill');
    expect([await depth('paged'), await depth('target')]).toEqual([99, 1400]);
  });

  test('that died go back to their own queue, and to no other subscriber', async () => {
    const session = await broker.session();
    for (const name of ['a.sub', 'b.sub', 'gone.sub'])
      await session.createQueue({ address: 'jms.topic.news', name, durable: true });
    await broker.fill('jms.topic.news', 2);
    await broker.fill('jms.queue.failing', 3);
    for (const queue of ['a.sub', 'gone.sub', 'jms.queue.failing']) await broker.failDeliveries(queue);
    await broker.exec('module=Core,type=Server', 'destroyQueue', 'gone.sub');
    await broker.api('queues/DLQ/messages', { body: 'of no origin' });
    expect(await broker.api('queues/DLQ')).toMatchObject({ messages: 8, deadLetterQueue: true, obstacles: [] });

    expect(await broker.api('queues/DLQ/retry', {})).toEqual({ count: 5, skipped: 3 });
    expect(await Promise.all(['a.sub', 'b.sub', 'failing', 'DLQ'].map(depth))).toEqual([2, 2, 3, 3]);
    const [again] = (await broker.api('queues/a.sub/messages')).messages;
    expect(again).toMatchObject({ address: 'jms.topic.news', deliveryCount: 0, origin: null });
    expect(again.properties).toEqual({ n: 0 });
  });

  test('show their bodies decoded, and only the start of large ones', async () => {
    const map = writeProperties(
      new ByteWriter(),
      new Map([
        ['k', stringValue('v')],
        ['big', longValue(2n ** 60n)],
      ]),
    ).finish();
    const compressed = new Map([['_HQ_LARGE_COMPRESSED', { type: 'boolean', value: true } as const]]);
    const corrupt = expect.stringMatching(/message \d+ is corrupt: incorrect header check/);
    const cut = expect.stringContaining('unexpected end of file');
    const cases = [
      [{ type: 3, body: textBody('😀 short') }, 'text', '😀 short', false],
      [{ type: 3, body: textBody('long '.repeat(100_000)) }, 'text', 'long '.repeat(8), true],
      [
        { type: 3, body: deflateSync(textBody('z'.repeat(5_000_000))), properties: compressed },
        'text',
        'z'.repeat(40),
        true,
      ],
      [{ type: 5, body: map }, 'json', '{"k":"v","big":"1152921504606846976"}', false],
      [{ type: 4, body: Buffer.from('{"a":"é"}') }, 'text', '{"a":"é"}', false],
      [{ type: 2, body: Buffer.from('aced0005', 'hex') }, 'base64', 'rO0ABQ==', false],
      [{ type: 5, body: Buffer.from([1, 0, 0, 0, 9]) }, 'base64', 'AQAAAAk=', false],
      [{ type: 4, body: Buffer.from('not deflated'), properties: compressed }, 'text', '', false, corrupt],
      [
        { type: 4, body: deflateSync('the start').subarray(0, -4), properties: compressed },
        'text',
        'the start',
        false,
        cut,
      ],
    ] as const;
    await broker.fill('jms.queue.bodies', cases.length, (n) => cases[n]![0]);
    const { messages } = await broker.api('queues/bodies/messages?bodyBytes=40');
    expect(messages.map(({ body }: any) => Object.values(body))).toEqual(cases.map(([, ...view]) => view));
  });

  test('that are sent keep their types and reach a consumer', async () => {
    const properties = { s: 'x', i: 1, l: 2 ** 40, d: 0.5, b: true };
    await broker.api('queues/sent/messages', { body: 'AAE=', encoding: 'base64', properties, priority: 9 });
    const delivery = await (
      await (await broker.session()).createConsumer('jms.queue.sent', { filter: 'd < i' })
    ).receive();
    expect([...delivery!.message.body]).toEqual([0, 1]);
    const [held] = (await broker.api('queues/sent/messages?state=delivering')).messages;
    expect(held).toMatchObject({ state: 'delivering', priority: 9, properties });
    expect(Object.values(held.propertyTypes)).toEqual(['string', 'int', 'long', 'double', 'boolean']);
    expect(await broker.api('queues/sent/purge', {})).toEqual({ count: 0, skipped: 0 });
  });
});

describe('a queue says why it is not moving', () => {
  test('no consumer, paused', async () => {
    expect(await obstacles('idle')).toEqual([]);
    await broker.fill('jms.queue.idle', 1);
    expect(await obstacles('idle')).toEqual(['noConsumer']);
    await broker.api('queues/idle/pause', {});
    expect(await obstacles('idle')).toEqual(['paused']);
    expect((await broker.api('queues?show=stuck&search=IDL')).queues).toMatchObject([{ name: 'jms.queue.idle' }]);
  });

  test('scheduled messages are no obstacle', async () => {
    await broker.fill('jms.queue.later', 1, () => ({
      properties: new Map([['_HQ_SCHED_DELIVERY', longValue(Date.now() + 1e7)]]),
    }));
    expect(await broker.api('queues/later')).toMatchObject({ scheduled: 1, obstacles: [], oldestMessageAgeMs: null });
    expect((await broker.api('queues/later/messages')).messages[0].state).toBe('scheduled');
  });

  test('no match', async () => {
    await broker.fill('jms.queue.picky', 1);
    await (await broker.session()).createConsumer('jms.queue.picky', { filter: 'n = 7' });
    await expect.poll(() => obstacles('picky')).toEqual(['noMatch']);
  });

  test('no credit, until the connection is closed', async () => {
    await broker.fill('jms.queue.greedy', 5);
    await (await broker.session()).createConsumer('jms.queue.greedy', { windowBytes: 1 });
    await expect.poll(async () => (await broker.api('queues/greedy')).delivering).toBe(1);
    expect(await obstacles('greedy')).toEqual(['noCredit']);
    const { connections } = await broker.api('connections?search=greedy');
    expect(connections).toMatchObject([{ user: 'guest', consumers: [{ state: 'noCredit', delivering: 1 }] }]);
    await broker.api(`connections/${connections[0].id}`, {}, 'DELETE');
    expect(await obstacles('greedy')).toEqual(['noConsumer']);
  });

  test('blocked producers', async () => {
    await broker.fill('jms.queue.blocking', 10);
    const sending = (await broker.session()).send(
      composeMessage({ address: 'jms.queue.blocking', body: Buffer.alloc(70_000) }),
    );
    await expect.poll(() => obstacles('blocking')).toContain('blockedProducers');
    expect((await broker.fetch('/api/queues/blocking/messages', { method: 'POST' })).status).toBe(507);
    await broker.api('queues/blocking/purge', {});
    await sending;
  });
});

test.each([
  ['POST', 'queues/typos/purge', '{"filtr": "n = 1"}', 400, 'filtr'],
  ['POST', 'queues/typos/purge?filter=n=1', '', 400, 'filter'],
  ['POST', 'queues/typos/purge', '{"filter": "JMSPriority >"}', 400, 'at character 14'],
  ['POST', 'queues/typos/purge', '{"limit": -1}', 400, 'body.limit'],
  ['POST', 'queues/typos/purge', 'null', 400, 'body'],
  ['POST', 'queues/typos/purge', '{', 400, 'not JSON'],
  ['POST', 'queues/typos/move', '{"target": "typos"}', 400, 'already'],
  ['POST', 'queues/typos/move', '{"target": "targte"}', 404, 'Did you mean "target"?'],
  ['POST', 'queues/typos/messages', '{"body": "!", "encoding": "base64"}', 400, 'base64'],
  ['POST', 'queues/typos/move', '{"target": "jms.topic.news"}', 400, 'name a subscription'],
  ['POST', 'queues/jms.topic.news/messages', '', 400, 'name a subscription'],
  ['POST', 'queues/typos/messages', 'huge', 413, 'limit'],
  ['GET', 'queues/typos/purge', '', 405, 'POST'],
  ['GET', 'queues/%E0', '', 400, 'URI'],
  ['GET', 'queues/typos/messages/9999999', '', 404, 'no message'],
  ['GET', 'queues?pod=127.0.0.1:1', '', 404, 'No such pod'],
  ['POST', 'transactions/abc/commit', '', 404, 'No prepared transaction'],
])('%s %s %s is refused and changes nothing', async (method, path, text, status, reason) => {
  if ((await depth('typos')) === 0) await broker.fill('jms.queue.typos', 2);
  const body = text === 'huge' ? ' '.repeat(5_000_000) : text || undefined;
  const response = await broker.fetch(`/api/${path}`, { method, body });
  expect([response.status, await response.json()]).toEqual([status, { error: expect.stringContaining(reason) }]);
  expect(await depth('typos')).toBe(2);
});

test.for(['/jolokia', '/api/queues/typos/messages'])('%s refuses JSON that is nested too deeply', async (path) => {
  const body = `{"type": "version", "properties": ${'[{"a":'.repeat(20_000)}1${'}]'.repeat(20_000)}}`;
  const response = await broker.fetch(path, { method: 'POST', body });
  expect([response.status, await response.json()]).toEqual([400, { error: expect.stringContaining('nested') }]);
});

test('every GET answers in the shape that the OpenAPI description gives, and with no secret', async () => {
  const { id } = await broker.api('queues/shapes/messages', { body: 'x' });
  const description = await broker.api('openapi.json');
  for (const { method, path, result } of routes) {
    expect(description.paths[`/api${path}`]).toHaveProperty(method.toLowerCase());
    if (method !== 'GET') continue;
    const answer = await broker.api(path.slice(1).replace('{queue}', 'shapes').replace('{id}', id));
    expect(result.parse(answer), path).toEqual(answer);
    expect(JSON.stringify(answer)).not.toContain('very-secret');
  }
  for (const [, name] of JSON.stringify(description).matchAll(/"\$ref":"(.*?)"/g)) {
    expect(description).toHaveProperty(name!.split('/').slice(1));
  }
});
