import { Command } from 'commander';
import { join } from 'node:path';
import type { LoadedConfiguration } from '../config/load.ts';
import type { BrokerConfiguration } from '../config/types.ts';
import { UsageError } from '../errors.ts';

interface Flags {
  config: string;
  secrets?: string;
  define?: string[];
  plugins?: string[];
}

const collect = (value: string, earlier?: string[]): string[] => [...(earlier ?? []), value];

export function checkCommand(): Command {
  return new Command('check')
    .description('validate a configuration and print it as JSON, with defaults applied and passwords hidden')
    .requiredOption('--config <dir>', 'folder with hornetq-configuration.xml, hornetq-jms.xml and hornetq-users.xml')
    .option('-D, --define <name=value>', 'value for a ${name} placeholder; repeatable', collect)
    .option('--secrets <dir>', 'folder that ${secret/PATH} placeholders read from (default: CONFIG/secrets)')
    .option('--plugins <dir>', 'folder of plug-in modules; repeatable (default: CONFIG/plugins)', collect)
    .addHelpText('after', '\nExample:\n  hornetq-broker check --config ./config -Dhornetq.remoting.netty.port=5446')
    .action(check);
}

async function check({ config, secrets, define = [], plugins = [join(config, 'plugins')] }: Flags): Promise<void> {
  const { parseProperties, readConfiguration, SECRETS_DIRECTORY_PROPERTY } = await import('../config/load.ts');
  const { nonDefaultOptions } = await import('../config/changes.ts');
  const { redacted } = await import('../config/redact.ts');
  const properties = parseProperties(define);
  if (secrets !== undefined) properties[SECRETS_DIRECTORY_PROPERTY] = secrets;
  const loaded = readConfiguration(config, properties);
  const withoutEffect = nonDefaultOptions(loaded.effective).filter(({ option }) => option.noEffect);
  const notes = [
    ...(await checkTransports(loaded)),
    ...withoutEffect.map(({ path, option }) => `${path} has no effect. ${option.noEffect}`),
  ];
  const warnings = [...loaded.warnings, ...(await checkFeatures(loaded.effective, plugins))];
  for (const warning of warnings) console.error(`warning: ${warning}`);
  for (const note of notes) console.error(`note: ${note}`);
  console.log(JSON.stringify(redacted(loaded.effective), null, 2));
}

/** Returns warnings. Plug-ins may be supplied only where the broker runs, so a fault in one is no error here. */
async function checkFeatures(configuration: BrokerConfiguration, pluginDirectories: string[]): Promise<string[]> {
  const { createLog } = await import('../log.ts');
  const { Plugins } = await import('../plugins/plugins.ts');
  const { buildDirectory } = await import('../protocol/jndi/directory.ts');
  const { conflicts } = buildDirectory(configuration.jms);
  const warnings = conflicts.map((name) => `the JNDI name ${name} is not bound again: an earlier entry holds it.`);
  try {
    await new Plugins(pluginDirectories, createLog('silent')).load(configuration);
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    warnings.push(`${error.message}. The broker does not start until this is mended.`);
  }
  return warnings;
}

/** Connectors that only clients use may hold params that only Java knows, so they are left alone. */
async function checkTransports({ declared }: LoadedConfiguration): Promise<string[]> {
  const { ConfigurationError } = await import('../config/errors.ts');
  const { placeOf } = await import('../config/xml/places.ts');
  const { readAcceptor, readConnector } = await import('../transport/settings.ts');
  const { acceptors = [], connectors = [], bridges = [], clusterConnections = [] } = declared.configuration ?? {};
  const dialled = [...bridges, ...clusterConnections].flatMap(({ staticConnectors = [] }) => staticConnectors);
  const checks = [
    ...acceptors.map((transport) => ({ transport, read: readAcceptor })),
    ...connectors.filter(({ name }) => dialled.includes(name)).map((transport) => ({ transport, read: readConnector })),
  ];
  return checks.flatMap(({ transport, read }) => {
    try {
      return read(transport).notes;
    } catch (error) {
      throw error instanceof UsageError ? new ConfigurationError(placeOf(transport), error.message) : error;
    }
  });
}
