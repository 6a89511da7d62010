import { Command, InvalidArgumentError, Option } from 'commander';
import { join, resolve } from 'node:path';
import { UsageError } from '../errors.ts';
import type { LogLevel } from '../log.ts';
import { memoryBudgetFor, memoryLimitBytes } from '../memory-limit.ts';
import { parseAdvertised } from '../protocol/advertised.ts';
import type { QueueRemoval } from '../server/destinations.ts';
import type { Endpoint, FailoverOptions, RunOptions } from '../server/run-options.ts';

interface Flags {
  config: string;
  data: string;
  secrets?: string;
  define?: string[];
  plugins?: string[];
  http?: Endpoint;
  httpPeers?: Endpoint[];
  jndi?: Endpoint;
  jndiRmiPort?: number;
  jndiAdvertise?: string;
  failover?: FailoverOptions['mode'];
  replicationListen?: Endpoint;
  replicationPeers?: Endpoint[];
  lease?: string;
  serviceAccount: string;
  removeQueues: QueueRemoval;
  memoryBudget?: number;
  logLevel: LogLevel;
  terminationLog?: string;
}

const logLevels: LogLevel[] = ['debug', 'info', 'warn', 'error', 'silent'];
const failoverModes: FailoverOptions['mode'][] = ['shared-store', 'replicated'];
const SERVICE_ACCOUNT_DIRECTORY = '/var/run/secrets/kubernetes.io/serviceaccount';
const binaryUnits = ['', 'Ki', 'Mi', 'Gi'];

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535) throw new InvalidArgumentError('Expected a port up to 65535.');
  return Number(text);
}

function parseEndpoint(text: string): Endpoint {
  const [, bracketed, plain, port] = /^(?:\[([^\]]+)\]|([^:]+)):([^:]+)$/.exec(text) ?? [];
  const host = bracketed ?? plain;
  if (!host || !port) throw new InvalidArgumentError('Expected HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080.');
  return { host, port: parsePort(port) };
}

function parseEndpoints(text: string): Endpoint[] {
  return text.split(',').map(parseEndpoint);
}

function parseSize(text: string): number {
  const [, digits, unit = ''] = /^([1-9]\d*)([KMG]i)?$/.exec(text) ?? [];
  if (!digits) throw new InvalidArgumentError('Expected bytes, or a quantity such as 64Mi.');
  return Number(digits) * 1024 ** binaryUnits.indexOf(unit);
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function failoverOf(flags: Flags): FailoverOptions | null {
  const { failover: mode, replicationListen: listen, replicationPeers: peers, lease, serviceAccount } = flags;
  const replicationFlags = '--replication-listen, --replication-peers and --lease';
  if (mode === 'replicated') {
    if (!listen || !peers || !lease) throw new UsageError(`--failover replicated needs ${replicationFlags}`);
    return { mode, listen, peers, lease, serviceAccount };
  }
  if (listen ?? peers ?? lease) throw new UsageError(`${replicationFlags} need --failover replicated`);
  return mode ? { mode } : null;
}

function runOptionsOf(flags: Flags, properties: Record<string, string>): RunOptions {
  const configDirectory = resolve(flags.config);
  return {
    configDirectory,
    dataDirectory: resolve(flags.data),
    secretsDirectory: resolve(flags.secrets ?? properties['hornetq.secrets.dir'] ?? join(configDirectory, 'secrets')),
    properties,
    http: flags.http ?? null,
    httpPeers: flags.httpPeers ?? [],
    jndi: flags.jndi ?? null,
    jndiRmiPort: flags.jndiRmiPort ?? null,
    jndiAdvertise: flags.jndiAdvertise === undefined ? null : parseAdvertised(flags.jndiAdvertise),
    pluginDirectories: (flags.plugins ?? [join(configDirectory, 'plugins')]).map((path) => resolve(path)),
    failover: failoverOf(flags),
    queueRemoval: flags.removeQueues,
    memoryBudgetBytes: flags.memoryBudget ?? memoryBudgetFor(memoryLimitBytes()),
  };
}

export function runCommand(): Command {
  const removal = new Option('--remove-queues <when>', 'when a queue that has left the configuration is deleted');
  return new Command('run')
    .description("run a broker from HornetQ's XML files")
    .requiredOption('--config <dir>', 'folder with hornetq-configuration.xml, hornetq-jms.xml and hornetq-users.xml')
    .requiredOption('--data <dir>', 'folder under which relative data directories resolve')
    .option('-D, --define <name=value>', 'value for a ${name} placeholder; repeatable', collect)
    .option('--secrets <dir>', 'folder that ${secret/PATH} placeholders read from (default: CONFIG/secrets)')
    .option('--plugins <dir>', 'folder of plug-in modules; repeatable (default: CONFIG/plugins)', collect)
    .option('--http <host:port>', 'serve health, metrics, the API and the console', parseEndpoint)
    .option('--http-peers <host:port,...>', 'where the other brokers serve HTTP, for the console', parseEndpoints)
    .option('--jndi <host:port>', 'serve JNDI look-ups', parseEndpoint)
    .option('--jndi-rmi-port <port>', "JNDI's second port (default: 1098 beside 1099, else any)", parsePort)
    .option('--jndi-advertise <host[:port]>', 'address at which clients reach that second port')
    .addOption(
      new Option('--failover <mode>', 'be one of two equal brokers, of which one is live').choices(failoverModes),
    )
    .option('--replication-listen <host:port>', 'where the other broker of the pair connects', parseEndpoint)
    .option(
      '--replication-peers <host:port,...>',
      "the other broker's address; its own may be listed too",
      parseEndpoints,
    )
    .option('--lease <name>', 'Kubernetes Lease that says which of a replicated pair is live')
    .option('--service-account <dir>', 'token, ca.crt and namespace for that Lease', SERVICE_ACCOUNT_DIRECTORY)
    .addOption(removal.choices(['empty', 'always']).default('empty'))
    .option(
      '--memory-budget <size>',
      'messages kept in memory before all addresses page (default: by limit)',
      parseSize,
    )
    .addOption(new Option('--log-level <level>', 'least severe entry to write').choices(logLevels).default('info'))
    .option('--termination-log <file>', 'file that gets the cause of a failure')
    .addHelpText('after', '\nExample:\n  hornetq-broker run --config ./config --data ./data --http 127.0.0.1:8080')
    .action(async (flags: Flags) => {
      // A container's first process misses a signal that has no handler, and would then wait out the grace period.
      const leave = (): never => process.exit(0);
      process.on('SIGTERM', leave);
      const { parseProperties } = await import('../config/load.ts');
      const { runBrokerProcess } = await import('../server/process.ts');
      const run = runOptionsOf(flags, parseProperties(flags.define ?? []));
      const running = runBrokerProcess(run, { logLevel: flags.logLevel, terminationLog: flags.terminationLog });
      process.off('SIGTERM', leave);
      await running;
    });
}
