import type { ChildProcess } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { EventEmitter, on } from 'node:events';
import { join } from 'node:path';
import { Client, Versions, type IMessage } from '@stomp/stompjs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { configFiles, startBroker, type ServerProcess } from '../../support/broker.ts';
import { lacksJava, spawnJava } from '../rig/index.ts';
import { runTool } from '../rig/tool.ts';
import { lacksStompPy, python } from './python.ts';

const folder = join(import.meta.dirname, 'stomp');
const versions = ['1.0', '1.1', '1.2'];

const noteFor = (escapes: boolean) => (escapes ? 'a:b\nforged:yes\\ü' : 'plain ü');

/** Of two text messages and two bytes messages. */
function expectReplies(replies: Record<string, unknown>[], version: string, note: string) {
  const expected = {
    intact: true,
    'correlation-id': version,
    note,
    seen: 'order 7 2',
    doubled: '42',
  };
  expect(replies).toMatchObject([expected, expected, expected, expected]);
  expect(replies.map((headers) => headers['content-length'])).toEqual([undefined, undefined, '3', '300000']);
}

describe.skipIf(lacksJava())('STOMP clients exchange messages with Java', () => {
  let broker: ServerProcess;
  let echo: ChildProcess;
  beforeAll(async () => {
    const jms = ['requests', 'replies'].map((name) => `<queue name="${name}"><entry name="${name}"/></queue>`).join('');
    broker = await startBroker({ config: configFiles({ jms }) });
    echo = await spawnJava({ sources: [folder], main: 'Echo', args: [broker.port] });
  });
  afterAll(async () => {
    echo?.kill();
    await broker?.dispose();
  });

  test.skipIf(lacksStompPy()).each(versions)('stomp.py, %s', async (version) => {
    const note = noteFor(version !== '1.0');
    const output = await runTool(python!, [join(folder, 'exchange.py'), String(broker.port), version, note]);
    expectReplies(JSON.parse(output), version, note);
  });

  test.each(versions)('@stomp/stompjs over WebSocket, %s', async (version) => {
    // This client escapes only in 1.2.
    const note = noteFor(version === '1.2');
    const events = new EventEmitter();
    const inbox = on(events, 'message');
    const client = new Client({
      brokerURL: `ws://127.0.0.1:${broker.port}/stomp`,
      stompVersions: new Versions([version]),
      connectHeaders: { login: 'guest', passcode: 'guest' },
      onStompError: ({ body }) => events.emit('error', new Error(body)),
    });
    await new Promise((onConnect) => Object.assign(client, { onConnect }).activate());
    expect(client.connectedVersion).toBe(version);
    client.subscribe('jms.queue.replies', (message) => events.emit('message', message), { ack: 'client-individual' });
    const next = async () => (await inbox.next()).value[0] as IMessage;

    const replies = [];
    for (const body of ['grüße 😀', 'grüße 😀'.repeat(40_000), Buffer.of(0, 255, 10), randomBytes(300_000)]) {
      const content = typeof body === 'string' ? { body, skipContentLengthHeader: true } : { binaryBody: body };
      const standard = { 'reply-to': 'jms.queue.replies', 'correlation-id': version, type: 'order', priority: '7' };
      const headers = { ...standard, persistent: 'true', note, count: '21' };
      client.publish({ destination: 'jms.queue.requests', headers, ...content });
      (await next()).nack();
      const reply = await next();
      expect(reply.headers.redelivered).toBe('true');
      replies.push(Object.assign(reply.headers, { intact: Buffer.from(body).equals(reply.binaryBody) }));
      reply.ack();
    }
    await client.deactivate();
    expectReplies(replies, version, note);
  });
});
