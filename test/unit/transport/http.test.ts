import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { WebSocket } from 'ws';
import { connect } from '../../../broker/transport/connect.ts';
import { SHARED_UNSENT_BYTES } from '../../../broker/transport/http/tunnel-server.ts';
import { dial, roundTrip, startEcho, untilClosed } from './support.ts';

const post = (body: string) => `POST / HTTP/1.1\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
const quickPolls = { 'http-client-idle-time': 0, 'http-client-idle-scan-period': 5 };

describe('HTTP on an acceptor', () => {
  test.each([
    ['http-tunnel', { 'http-enabled': true, ...quickPolls }],
    ['http-tunnel', { 'http-enabled': true, 'http-requires-session-id': true, ...quickPolls }],
    ['http-upgrade', { 'http-upgrade-enabled': true, 'http-upgrade-endpoint': 'http-acceptor' }],
  ])('%s carries megabytes in order, and what the broker says unasked, with %j', async (carrier, params) => {
    const { port, served } = await startEcho();
    const stream = await connect({ params: { host: '127.0.0.1', port, ...params } });
    const text = `HORNETQ${Array.from({ length: 500_000 }, (_, index) => index).join()}`;
    expect((await roundTrip(stream, text)) === text).toBe(true);
    expect(served).toMatchObject([{ protocol: 'core', peer: { carrier } }]);

    served[0]!.stream.write('unasked');
    expect(String(await once(stream, 'data'))).toBe('unasked');
    stream.destroy();
    await untilClosed(served[0]!.stream);
  });

  test('a connector that has just been answered hears more without waiting to be idle', async () => {
    const { port, served } = await startEcho();
    const params = { host: '127.0.0.1', port, 'http-enabled': true, 'http-client-idle-time': 3_600_000 };
    const stream = await connect({ params });
    await roundTrip(stream, 'HORNETQ');
    for (const text of ['more', 'and more']) {
      served[0]!.stream.write(text);
      expect(String(await once(stream, 'data'))).toBe(text);
    }
    stream.destroy();
  });

  test('tunnels whose clients do not poll share one limit, which stops no other and ends with them', async () => {
    const { port, served } = await startEcho();
    const params = { host: '127.0.0.1', port, 'http-enabled': true, ...quickPolls };
    const write = Buffer.alloc(16 * 1024, 'a');
    const offer = (stream: Duplex) => {
      for (let count = 0; count < 32; count++) stream.write(write);
      return 32 * write.length - stream.writableLength;
    };
    const silent = [];
    for (let count = 0; count < 40; count++) {
      const socket = await dial(port);
      socket.write(post('HORNETQ'));
      await once(socket, 'data');
      silent.push(socket);
    }
    const takenBytes = served.reduce((sum, { stream }) => sum + offer(stream), 0);
    expect(takenBytes).toBeLessThanOrEqual(SHARED_UNSENT_BYTES);

    const polling = await connect({ params });
    const text = 'HORNETQ'.padEnd(200_000, 'b');
    expect((await roundTrip(polling, text)) === text).toBe(true);

    for (const socket of silent) socket.destroy();
    const last = served.pop()!;
    await Promise.all(served.map(({ stream }) => untilClosed(stream)));
    expect(offer(last.stream)).toBe(32 * write.length);
    polling.destroy();
  });

  test('answers a waiting request after http-response-time', async () => {
    const { port } = await startEcho({ 'http-response-time': 10, 'http-server-scan-period': 10 });
    const socket = await dial(port);
    socket.write(post(''));
    expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 200 OK\r\nContent-Length: 0/);
  });

  test.each([
    ['DELETE / HTTP/1.1\r\n\r\n', '405'],
    ['POST / HTTP/1.1\r\nContent-Length: -1\r\n\r\n', '400'],
    ['POST / HTTP/1.1\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n', '400'],
    ['POST / HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n', '411'],
    ['POST / HTTP/1.1\r\nOrigin: null\r\n\r\n', '403'],
    ['GET / HTTP/1.1\r\nno colon\r\n\r\n', '400'],
    ['GET / HTTP/1.1\r\nUpgrade: hornetq-remoting\r\n\r\n', '400'],
    ['GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n', '400'],
    ['GET /'.padEnd(16 * 1024, 'a'), '431'],
  ])('refuses bad request %# with its status', async (request, status) => {
    const socket = await dial((await startEcho()).port);
    socket.write(request);
    expect(await untilClosed(socket)).toMatch(`HTTP/1.1 ${status}`);
  });

  test('closes a tunnel that carries no protocol in time, or more HTTP', async () => {
    const { port, served } = await startEcho({}, { handshakeTimeoutMs: 100 });
    for (const request of ['GET / HT', post(''), post(post('HORNETQ'))]) {
      const socket = await dial(port);
      socket.write(request);
      await untilClosed(socket);
    }
    expect(served).toEqual([]);
  });

  test('a connector names a refused upgrade', async () => {
    const { port } = await startEcho();
    const params = { host: '127.0.0.1', port, 'http-upgrade-enabled': true };
    const attempt = connect({ params: { ...params, 'http-upgrade-endpoint': 'x'.repeat(16 * 1024) } });
    await expect(attempt).rejects.toThrow('refused the HTTP upgrade with "HTTP/1.1 431');
  });

  test('WebSocket picks the newest STOMP, and sends text as text and bytes as bytes', async () => {
    const { port, served } = await startEcho();
    const socket = new WebSocket(`ws://127.0.0.1:${port}/stomp`, ['v10.stomp', 'v12.stomp']);
    await once(socket, 'open');
    expect(socket.protocol).toBe('v12.stomp');
    socket.send('CONNECT\n\n\0');
    expect(await once(socket, 'message')).toEqual([Buffer.from('CONNECT\n\n\0'), false]);
    socket.send(Buffer.of(0xff));
    expect(await once(socket, 'message')).toEqual([Buffer.of(0xff), true]);
    socket.ping();
    await once(socket, 'pong');
    expect(served).toMatchObject([{ protocol: 'stomp', peer: { carrier: 'websocket' } }]);
    socket.on('error', () => {}).send(Buffer.alloc(16 * 1024 * 1024 + 1));
    await untilClosed(served[0]!.stream);
  });

  test('WebSocket holds no large message for a client that has not logged in', async () => {
    const { port, served } = await startEcho({}, { handshakeTimeoutMs: 1000 });
    const socket = new WebSocket(`ws://127.0.0.1:${port}/stomp`).on('error', () => {});
    await once(socket, 'open');
    socket.send('CONNECT\n'.padEnd(1_000_000));
    await new Promise((resolve) => socket.on('close', resolve));
    expect(served).toEqual([]);
  });

  test('damaged requests harm no other client', async () => {
    const { port, logged, acceptor } = await startEcho();
    const bystander = await dial(port);
    await roundTrip(bystander, 'HORNETQ');
    const samples = [
      post('HORNETQ') + post('more'),
      'GET / HTTP/1.1\r\nUpgrade: hornetq-remoting\r\nSec-HornetQRemoting-Key: a\r\n\r\nHORNETQ',
      'GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: stomp\r\n' +
        'Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n\x81\x85\0\0\0\0STOMP',
    ];
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
    const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
      const bytes = Buffer.from(sample, 'latin1');
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      await untilClosed((await dial(port)).end(bytes));
    });
    await fc.assert(property, { seed: 8, numRuns: Number(process.env.FUZZ_RUNS ?? 200) });
    expect(await roundTrip(bystander, 'still here')).toBe('still here');
    expect(logged.filter((line) => line.includes('could not be served'))).toEqual([]);
    await expect.poll(() => acceptor.connectionCount).toBe(1);
  });
});
