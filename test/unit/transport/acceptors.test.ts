import { Socket } from 'node:net';
import { describe, expect, test } from 'vitest';
import { connect } from '../../../broker/transport/connect.ts';
import { classify } from '../../../broker/transport/detect.ts';
import { readAcceptor, readConnector } from '../../../broker/transport/settings.ts';
import { dial, lacksIpv6, roundTrip, startEcho, untilClosed } from './support.ts';

describe('an acceptor', () => {
  test.each([
    ['HORNETQ\0\0\0\x11', 'core'],
    ['\0\0\0\x11\x0a', 'core'],
    ['CONNECT\n\n\0', 'stomp'],
    ['STOMP\n\n\0', 'stomp'],
  ])('hands %j to %s on the socket itself, with no byte lost', async (opening, protocol) => {
    const { port, served } = await startEcho();
    expect(await roundTrip(await dial(port), opening)).toBe(opening);
    expect(served).toMatchObject([{ protocol, peer: { remoteAddress: '127.0.0.1', carrier: 'tcp', secure: false } }]);
    expect(served[0]!.stream).toBeInstanceOf(Socket);
  });

  test('listens after two starts at once', async () => {
    const { port, acceptor } = await startEcho();
    await acceptor.stop();
    await Promise.all([acceptor.start(), acceptor.start()]);
    expect(await roundTrip(await dial(port), 'HORNETQ')).toBe('HORNETQ');
  });

  test('waits while the first bytes could go either way', () => {
    const openings = ['H', 'HO', 'HORNET', 'HORNETQ', 'HE', 'HEAD ', 'HX'].map((text) => classify(Buffer.from(text)));
    expect(openings).toEqual([undefined, undefined, undefined, 'core', undefined, 'http', 'unknown']);
  });

  test.each(['AMQP\0\x01\0\0', 'CONNECT\n\n\0', '\x16\x03\x01'])('for Core alone closes %j', async (opening) => {
    const { port, served, logged } = await startEcho({ protocols: 'CORE' });
    const socket = await dial(port);
    socket.write(opening);
    await untilClosed(socket);
    expect(served).toEqual([]);
    expect(logged.join()).toContain('closed a connection from 127.0.0.1');
  });

  test('closes a client that never says what it speaks, and no other', async () => {
    const { port } = await startEcho({}, { handshakeTimeoutMs: 300 });
    const talker = await dial(port);
    await roundTrip(talker, 'HORNETQ');
    const silent = await dial(port);
    silent.write('HORN');
    await untilClosed(silent);
    expect(await roundTrip(talker, 'still here')).toBe('still here');
  });

  test('makes room among silent connections by closing the oldest', async () => {
    const { port, acceptor } = await startEcho({}, { handshakeTimeoutMs: 600_000 });
    const oldestClosed = untilClosed(await dial(port));
    for (let count = 1; count < 1000; count++) await dial(port);
    expect(await roundTrip(await dial(port), 'HORNETQ')).toBe('HORNETQ');
    await oldestClosed;
    await expect.poll(() => acceptor.connectionCount).toBe(1000);
  });

  test('refuses connections past its limit until one leaves', async () => {
    const { port, logged, acceptor } = await startEcho({ 'connections-allowed': 1 });
    const first = await dial(port);
    await untilClosed(await dial(port));
    expect(logged.join()).toContain('connections-allowed');
    first.destroy();
    await expect.poll(() => acceptor.connectionCount).toBe(0);
    expect(await roundTrip(await dial(port), 'HORNETQ')).toBe('HORNETQ');
  });

  test('names a port that is in use', async () => {
    const { port } = await startEcho();
    await expect(startEcho({ port })).rejects.toThrow(
      `acceptor "main" cannot listen on 127.0.0.1:${port}: the port is in use`,
    );
  });

  test('stops and starts again on the same port', async () => {
    const { port, acceptor } = await startEcho();
    const closed = untilClosed(await dial(port));
    await acceptor.stop();
    await closed;
    await expect(connect({ params: { host: '127.0.0.1', port } })).rejects.toThrow('ECONNREFUSED');
    await acceptor.start();
    expect(await roundTrip(await connect({ params: { host: 'localhost', port } }), 'HORNETQ')).toBe('HORNETQ');
  });

  test.skipIf(lacksIpv6())('listens on each host of a list, IPv6 too', async () => {
    const { port, served } = await startEcho({ host: '127.0.0.1, [::1]' });
    for (const host of ['127.0.0.1', '::1', '[::1]']) await roundTrip(await connect({ params: { host, port } }), '\0');
    expect(served.map(({ peer }) => peer.remoteAddress)).toEqual(['127.0.0.1', '::1', '::1']);
  });
});

describe('parameters', () => {
  test.each([
    [{ port: '54x' }, 'acceptor "a": parameter port must be a whole number from 0 to 65535, not "54x"'],
    [{ port: '' }, 'parameter port must be'],
    [{ 'ssl-enabled': 'yes' }, 'must be true or false'],
    [{ 'ssl-enable': 'true' }, 'unknown parameter ssl-enable'],
    [{ 'ssl-enabled': 'true' }, 'needs key-store-path'],
    [{ 'ssl-enabled': true, 'key-store-path': 'k', 'need-client-auth': true }, 'needs trust-store-path'],
    [{ 'enabled-protocols': 'TLSv1,TLSv1.2' }, 'none left out'],
    [{ 'key-store-provider': 'PKCS11' }, 'one of JKS, PKCS12, PEM'],
    [{ protocol: 'mqtt' }, 'unknown protocol "mqtt"'],
  ])('%j is refused', (params, message) => {
    expect(() => readAcceptor({ name: 'a', params })).toThrow(message);
  });

  test('those for a JVM are noted', () => {
    const { settings, notes } = readAcceptor({ name: 'a', params: { 'use-nio': 'true', protocol: 'stomp_ws' } });
    expect(settings).toMatchObject({ hosts: ['localhost'], port: 5445, protocols: ['stomp'] });
    expect(notes).toEqual([expect.stringContaining('use-nio applies only in a JVM')]);
  });

  test('an in-VM acceptor is accepted with a note, and an in-VM connector cannot be dialled', () => {
    const inVm = (kind: string) => ({ factoryClass: `org.hornetq.core.remoting.impl.invm.InVM${kind}Factory` });
    expect(readAcceptor(inVm('Acceptor'))).toEqual({ settings: undefined, notes: [expect.stringContaining('in-VM')] });
    expect(() => readConnector(inVm('Connector'))).toThrow('in-VM');
  });

  test('another transport is refused', () => {
    expect(() => readAcceptor({ factoryClass: 'foo.Bar' })).toThrow('the transport foo.Bar is not supported');
  });
});
