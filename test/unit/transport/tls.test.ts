import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, writeFileSync } from 'node:fs';
import type { Duplex } from 'node:stream';
import { connect as connectTls, type ConnectionOptions, type TLSSocket } from 'node:tls';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { lendsReads, type LendingSocket } from '../../../broker/transport/borrowed-reads.ts';
import { connect } from '../../../broker/transport/connect.ts';
import { MOST_WHOLE_WRITERS, RECORD_BYTES } from '../../../broker/transport/tls/record-writes.ts';
import { Certificates, lacksOpenSsl } from '../../support/certificates.ts';
import { dial, recordReadsOverPauses, roundTrip, startEcho, untilClosed, type ParamMap } from './support.ts';

describe.skipIf(lacksOpenSsl())('TLS', () => {
  const made = new Certificates();
  afterAll(() => made.remove());
  beforeAll(() => {
    made.issue('root');
    made.issue('middle', { issuer: 'root' });
    made.issue('server', { issuer: 'middle' });
    made.issue('rsa', { issuer: 'root', key: 'rsa' });
    made.issue('client', { issuer: 'root' });
    made.issue('stranger', { hosts: 'DNS:elsewhere.example' });
  });

  const serve = (params: ParamMap, context = {}) =>
    startEcho(
      { 'ssl-enabled': true, 'key-store-path': 'server', ...params },
      { configDirectory: made.directory, ...context },
    );

  async function reach(port: number, params: ParamMap = {}) {
    const all = { host: '127.0.0.1', port, 'ssl-enabled': true, 'trust-store-path': 'root', ...params };
    const stream = await connect({ params: all }, { configDirectory: made.directory });
    await roundTrip(stream, 'HORNETQ');
    return stream as TLSSocket;
  }

  async function handshake(port: number, options: ConnectionOptions) {
    const socket = connectTls({ host: '127.0.0.1', port, ca: made.read('root', 'ca.crt'), ...options });
    onTestFinished(() => void socket.destroy());
    await once(socket, 'secureConnect');
    return socket;
  }

  test('serves a Secret with its whole chain', async () => {
    const { port, served } = await serve({});
    expect((await reach(port)).getProtocol()).toBe('TLSv1.3');
    expect(served[0]!.peer.secure).toBe(true);
  });

  describe('an accepted socket', () => {
    async function openPair() {
      const { port, served } = await serve({});
      const client = await reach(port);
      return { client, socket: served[0]!.stream.removeAllListeners('data') as LendingSocket };
    }

    test('lends its reads on this Node, in order with the streamed ones over pauses', async () => {
      const { client, socket } = await openPair();
      expect(lendsReads(socket)).toBe(true);
      const reads = recordReadsOverPauses(socket);
      const sent = randomBytes(2_000_000);
      client.end(sent);
      await once(socket, 'end');
      expect(Buffer.concat(reads.map(({ bytes }) => bytes)).equals(sent)).toBe(true);
      expect(new Set(reads.map(({ borrowed }) => borrowed)).size).toBe(2);
    });

    test('notices while paused that its client has gone', async () => {
      const { client, socket } = await openPair();
      socket.pause();
      client.destroy();
      await vi.waitUntil(() => socket.closed);
      expect(socket.writable).toBe(false);
    });

    test('stops reading while paused, once its buffer is full', async () => {
      const { client, socket } = await openPair();
      socket.pause();
      client.write(Buffer.alloc(32 * 1024 * 1024));
      await vi.waitUntil(() => !(socket as any)._handle.reading);
      expect(socket.readableLength).toBeGreaterThanOrEqual(socket.readableHighWaterMark);
      expect(socket.readableLength).toBeLessThan(socket.readableHighWaterMark + 64 * 1024);
    });
  });

  describe.each(['acceptor', 'connector'])('the %s', (end) => {
    async function openPair() {
      const { port, served } = await serve({});
      const dialled = await reach(port);
      const accepted = served[0]!.stream.removeAllListeners('data');
      return end === 'acceptor' ? { sender: accepted, receiver: dialled } : { sender: dialled, receiver: accepted };
    }

    /** Returns how many bytes Node has encrypted at once. */
    function writeMuch(sender: Duplex): number {
      sender.write(Buffer.alloc(100_000));
      return (sender as any)._handle.writeQueueSize;
    }

    /** One that comes after all those that may write whole. */
    async function openSender() {
      const earlier: Duplex[] = [];
      while (earlier.length < MOST_WHOLE_WRITERS) earlier.push((await openPair()).sender);
      for (const sender of earlier) writeMuch(sender);
      return { ...(await openPair()), earlier };
    }

    test('encrypts one record at a time, since Node keeps the buffer, until a place for whole writes is free', async () => {
      const { sender, earlier } = await openSender();
      expect(writeMuch(sender)).toBeLessThanOrEqual(16 * 1024);
      for (const each of earlier) await once(each.destroy(), 'close');
      expect(writeMuch((await openPair()).sender)).toBeGreaterThan(100_000);
    });

    test('sends writes of any size whole and in order, up to its end', async () => {
      const { sender, receiver } = await openSender();
      const sizes = [RECORD_BYTES + 1, 0, 1, RECORD_BYTES - 1, RECORD_BYTES, 0, 2 * RECORD_BYTES, 8_000_000, 5];
      const texts = sizes.map((size) => randomBytes(size).toString('latin1'));
      const received = untilClosed(receiver.resume());
      for (const text of texts) sender.write(Buffer.from(text, 'latin1'));
      for (const text of texts) sender.write(text, 'latin1');
      sender.end('é'.repeat(RECORD_BYTES));
      expect((await received) === texts.join('').repeat(2) + 'Ã©'.repeat(RECORD_BYTES)).toBe(true);
    });

    test('ends a long write whose peer has gone', async () => {
      const { sender, receiver } = await openSender();
      receiver.pause();
      const ended = new Promise((resolve) => sender.write(Buffer.alloc(64 * 1024 * 1024), resolve));
      receiver.destroy();
      expect(await ended).toBeInstanceOf(Error);
    });
  });

  test.each([
    ['server', 'secret', []],
    ['rsa', 'secret', []],
    ['rsa', 'secret', ['-legacy']],
    ['rsa', 'pässwörd', []],
    ['rsa', 'pässwörd', ['-legacy']],
    ['server', '', []],
  ])('serves PKCS12 of %s with password %j and options %j', async (name, password, options) => {
    const path = made.pkcs12(name, 'store.p12', password, ...options);
    const { port } = await serve({ 'key-store-path': path, 'key-store-password': password });
    expect((await reach(port)).getPeerCertificate().subject.CN).toBe(name);
  });

  test('serves one PEM file with an encrypted key, saved as UTF-16 with CRLF', async () => {
    made.run('openssl', 'pkey', '-in', 'server/tls.key', '-aes128', '-passout', 'pass:secret', '-out', 'sealed.key');
    const text = `\ufeff${made.read('sealed.key').toString()}${made.read('server', 'tls.crt').toString()}`;
    writeFileSync(made.path('both.pem'), text.replaceAll('\n', '\r\n'), 'utf16le');
    const { port } = await serve({ 'key-store-path': 'both.pem', 'key-store-password': 'secret' });
    expect((await reach(port)).authorized).toBe(true);
    await expect(serve({ 'key-store-path': 'both.pem' })).rejects.toThrow('the password is wrong');
  });

  test('names what is wrong with a store, and never the password', async () => {
    const failure = (path: string) =>
      serve({ 'key-store-path': path, 'key-store-password': 'hunter2' }).then(String, (error: Error) => error.message);
    cpSync(made.path('server'), made.path('mixed'), { recursive: true });
    cpSync(made.path('client', 'tls.key'), made.path('mixed', 'tls.key'));
    writeFileSync(made.path('empty'), '');
    const store = made.pkcs12('server', 'other.p12', 'secret');
    writeFileSync(made.path('cut.p12'), made.read('other.p12').subarray(0, 300));

    expect(await failure(store)).toBe(
      `acceptor "main": key store ${store}: the password is wrong, or the file is damaged`,
    );
    expect(await failure('mixed')).toContain('its private key does not match its certificate');
    expect(await failure('server/tls.crt')).toContain('it has no private key');
    expect(await failure('server/tls.key')).toContain('it has no certificate');
    expect(await failure('absent')).toContain(`there is no file ${made.path('absent')}`);
    expect(await failure('empty')).toContain('it is not a JKS, PKCS12 or PEM file');
    expect(await failure('cut.p12')).toContain('it is damaged');
    expect(await failure(made.issue('dsa', { key: 'dsa' }))).toContain('its key is DSA');
    expect(await failure(made.issue('weak', { key: 'weak' }))).toContain('Make a stronger key');
  });

  test('with need-client-auth admits only clients that it trusts', async () => {
    const { port, served, logged } = await serve({ 'need-client-auth': true, 'trust-store-path': 'root/ca.crt' });
    await expect(reach(port)).rejects.toThrow('closed');
    await expect(reach(port, { 'key-store-path': 'stranger' })).rejects.toThrow('closed');
    expect(served).toEqual([]);
    expect(logged.join()).toContain('failed a TLS handshake');
    await reach(port, { 'key-store-path': 'client' });
    expect(served).toHaveLength(1);
  });

  test('takes any certificate in a trust store as an anchor, as Java does', async () => {
    made.run('openssl', 'x509', '-in', 'client/tls.crt', '-out', 'client-alone.crt');
    const { port } = await serve({ 'need-client-auth': true, 'trust-store-path': 'client-alone.crt' });
    expect((await reach(port, { 'key-store-path': 'client' })).authorized).toBe(true);
    await expect(reach(port, { 'key-store-path': 'rsa' })).rejects.toThrow('closed');
  });

  test('a connector checks the issuer, and the host name when asked', async () => {
    const { port } = await serve({ 'key-store-path': 'stranger' });
    await expect(reach(port)).rejects.toThrow('self-signed');
    await expect(reach(port, { 'trust-store-path': '' })).rejects.toThrow('self-signed');
    await reach(port, { 'trust-store-path': 'stranger' });
    await expect(reach(port, { 'trust-store-path': 'stranger', 'verify-host': true })).rejects.toThrow('altnames');
  });

  test('serves a renewed certificate, keeps open connections, and survives a bad renewal', async () => {
    const { port, logged } = await serve(
      { 'key-store-path': made.issue('renewed', { issuer: 'root' }) },
      { renewalCheckPeriodMs: 20 },
    );
    const serial = async () => (await reach(port)).getPeerCertificate().serialNumber;
    const early = await reach(port);
    const first = await serial();

    cpSync(made.path('client', 'tls.key'), made.path('renewed', 'tls.key'));
    await expect.poll(() => logged.join()).toContain('Keeping the previous certificate');
    expect(await serial()).toBe(first);

    made.issue('renewed', { issuer: 'root' });
    await expect.poll(serial).not.toBe(first);
    expect(await roundTrip(early, 'still here')).toBe('still here');
  });

  test('refuses versions below 1.2 unless they are enabled', async () => {
    const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1', ciphers: 'DEFAULT:@SECLEVEL=0' } as const;
    await expect(handshake((await serve({})).port, old)).rejects.toThrow('protocol version');
    const { port } = await serve({ 'enabled-protocols': 'SSLv2Hello,TLSv1,TLSv1.1,TLSv1.2' });
    expect((await handshake(port, old)).getProtocol()).toBe('TLSv1');
    expect((await reach(port)).getProtocol()).toBe('TLSv1.2');
  });

  test.each([
    'TLS_ECDHE_RSA_WITH_AES_256_GCM_SHA384',
    'TLS_ECDHE_RSA_WITH_CHACHA20_POLY1305_SHA256',
    'TLS_RSA_WITH_AES_128_CBC_SHA',
    'TLS_CHACHA20_POLY1305_SHA256',
  ])('offers only %s when told so', async (suite) => {
    const { port, logged } = await serve({ 'key-store-path': 'rsa', 'enabled-cipher-suites': `NO_SUCH,${suite}` });
    expect((await reach(port)).getCipher().standardName).toBe(suite);
    expect(logged.join()).toContain('NO_SUCH');
  });

  test('closes clear text and a stalled handshake', async () => {
    const { port, served } = await serve({}, { handshakeTimeoutMs: 200 });
    for (const opening of ['HORNETQ and more', '\x16\x03\x01']) {
      const socket = await dial(port);
      socket.write(opening);
      await untilClosed(socket);
    }
    expect(served).toEqual([]);
  });

  test.each(['http-enabled', 'http-upgrade-enabled'])('carries %s', async (key) => {
    const { port, served } = await serve({});
    await reach(port, { [key]: true });
    expect(served[0]!.peer).toMatchObject({ secure: true, carrier: expect.stringContaining('http') });
  });
});
