import { Command } from 'commander';
import type { LoadedConfiguration } from '../config/load.ts';
import { UsageError } from '../errors.ts';

interface Flags {
  config: string;
  secrets?: string;
  define?: string[];
}

export function checkCommand(): Command {
  return new Command('check')
    .description('validate a configuration and print it as JSON, with defaults applied and passwords hidden')
    .requiredOption('--config <dir>', 'folder with hornetq-configuration.xml, hornetq-jms.xml and hornetq-users.xml')
    .option(
      '-D, --define <name=value>',
      'value for a ${name} placeholder; repeatable',
      (definition: string, earlier?: string[]) => [...(earlier ?? []), definition],
    )
    .option('--secrets <dir>', 'folder that ${secret/PATH} placeholders read from (default: CONFIG/secrets)')
    .addHelpText('after', '\nExample:\n  hornetq-broker check --config ./config -Dhornetq.remoting.netty.port=5446')
    .action(check);
}

async function check({ config, secrets, define = [] }: Flags): Promise<void> {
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
  for (const warning of loaded.warnings) console.error(`warning: ${warning}`);
  for (const note of notes) console.error(`note: ${note}`);
  console.log(JSON.stringify(redacted(loaded.effective), null, 2));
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
