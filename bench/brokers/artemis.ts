import { readdir } from 'node:fs/promises';
import { delimiter, join } from 'node:path';
import { compile, fetchArtifacts, unpack } from '../../test/java/rig/index.ts';
import { layOut, ServerProcess, startOrDispose } from '../../test/support/server-process.ts';
import type { Group } from '../scenario.ts';
import { clusterElements } from './cluster.ts';
import { heapOption, peerTuning, type Launch, type StartBroker } from './contender.ts';
import { commonElements, queueNames, socketBufferBytes } from './hornetq-files.ts';
import { tlsVersion } from './key-store.ts';

const distribution = 'org.apache.activemq:apache-artemis:2.40.0:tar.gz:bin';

const tlsOptions = [
  'sslEnabled=true',
  'keyStorePath=${keyStore}',
  'keyStorePassword=${keyStorePassword}',
  `enabledProtocols=${tlsVersion}`,
];

const socketOptions = [`tcpSendBufferSize=${socketBufferBytes}`, `tcpReceiveBufferSize=${socketBufferBytes}`];
const protocols: Partial<Record<Group, string>> = { cluster: 'HORNETQ,CORE', stomp: 'STOMP' };

const connector = (name: string, port: string): string =>
  `<connector name="${name}">tcp://127.0.0.1:\${${port}.port}?${socketOptions.join(';')}</connector>`;
const cluster = clusterElements(connector, '');

function brokerXml({ scenario, journal }: Launch): string {
  const acceptorOptions = [
    `protocols=${protocols[scenario.group] ?? 'HORNETQ'}`,
    'anycastPrefix=jms.queue.',
    'multicastPrefix=jms.topic.',
    ...socketOptions,
    ...(scenario.tls ? tlsOptions : []),
  ];
  const queues = queueNames(scenario).map(
    (name) => `<address name="${name}"><anycast><queue name="${name}"/></anycast></address>`,
  );
  return `<configuration xmlns="urn:activemq"><core xmlns="urn:activemq:core">
    ${peerTuning(journal)}
    <acceptors><acceptor name="core">tcp://127.0.0.1:\${core.port}?${acceptorOptions.join(';')}</acceptor></acceptors>
    ${scenario.group === 'cluster' ? cluster : ''}
    ${commonElements(scenario, ['createAddress', 'deleteAddress'])}
    <addresses>${queues.join('\n')}<address name="topic"><multicast/></address></addresses>
  </core></configuration>`;
}

/** Artemis without its web console, which would only add to its start and its memory. */
export const startArtemis: StartBroker = async (launch) => {
  const home = await unpack((await fetchArtifacts([distribution]))[0]!);
  const jars = (await readdir(join(home, 'lib'))).filter((name) => name.endsWith('.jar'));
  const libraries = jars.map((name) => join(home, 'lib', name));
  const classes = await compile([join(import.meta.dirname, 'ArtemisLauncher.java')], libraries);
  const options = { ...launch.process, config: { 'broker.xml': brokerXml(launch) } };
  const layout = await layOut(options);
  const command = [
    'java',
    '-XX:+UseG1GC',
    heapOption(launch.scenario, 2048),
    `-Djava.library.path=${join(home, 'bin/lib/linux-x86_64')}`,
    ...layout.defines,
    '-cp',
    [layout.config, classes, ...libraries].join(delimiter),
    'ArtemisLauncher',
  ];
  return startOrDispose(new ServerProcess(command, layout, options));
};
