import { queueCount, type Scenario } from '../scenario.ts';
import { clusterElements } from './cluster.ts';
import { tlsVersion } from './key-store.ts';

export const socketBufferBytes = 1024 * 1024;
export const addressBytes = 10 * 1024 * 1024;

export function queueNames(scenario: Scenario): string[] {
  return ['side', ...Array.from({ length: queueCount(scenario) }, (_, index) => `queue${index}`)];
}

/** The STOMP client sends no heart-beats, and rests through the other brokers' turns. */
const longSilence = '<connection-ttl-override>1800000</connection-ttl-override>';

/** Elements that HornetQ and Artemis spell alike. */
export function commonElements(
  { group, whenFull, expiryScanPeriodMs }: Scenario,
  ownPermissions: string[] = [],
): string {
  const permissions = ['send', 'consume', 'createNonDurableQueue', 'deleteNonDurableQueue', ...ownPermissions];
  const addressSettings = `<address-settings><address-setting match="#">
      <max-size-bytes>${addressBytes}</max-size-bytes>
      <page-size-bytes>${addressBytes / 2}</page-size-bytes>
      <address-full-policy>${whenFull}</address-full-policy>
    </address-setting></address-settings>`;
  return `${expiryScanPeriodMs ? `<message-expiry-scan-period>${expiryScanPeriodMs}</message-expiry-scan-period>` : ''}
    ${group === 'stomp' ? longSilence : ''}
    <security-settings><security-setting match="#">
      ${permissions.map((type) => `<permission type="${type}" roles="bench"/>`).join('')}
    </security-setting></security-settings>
    ${whenFull ? addressSettings : ''}`;
}

const tlsParams = `<param key="ssl-enabled" value="true"/>
  <param key="key-store-path" value="\${keyStore}"/>
  <param key="key-store-password" value="\${keyStorePassword}"/>
  <param key="enabled-protocols" value="${tlsVersion}"/>`;

const socketParams = (port: string): string => `<param key="host" value="127.0.0.1"/>
  <param key="port" value="\${${port}.port}"/>
  <param key="tcp-send-buffer-size" value="${socketBufferBytes}"/>
  <param key="tcp-receive-buffer-size" value="${socketBufferBytes}"/>`;

const connector = (name: string, port: string): string => `<connector name="${name}">
  <factory-class>org.hornetq.core.remoting.impl.netty.NettyConnectorFactory</factory-class>${socketParams(port)}
</connector>`;

const cluster = clusterElements(connector, '<address>jms</address>');

const document = (children: string): string => `<configuration xmlns="urn:hornetq">${children}</configuration>`;

/** The files that both our broker and HornetQ run from. */
export function hornetqFiles(scenario: Scenario, tuning = ''): Record<string, string> {
  const queues = queueNames(scenario).map((name) => `<queue name="${name}"><entry name="/queue/${name}"/></queue>`);
  return {
    'hornetq-configuration.xml': document(`${tuning}
      <acceptors><acceptor name="core">
        <factory-class>org.hornetq.core.remoting.impl.netty.NettyAcceptorFactory</factory-class>
        ${socketParams('core')}
        ${scenario.tls ? tlsParams : ''}
      </acceptor></acceptors>
      ${scenario.group === 'cluster' ? cluster : ''}
      ${commonElements(scenario)}`),
    'hornetq-jms.xml': document(`${queues.join('\n')}<topic name="topic"><entry name="/topic/topic"/></topic>`),
    'hornetq-users.xml': document('<user name="bench" password="bench"><role name="bench"/></user>'),
  };
}
