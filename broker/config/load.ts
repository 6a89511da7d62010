import { existsSync } from 'node:fs';
import { join, resolve as resolvePath, sep } from 'node:path';
import { effectiveConfiguration } from './effective.ts';
import { ConfigurationError, locate, type Place, type Warn } from './errors.ts';
import { referenceProblems } from './references.ts';
import { readFileBytes, readTextFile } from './text.ts';
import type { BrokerConfiguration, DeclaredConfiguration } from './types.ts';
import { parseXml, type XmlElement } from './xml/document.ts';
import { type Properties, type Resolve, SECRET_PREFIX } from './xml/placeholders.ts';
import { placeOf } from './xml/places.ts';
import { readCore, readJms, readUsers, requireHornetQRoot, unmaskPasswords } from './xml/read.ts';

export { parseProperties } from './xml/placeholders.ts';

/** Names the directory in which `${secret/PATH}` is looked up. */
export const SECRETS_DIRECTORY_PROPERTY = 'hornetq.secrets.dir';

export interface LoadedConfiguration {
  effective: BrokerConfiguration;
  /** As it was written. `placeOf` knows the file and line of its parts. */
  declared: DeclaredConfiguration;
  /** Every file that was read or looked for. A change to any of them may change the configuration. */
  files: string[];
  warnings: string[];
}

export function loadConfiguration(directory: string, properties: Properties = {}): BrokerConfiguration {
  return readConfiguration(directory, properties).effective;
}

/** `files` gains each file that is read or looked for, even if the configuration is then refused. */
export function readConfiguration(
  directory: string,
  properties: Properties = {},
  files: Set<string> = new Set(),
): LoadedConfiguration {
  const warnings = new Set<string>();
  const warn: Warn = (place, message) => warnings.add(locate(place, message));
  const options = { warn, resolve: resolver(directory, properties, files, warn) };
  const open = (name: string): XmlElement => {
    const file = join(directory, name);
    files.add(file);
    return requireHornetQRoot(parseXml(readTextFile(file), file));
  };
  const readIfPresent = <T>(name: string, read: (root: XmlElement, how: typeof options) => T): T | undefined => {
    files.add(join(directory, name));
    return existsSync(join(directory, name)) ? read(open(name), options) : undefined;
  };

  const configuration = readCore(open('hornetq-configuration.xml'), options);
  // HornetQ also deploys these three lists from a file of their own.
  const extra = readIfPresent('hornetq-queues.xml', readCore) ?? {};
  for (const [field, entries] of Object.entries(extra)) {
    if (field !== 'queues' && field !== 'securitySettings' && field !== 'addressSettings') {
      throw new ConfigurationError(placeOf(extra, field), 'this belongs in hornetq-configuration.xml.');
    }
    Object.assign(configuration, { [field]: [...(configuration[field] ?? []), ...(entries as object[])] });
  }
  const jms = readIfPresent('hornetq-jms.xml', readJms);
  const declared = { configuration, jms, users: readIfPresent('hornetq-users.xml', readUsers) };

  const [problem] = referenceProblems(declared);
  if (problem) {
    throw new ConfigurationError(placeOf(problem.owner, problem.field), `${problem.path}: ${problem.message}`);
  }
  unmaskPasswords(configuration);
  return { effective: effectiveConfiguration(declared), declared, files: [...files], warnings: [...warnings] };
}

function resolver(directory: string, properties: Properties, files: Set<string>, warn: Warn): Resolve {
  const secrets = resolvePath(properties[SECRETS_DIRECTORY_PROPERTY] ?? join(directory, 'secrets'));
  const readSecret = (name: string, hasDefault: boolean, place: Place): string | undefined => {
    const file = join(secrets, name.slice(SECRET_PREFIX.length));
    if (!file.startsWith(secrets + sep)) throw new ConfigurationError(place, `\${${name}} leads out of ${secrets}.`);
    files.add(file);
    if (existsSync(file))
      return readFileBytes(file)
        .toString('utf8')
        .replace(/\r?\n$/, '');
    if (hasDefault) return undefined;
    // An empty password would let anyone in.
    throw new ConfigurationError(place, `\${${name}} has no value: ${file} does not exist.`);
  };
  return (name, hasDefault, place) => {
    if (Object.hasOwn(properties, name)) return properties[name];
    if (name.startsWith(SECRET_PREFIX)) return readSecret(name, hasDefault, place);
    const variable = name.startsWith('env.') ? name.slice('env.'.length) : '';
    if (Object.hasOwn(process.env, variable)) return process.env[variable];
    if (!hasDefault) warn(place, `\${${name}} has no value and no default, so it is empty. Set it with -D${name}=….`);
    return undefined;
  };
}
