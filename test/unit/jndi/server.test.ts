import { once } from 'node:events';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { effectiveConfiguration } from '../../../broker/config/effective.ts';
import { buildDirectory, find } from '../../../broker/protocol/jndi/directory.ts';
import { hashMap, properties } from '../../../broker/protocol/jndi/jdk-objects.ts';
import {
  block,
  javaObject,
  serialize,
  type Content,
  type JavaValue,
} from '../../../broker/protocol/jndi/object-writer.ts';
import { parseAdvertised } from '../../../broker/protocol/advertised.ts';
import { startJndi } from '../../../broker/protocol/jndi/server.ts';
import { dial, recordingLog, untilClosed } from '../transport/support.ts';

const LOOKUP = -790108502850547550n;
const BIND = 8662829417543390098n;
const handshake = Buffer.from('JRMI\0\x02\x4b\0\x01x\0\0\0\0', 'latin1');

const configuration = effectiveConfiguration({
  configuration: {
    connectors: [{ name: 'here' }, { name: 'there', params: { host: 'other.example', 'verify-host': true } }],
  },
  jms: {
    connectionFactories: [{ name: 'f', entries: ['f'], connectors: ['here', 'there'] }],
    queues: [{ name: 'orders', entries: ['queue/orders'] }],
  },
});

const name = (...parts: string[]) =>
  javaObject({
    name: 'javax.naming.CompoundName',
    uid: 1n,
    extra: [properties({ a: 'b' }), block((to) => to.int32(parts.length)), ...parts],
  });

function call(hash: bigint, ...values: Content[]) {
  const header = block((to) => to.int64(9).raw(Buffer.alloc(14)).int32(-1).bigInt64(hash));
  return Buffer.concat([handshake, Buffer.of(0x50), serialize(header, ...values)]);
}

async function start(options = {}) {
  const { log, logged } = recordingLog();
  const server = await startJndi({
    host: '127.0.0.1',
    port: 0,
    configuration: () => configuration,
    acceptors: [],
    log,
    ...options,
  });
  onTestFinished(() => server.stop());
  /** All that the server says until it has said `last`. */
  async function ask(request: Buffer, last: string) {
    const socket = await dial(server.rmiPort);
    socket.write(request);
    let answer = '';
    for await (const chunk of socket) if ((answer += chunk.toString('latin1')).includes(last)) break;
    return answer;
  }
  return { ...server, logged, ask };
}

describe('JNDI', () => {
  test('advertises the given host in its stub and in local connectors, and no parameter of ours', async () => {
    const { port, ask } = await start({ advertised: parseAdvertised('mq.example:31098') });
    expect(await untilClosed(await dial(port))).toContain('mq.example\0\0\x79\x7a');
    const factory = await ask(call(LOOKUP, name('f')), 'other.example');
    expect(factory).toMatch(/mq\.example.*other\.example/s);
    expect(factory).not.toContain('verify-host');
  });

  test.each([
    ['::1', { host: '::1' }],
    ['[2001:db8::1]:99', { host: '2001:db8::1', rmiPort: 99 }],
    ['orders.shop.svc', { host: 'orders.shop.svc' }],
  ])('reads the advertised address %s', (text, expected) => expect(parseAdvertised(text)).toEqual(expected));

  test.each(['', 'jnp://host', 'host:0', 'host:70000'])('refuses the advertised address %j', (text) => {
    expect(() => parseAdvertised(text)).toThrow('--jndi-advertise must be');
  });

  test('names a port in use', async () => {
    const { port } = await start();
    await expect(start({ port })).rejects.toThrow(`JNDI cannot listen on 127.0.0.1:${port}: the port is in use`);
  });

  test('keeps the first of two entries that clash, and reports the other', () => {
    const queues = ['a/b', '/a/b', 'a', 'a/b/c', '/', 'a/__proto__'].map((entry, index) => ({
      name: `q${index}`,
      entries: [entry],
    }));
    const { root, conflicts } = buildDirectory(effectiveConfiguration({ jms: { queues } }).jms);
    expect(conflicts).toEqual(['/a/b', 'a', 'a/b/c', '/']);
    expect([find(root, ['a', 'b']), find(root, ['a', '__proto__'])]).toMatchObject([{ name: 'q0' }, { name: 'q5' }]);
  });

  test('answers a call that comes a byte at a time', async () => {
    const socket = await dial((await start()).rmiPort);
    let answer = '';
    socket.on('data', (chunk) => (answer += chunk.toString('latin1')));
    for (const byte of call(LOOKUP, name('queue', 'orders'))) {
      socket.write(Buffer.of(byte));
      await new Promise(setImmediate);
    }
    while (!answer.includes('jms.queue.orders')) await once(socket, 'data');
    expect(answer).toContain('HornetQQueue');
  });

  const nested = (depth: number): JavaValue =>
    depth === 0 ? null : { elementClass: 'A', elements: [nested(depth - 1)] };

  test.each([
    ['another protocol', Buffer.from('GET / HTTP/1.1\r\n\r\n'), 'not JRMP'],
    ['an unknown method', call(1n), 'method is unknown'],
    ['a string for a name', call(LOOKUP, 'f'), 'no name'],
    ['a large object', call(BIND, name('x'), Buffer.alloc(70_000), null), 'too large'],
    ['a deep object', call(BIND, name('x'), nested(100), null), 'too complex'],
    [
      'a wide object',
      call(BIND, name('x'), { elementClass: 'A', elements: Array(2000).fill(null) }, null),
      'too complex',
    ],
  ])('closes the connection on %s', async (_, request, reason) => {
    const { ask, logged } = await start();
    expect(await ask(request, 'javax.naming')).not.toContain('javax.naming');
    expect(logged.join()).toContain(reason);
  });

  test('closes a connection that is silent, stalls in a call, or stays idle', async () => {
    const { ask } = await start({ limits: { requestTimeoutMs: 50, idleTimeoutMs: 100 } });
    for (const request of [Buffer.alloc(0), call(LOOKUP), handshake]) {
      expect(await ask(request, 'never')).not.toContain('javax');
    }
  });

  test('damaged calls are answered or closed, and harm no other client', async () => {
    const { rmiPort, logged, ask } = await start();
    const samples = [call(LOOKUP, name('queue', 'orders')), call(BIND, name('x'), hashMap({ k: 'v' }), nested(3))];
    const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.integer({ min: 0x70, max: 0x7e }))), {
      maxLength: 4,
    });
    const property = fc.asyncProperty(fc.constantFrom(...samples), edits, async (sample, changes) => {
      const bytes = Buffer.from(sample);
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      await untilClosed((await dial(rmiPort)).end(bytes));
    });
    await fc.assert(property, { seed: 8, numRuns: Number(process.env.FUZZ_RUNS ?? 300) });
    expect(logged.filter((line) => JSON.parse(line).level >= 50)).toEqual([]);
    expect(await ask(samples[0]!, 'HornetQQueue')).toContain('HornetQQueue');
  });
});
