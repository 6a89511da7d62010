import { isInVm } from '../config/references.ts';
import { Params, type TransportConfig, type TransportKind } from './params.ts';
import { readTlsSettings, type TlsSettings } from './tls/settings.ts';

export type Protocol = 'core' | 'stomp';

export interface StompSettings {
  /** Bytes that a subscriber may hold unacknowledged; -1 for no limit. */
  readonly consumerCredits: number;
  readonly enableMessageId: boolean;
  readonly minLargeMessageBytes: number;
  /** Silence after which a connection without heart-beats ends; -1 for never. */
  readonly connectionTtlMs: number | undefined;
}

export interface AcceptorSettings {
  readonly name: string;
  readonly place: string;
  readonly hosts: readonly string[];
  readonly port: number;
  readonly backlog: number | undefined;
  readonly connectionsAllowed: number;
  readonly protocols: readonly Protocol[];
  readonly noDelay: boolean;
  /** The cluster connection whose topology this acceptor's clients are told. */
  readonly clusterConnection: string | undefined;
  readonly httpResponseTimeMs: number;
  readonly httpScanPeriodMs: number;
  readonly tls: TlsSettings | undefined;
  readonly stomp: StompSettings;
}

export interface ConnectorSettings {
  readonly place: string;
  readonly host: string;
  readonly port: number;
  readonly noDelay: boolean;
  readonly connectTimeoutMs: number;
  readonly localAddress: string | undefined;
  readonly localPort: number | undefined;
  readonly tls: TlsSettings | undefined;
  readonly httpTunnel: HttpTunnelSettings | undefined;
  readonly httpUpgrade: { readonly endpoint: string | undefined } | undefined;
}

export interface HttpTunnelSettings {
  readonly path: string;
  readonly idleTimeMs: number;
  readonly idleScanPeriodMs: number;
  readonly requiresSessionId: boolean;
}

/** `settings` is absent where there is nothing to listen on; `notes` then says why. */
export interface Reading<Settings> {
  readonly settings: Settings;
  readonly notes: readonly string[];
}

export const DEFAULT_CONNECTIONS_ALLOWED = 10_000;
export const DEFAULT_PORT = 5445;
const DEFAULT_CONNECT_TIMEOUT_MS = 30_000;

const ONE_EVENT_LOOP = 'one event loop serves every socket';
const KERNEL_BUFFERS = 'the kernel sizes socket buffers to the traffic';
const JVM_ONLY = {
  'use-nio': ONE_EVENT_LOOP,
  'nio-remoting-threads': ONE_EVENT_LOOP,
  'tcp-send-buffer-size': KERNEL_BUFFERS,
  'tcp-receive-buffer-size': KERNEL_BUFFERS,
  'batch-delay': 'writes are always batched, with no delay',
};
export const JVM_ONLY_PARAMS: Readonly<Record<TransportKind, Readonly<Record<string, string>>>> = {
  acceptor: {
    ...JVM_ONLY,
    'direct-deliver': 'there is no other thread to deliver on',
    'use-invm': 'no servlet container shares this process, so the acceptor listens on TCP',
  },
  connector: { ...JVM_ONLY, 'use-nio-global-worker-pool': ONE_EVENT_LOOP },
};

const PROTOCOLS = new Map<string, Protocol>([
  ['CORE', 'core'],
  ['STOMP', 'stomp'],
  ['STOMP_WS', 'stomp'],
]);

/** Validates an acceptor. Opens no file and no socket. */
export function readAcceptor(config: TransportConfig): Reading<AcceptorSettings | undefined> {
  const params = new Params('acceptor', config);
  if (isInVm(config)) {
    const note = `${params.place} is in-VM: no Java code runs in this process, so it accepts nothing`;
    return { settings: undefined, notes: [note] };
  }
  requireNetty(params, config, 'NettyAcceptorFactory');
  const port = params.integer('port', 0, 65535) ?? DEFAULT_PORT;
  const connectionsAllowed = params.integer('connections-allowed', -1) ?? DEFAULT_CONNECTIONS_ALLOWED;
  const minLargeMessageBytes = params.integer('stomp-min-large-message-size', -1) ?? 100 * 1024;
  const backlog = params.integer('backlog', -1) ?? -1;
  const settings: AcceptorSettings = {
    name: config.name ?? `port-${port}`,
    place: params.place,
    hosts: (params.list('host') ?? ['localhost']).map(withoutBrackets),
    port,
    backlog: backlog > 0 ? backlog : undefined,
    connectionsAllowed: connectionsAllowed === -1 ? Infinity : connectionsAllowed,
    protocols: readProtocols(params),
    noDelay: params.flag('tcp-no-delay') ?? true,
    clusterConnection: params.text('cluster-connection'),
    httpResponseTimeMs: params.integer('http-response-time', 0) ?? 10_000,
    httpScanPeriodMs: params.integer('http-server-scan-period', 1) ?? 5000,
    tls: readTlsSettings(params, 'acceptor'),
    stomp: {
      consumerCredits: params.integer('stomp-consumer-credits', -1) ?? 10 * 1024,
      enableMessageId: params.flag('stomp-enable-message-id') ?? false,
      minLargeMessageBytes: minLargeMessageBytes === -1 ? Infinity : Math.max(minLargeMessageBytes, 1),
      connectionTtlMs: params.integer('connection-ttl', -1),
    },
  };
  for (const key of ['http-enabled', 'http-upgrade-enabled']) {
    if (params.flag(key) === false) params.notes.push(`${params.place}: HTTP is detected whatever ${key} says`);
  }
  params.acceptJvmOnly(JVM_ONLY_PARAMS.acceptor);
  params.refuseUnknown();
  return { settings: settings.protocols.length > 0 ? settings : undefined, notes: params.notes };
}

/** Validates a connector that this process is to dial. Opens no file and no socket. */
export function readConnector(config: TransportConfig): Reading<ConnectorSettings> {
  const params = new Params('connector', config);
  if (isInVm(config))
    throw params.error('it is in-VM, and no other broker runs in this process. Use a Netty connector');
  requireNetty(params, config, 'NettyConnectorFactory');
  const connectTimeoutMs = params.integer('connect-timeout-millis', -1) ?? -1;
  const endpoint = params.text('http-upgrade-endpoint');
  const tunnel: HttpTunnelSettings = {
    path: params.text('servlet-path') ?? '/messaging/HornetQServlet',
    idleTimeMs: params.integer('http-client-idle-time', 0) ?? 500,
    idleScanPeriodMs: params.integer('http-client-idle-scan-period', -1) ?? 500,
    requiresSessionId: params.flag('http-requires-session-id') ?? false,
  };
  if (!/^\/[!-~]*$/.test(tunnel.path)) throw params.invalid('servlet-path', 'a URL path');
  if (!/^[ -~]*$/.test(endpoint ?? '')) throw params.invalid('http-upgrade-endpoint', 'printable ASCII');
  if (params.flag('use-servlet')) throw params.error('use-servlet needs a Java client. Use http-enabled instead');
  const settings: ConnectorSettings = {
    place: params.place,
    host: withoutBrackets(params.text('host')?.trim() ?? 'localhost'),
    port: params.integer('port', 1, 65535) ?? DEFAULT_PORT,
    noDelay: params.flag('tcp-no-delay') ?? true,
    connectTimeoutMs: connectTimeoutMs > 0 ? connectTimeoutMs : DEFAULT_CONNECT_TIMEOUT_MS,
    localAddress: params.text('local-address'),
    localPort: params.integer('local-port', 0, 65535) || undefined,
    tls: readTlsSettings(params, 'connector'),
    httpTunnel: params.flag('http-enabled') ? tunnel : undefined,
    httpUpgrade: params.flag('http-upgrade-enabled') ? { endpoint } : undefined,
  };
  if (settings.httpTunnel && settings.httpUpgrade)
    throw params.error('set http-enabled or http-upgrade-enabled, not both');
  params.acceptJvmOnly(JVM_ONLY_PARAMS.connector);
  params.refuseUnknown();
  return { settings, notes: params.notes };
}

function requireNetty(params: Params, config: TransportConfig, simpleName: string): void {
  const factoryClass = config.factoryClass?.trim();
  const [current, old] = ['org.hornetq.core.remoting.impl.netty', 'org.hornetq.integration.transports.netty'];
  if (factoryClass === undefined || [`${current}.${simpleName}`, `${old}.${simpleName}`].includes(factoryClass)) return;
  throw params.error(`the transport ${factoryClass} is not supported. Use ${current}.${simpleName}`);
}

function readProtocols(params: Params): Protocol[] {
  const names = [...(params.list('protocol') ?? []), ...(params.list('protocols') ?? [])];
  if (names.length === 0) return ['core', 'stomp'];
  const protocols = new Set<Protocol>();
  for (const name of names) {
    const protocol = PROTOCOLS.get(name.toUpperCase());
    if (protocol) protocols.add(protocol);
    else if (name.toUpperCase() === 'AMQP') params.notes.push(`${params.place}: AMQP is not served`);
    else throw params.error(`unknown protocol "${name}". The protocols are ${[...PROTOCOLS.keys()].join(', ')}`);
  }
  return [...protocols];
}

function withoutBrackets(host: string): string {
  return host.replace(/^\[(.*)\]$/, '$1');
}
