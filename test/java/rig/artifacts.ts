// Maven coordinates, as group:artifact:version[:type[:classifier]]. Each list is complete, since the published POMs
// name dependencies that Maven Central lacks.

export const clientVersions = ['2.2', '2.3', '2.4'] as const;
export type ClientVersion = (typeof clientVersions)[number];
export type ServerVersion = '2.2.13' | '2.2' | '2.4';

const hornetq = (version: string, ...names: string[]) => names.map((name) => `org.hornetq:hornetq-${name}:${version}`);
const clientParts = ['core-client', 'jms-client', 'commons', 'journal'];
const serverParts = ['server', 'jms-server', 'native', 'stomp-protocol'];
const jms11 = 'org.jboss.spec.javax.jms:jboss-jms-api_1.1_spec:1.0.1.Final';
const jms20 = 'org.jboss.spec.javax.jms:jboss-jms-api_2.0_spec:1.0.0.Final';
const netty32 = 'org.jboss.netty:netty:3.2.6.Final';
const netty40 = 'io.netty:netty-all:4.0.13.Final';
const logging = 'org.jboss.logging:jboss-logging:3.1.0.GA';

export const jta = 'org.jboss.spec.javax.transaction:jboss-transaction-api_1.1_spec:1.0.0.Final';

const usualReleases: Record<ClientVersion, string> = { '2.2': '2.2.21', '2.3': '2.3.25', '2.4': '2.4.7' };

/** CLIENTS=2.2.5,2.4 in the environment runs two series, the first with another release than usual. */
function chosen(client: ClientVersion): string | undefined {
  return (process.env.CLIENTS?.split(',') ?? clientVersions).find((each) => `${each}.`.startsWith(`${client}.`));
}

export const isChosen = (client: ClientVersion): boolean => chosen(client) !== undefined;

export function releaseOf(client: ClientVersion): string {
  const choice = chosen(client) ?? client;
  return choice === client ? usualReleases[client] : choice;
}

const chosenParts = (client: ClientVersion, ...names: string[]) => hornetq(`${releaseOf(client)}.Final`, ...names);

export const clients: Record<ClientVersion, string[]> = {
  '2.2': [...chosenParts('2.2', 'core-client', 'jms-client'), netty32, jms11],
  '2.3': [...chosenParts('2.3', ...clientParts), 'io.netty:netty:3.6.10.Final', logging, jms11],
  '2.4': [...chosenParts('2.4', ...clientParts), netty40, logging, jms20],
};

export const servers: Record<ServerVersion, string[]> = {
  '2.2.13': [...hornetq('2.2.13.Final', 'core', 'jms'), netty32, jms11, jta],
  '2.2': [...hornetq('2.2.21.Final', 'core', 'jms'), netty32, jms11, jta],
  '2.4': [...hornetq('2.4.7.Final', ...clientParts, ...serverParts), netty40, logging, jms20, jta],
};

export const jnpClient = ['jboss:jnp-client:4.2.2.GA', logging];
export const junit = ['junit:junit:4.13.2', 'org.hamcrest:hamcrest-core:1.3'];
export const joram = ['org.fusesource.joram-jms-tests:joram-jms-tests:1.0'];

export const narayana = [
  'org.jboss.narayana.jta:narayana-jta:5.13.1.Final',
  'org.jboss:jboss-transaction-spi:7.6.1.Final',
  'org.jboss.spec.javax.transaction:jboss-transaction-api_1.2_spec:1.1.1.Final',
  'org.jboss.logging:jboss-logging:3.4.3.Final',
];

const connectorApi = 'org.jboss.spec.javax.resource:jboss-connector-api_1.7_spec:1.0.0.Final';
const jgroups = 'org.jgroups:jgroups:3.3.4.Final';

/** Beside the client of the same version. The server's jars hold the adapter's XA recovery and the JMS bridge. */
export const resourceAdapters: Record<ClientVersion, string[]> = {
  '2.2': [...chosenParts('2.2', 'ra', 'core', 'jms'), connectorApi],
  '2.3': [...chosenParts('2.3', 'ra', 'server', 'jms-server'), connectorApi, jgroups],
  '2.4': [...chosenParts('2.4', 'ra', 'server', 'jms-server'), connectorApi, jgroups],
};

export const spring = [
  ...['jms', 'core', 'beans', 'context', 'tx', 'aop', 'expression', 'messaging'].map(
    (name) => `org.springframework:spring-${name}:4.3.30.RELEASE`,
  ),
  'commons-logging:commons-logging:1.2',
];
