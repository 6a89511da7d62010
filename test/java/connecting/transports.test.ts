import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { composeMessage } from '../../../broker/message/compose.ts';
import { ClientConnection } from '../../../broker/protocol/core/client/connection.ts';
import { connect } from '../../../broker/transport/connect.ts';
import { configFiles } from '../../support/broker.ts';
import { Certificates, lacksOpenSsl } from '../../support/certificates.ts';
import { lacksIpv6, startEcho, type ParamMap } from '../../unit/transport/support.ts';
import { clientVersions, lacksJava, runJava, startHornetQ } from '../rig/index.ts';
import { javaSuite } from '../rig/suite.ts';

function acceptor(name: string, params: ParamMap) {
  const all = Object.entries({ host: '127.0.0.1', port: `\${${name}.port}`, ...params });
  return `<acceptor name="${name}">
    <factory-class>org.hornetq.core.remoting.impl.netty.NettyAcceptorFactory</factory-class>
    ${all.map(([key, value]) => `<param key="${key}" value="${value}"/>`).join('')}</acceptor>`;
}

describe.skipIf(lacksJava() || lacksOpenSsl())('transports', async () => {
  if (lacksJava() || lacksOpenSsl()) return;
  const made = new Certificates();
  afterAll(() => made.remove());
  made.issue('root', { key: 'rsa' });
  for (const name of ['server', 'client'])
    made.pkcs12(made.issue(name, { issuer: 'root', key: 'rsa' }), `${name}.p12`, 'secret');
  await runJava({ sources: [join(import.meta.dirname, 'stores')], main: 'MakeStores', args: [made.directory] });

  const store = (use: string, file: string) => ({
    [`${use}-store-path`]: made.path(file),
    [`${use}-store-password`]: 'secret',
  });
  const jks = acceptor('jks', { 'ssl-enabled': true, ...store('key', 'server.jks') });
  const ipv6 = !lacksIpv6();
  const acceptors = [
    jks,
    acceptor('old', { 'ssl-enabled': true, ...store('key', 'old.p12') }),
    acceptor('mutual', {
      'ssl-enabled': true,
      'key-store-path': made.path('server'),
      'need-client-auth': true,
      ...store('trust', 'trust.p12'),
    }),
    ipv6 ? acceptor('ipv6', { host: '::1' }) : '',
  ];

  for (const client of clientVersions) {
    await javaSuite('Transports', {
      sources: [join(import.meta.dirname, 'transports')],
      classes: ['TransportTest'],
      client,
      against: ['ours'],
      concurrent: true,
      server: { config: configFiles({ acceptors: acceptors.join('') }) },
      properties: { stores: made.directory, ipv6: String(ipv6) },
    });
  }

  test.each([
    ['server.jks', 'wrong', 'the password is wrong'],
    ['old.p12', 'wrong', 'the password is wrong'],
    ['trust.jks', 'secret', 'it has no private key'],
    ['two-passwords.jks', 'secret', 'Key and store must have the same password'],
    ['server.jceks', 'secret', 'Convert it with keytool'],
  ])('the key store %s with the password "%s" is refused', async (file, password, problem) => {
    const params = { 'ssl-enabled': true, 'key-store-path': made.path(file), 'key-store-password': password };
    await expect(startEcho(params)).rejects.toThrow(problem);
  });

  test('our connectors reach a real HornetQ over TLS and through its HTTP tunnel', async () => {
    await using hornetq = await startHornetQ({
      config: configFiles({ acceptors: jks, jms: '<queue name="q"><entry name="q"/></queue>' }),
    });
    for (const params of [
      { port: hornetq.ports.jks!, 'ssl-enabled': true, ...store('trust', 'trust.jks') },
      { port: hornetq.port, 'http-enabled': true, 'http-client-idle-time': 0, 'http-client-idle-scan-period': 5 },
    ]) {
      const connection = new ClientConnection(await connect({ params: { host: '127.0.0.1', ...params } }));
      const session = await connection.openSession({ user: 'guest', password: 'guest' });
      await session.send(composeMessage({ address: 'jms.queue.q', durable: true, body: Buffer.from('hello') }));
      const consumer = await session.createConsumer('jms.queue.q');
      const delivery = await consumer.receive(60_000);
      expect(delivery?.message.body.toString()).toBe('hello');
      await consumer.acknowledge(delivery!.message);
      await session.close();
      connection.close();
    }
  });
});
