import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { composeLargeMessage } from '../../../broker/message/compose.ts';
import { MessageType, type Message } from '../../../broker/message/message.ts';
import type { ConnectorService, Interceptor, Transformer } from '../../../broker/plugins/api.d.ts';
import { Draft } from '../../../broker/plugins/draft.ts';
import { chainOf } from '../../../broker/plugins/interceptors.ts';
import { Plugins } from '../../../broker/plugins/plugins.ts';
import { startServices } from '../../../broker/plugins/services.ts';
import { guardTransformer } from '../../../broker/plugins/transformer.ts';
import { filesOf, log, message, queues, start } from '../engine/harness.ts';
import { QUEUE, startStomp } from '../stomp/client.ts';

const text = (body: string) => message('a', body, { type: MessageType.text });
const transformed = (transform: Transformer, original: Message = text('hello')) =>
  guardTransformer('com.example.T', transform, log)(original);

describe('loading', () => {
  function folderWith(files: Record<string, string>) {
    const folder = mkdtempSync(join(tmpdir(), 'plugins-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    for (const [name, source] of Object.entries(files)) writeFileSync(join(folder, name), source);
    return folder;
  }

  test.each([
    ['a.Missing', 'The Java class a.Missing cannot run here. Supply it as the ES module a.Missing.mjs in'],
    ['a.Broken', 'a.Broken.mjs cannot be loaded: no database'],
    ['a.Other', 'The plug-in a.Other must export a function "intercept"'],
    ['../a.Other', 'is not the name of a Java class'],
  ])('names what is wrong with %s', async (className, problem) => {
    const folder = folderWith({
      'a.Broken.mjs': 'throw new Error("no database")',
      'a.Other.mjs': 'export const x = 1',
    });
    const files = filesOf({ configuration: { remotingInterceptors: [className] } });
    await expect(new Plugins([folder], log).load(files)).rejects.toThrow(problem);
  });

  test('finds a nested class in any folder, also for a divert that is added later', () => {
    const folders = [
      folderWith({}),
      folderWith({ 'a.Outer.Inner.js': 'export const transform = (m) => { m.priority = 9 }' }),
    ];
    expect(new Plugins(folders, log).transformer('a.Outer$Inner')(text('x')).priority).toBe(9);
  });
});

describe('a transformer', () => {
  test('changes headers, body and typed properties', () => {
    const values = {
      int: 1,
      long: 2 ** 40,
      double: 0.5,
      string: 's',
      boolean: true,
      bytes: Uint8Array.of(1),
      null: null,
    };
    const result = transformed((draft) => {
      Object.assign(draft, { address: 'b', durable: false, priority: 1, expiration: 5, text: `${draft.text}!` });
      draft.removeProperty('label');
      for (const [name, value] of Object.entries(values)) draft.setProperty(name, value);
    });
    expect(new Draft(result)).toMatchObject({
      address: 'b',
      durable: false,
      priority: 1,
      expiration: 5,
      text: 'hello!',
    });
    expect([...result.properties()].map(([name, { type }]) => [name, type])).toEqual(
      Object.keys(values).map((name) => [name, name]),
    );
    expect(transformed((draft) => void (draft.bytes = Uint8Array.of(7)))).toMatchObject({
      type: 4,
      body: Buffer.of(7),
    });
  });

  test.each<[string, Transformer]>([
    ['boom', () => expect.fail('boom')],
    [
      'a value that has no text',
      () => {
        throw Object.create(null);
      },
    ],
    ['priority must be', (draft) => void (draft.priority = 10)],
    ['cannot hold this object', (draft) => draft.setProperty('p', {} as never)],
    ['cannot be async', (() => Promise.reject(new Error('late'))) as Transformer],
  ])('that fails with "%s" leaves the message as it was, and marks it', (error, fail) => {
    const result = transformed((draft) => {
      draft.bytes.fill(0);
      draft.text = 'half done';
      return fail(draft);
    });
    expect(new Draft(result).text).toBe('hello');
    expect(result.textProperty('_HQ_TRANSFORM_ERROR')).toContain(error);
  });

  test('keeps a large body, which it cannot touch', () => {
    const large = { id: 1, size: 9, retain() {}, release() {}, read: () => Promise.resolve(Buffer.alloc(9)) };
    const original = composeLargeMessage(text('x').headers, large);
    expect(transformed((draft) => void (draft.priority = 0), original)).toMatchObject({ large, priority: 0 });
    expect(transformed((draft) => void (draft.text = ''), original).textProperty('_HQ_TRANSFORM_ERROR')).toContain(
      'bodyAvailable',
    );
  });
});

describe('interceptors', () => {
  test('run in order, past one that throws, until one says false', () => {
    const seen: unknown[] = [];
    const links: Interceptor[] = [
      (packet) => packet.message?.setProperty('step', 1),
      (packet) => {
        packet.message?.setProperty('step', 2);
        throw new Error('boom');
      },
      (packet) => seen.push(packet.message?.getProperty('step'), packet.protocol) < 0,
      () => void seen.push('too far'),
    ];
    const chain = chainOf(
      'incoming',
      links.map((link) => ['a.I', link]),
      log,
    );
    expect(chain!({ type: 71, remoteAddress: 'peer', message: text('x') })).toBe(false);
    expect(seen).toEqual([1, 'core']);
  });

  test('a delivery that is stopped stays in its queue', async () => {
    const outgoing = chainOf('outgoing', [['a.I', (packet) => packet.message?.text !== 'hidden']], log);
    const { connect, count } = await startStomp({ options: { interceptors: { outgoing } } });
    const client = await connect();
    client.write('SUBSCRIBE', { id: 's', destination: QUEUE, ack: 'client' });
    await client.send(QUEUE, 'hidden', 'shown');
    const { body, headers } = await client.next('MESSAGE');
    await client.request('ACK', { id: headers.ack });
    expect([body, count(QUEUE)]).toEqual(['shown', 1]);
  });
});

describe('a connector service', () => {
  const run = (broker: ReturnType<typeof start>, service: ConnectorService) =>
    startServices([{ name: 's', params: {}, start: service }], broker.engine);

  test.each([
    [undefined, [1, 0]],
    ['absent', [1, 0]],
    ['picky', [1, 0]],
    ['diverted', [1, 0]],
    ['dead', [0, 1]],
  ])('whose handler throws loses nothing, with the dead-letter address %s', async (deadLetterAddress, counts) => {
    const broker = start({
      queues: [...queues('a', 'dead'), { name: 'picky', address: 'picky', filter: 'wanted = true' }],
      diverts: [{ name: 'd', address: 'diverted', forwardingAddress: 'absent' }],
      addressSettings: [{ match: '#', maxDeliveryAttempts: 2, deadLetterAddress }],
    });
    let attempts = 0;
    const services = await run(broker, ({ consume }) => consume('a', () => expect.fail(`attempt ${++attempts}`)));
    broker.open().send(text('x'));
    await expect.poll(() => (broker.clock.advance(1000), attempts >= 5 || broker.count('a') === 0)).toBe(true);
    await services.stop();
    expect([broker.count('a'), broker.count('dead')]).toEqual(counts);
    expect(broker.engine.queues.get('a')).toMatchObject({ deliveringCount: 0, deadLetteredCount: counts[1] });
  });

  test('gets a large body whole, and finishes it before it is stopped', async () => {
    const broker = start({ queues: queues('a') });
    const upload = broker.open().beginUpload(message('a', 'x', { type: MessageType.bytes, body: Buffer.alloc(0) }));
    upload.write(Buffer.alloc(200_000));
    upload.finish(200_000);
    const events: unknown[] = [];
    const services = await run(broker, ({ consume, signal }) => {
      consume('a', ({ bytes }) => void events.push(bytes.length));
      return () => void events.push(signal.aborted);
    });
    await services.stop();
    expect([...events, broker.count('a')]).toEqual([200_000, true, 0]);
  });

  test.each<[string, ConnectorService]>([
    ['The address absent has no queue', ({ send }) => send('absent', { body: 'x' })],
    ['does not exist', ({ consume }) => consume('absent', () => {})],
  ])('that fails to start with "%s" is named', async (problem, service) => {
    await expect(run(start({}), service)).rejects.toThrow(new RegExp(`service "s" failed to start: .*${problem}`));
  });
});
