// What management creates is an amendment to the configuration: checked like it, applied like a reload, and stored.
import { effectiveConfiguration } from '../../config/effective.ts';
import { referenceProblems } from '../../config/references.ts';
import type { BrokerConfiguration, DeclaredConfiguration, Values } from '../../config/types.ts';
import { valueProblem } from '../../config/values.ts';
import { walkValues } from '../../config/walk.ts';
import { UsageError } from '../../errors.ts';
import type { AmendableList, Amendment } from '../../server/amendments.ts';
import type { Broker } from '../../server/broker.ts';

function problemsOf(declared: DeclaredConfiguration): string[] {
  const problems: { path: string; message: string | undefined }[] = [];
  for (const { option, value, path } of walkValues(declared)) {
    if (option.kind !== 'text' && option.kind !== 'integer' && option.kind !== 'factor') continue;
    problems.push({ path, message: valueProblem(option, value) });
  }
  return [...problems, ...referenceProblems(declared)].flatMap(({ path, message }) =>
    message ? [`${path}: ${message}`] : [],
  );
}

/** Adds or replaces an entry. Its null fields take their defaults. */
export function putEntry(broker: Broker, list: AmendableList, fields: Values): void {
  const { connectors, discoveryGroups } = broker.configuration.configuration;
  const [file, field] = list.split('.') as ['configuration' | 'jms', string];
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null && value !== undefined));
  const declared = { configuration: { connectors, discoveryGroups }, jms: {} };
  Object.assign(declared[file], { [field]: [given] });
  const problems = problemsOf(declared).filter((problem) => problem.startsWith(list));
  if (problems.length > 0) throw new UsageError(problems.join(' '));
  const entry = (effectiveConfiguration(declared)[file] as unknown as Record<string, unknown[]>)[field]![0];
  broker.amend({ list, key: fields.name ?? fields.match, entry } as Amendment);
}

export function removeEntry(broker: Broker, list: AmendableList, key: string): void {
  broker.amend({ list, key, entry: null });
}

/** Loads a transformer's module, which a reload would have done before it applied the entry. */
export async function loadTransformer(broker: Broker, transformerClassName: string | null): Promise<void> {
  if (!transformerClassName) return;
  const { configuration } = broker.configuration;
  const wanted = {
    name: transformerClassName,
    address: '',
    forwardingAddress: '',
    exclusive: false,
    transformerClassName,
  };
  const next: BrokerConfiguration = {
    ...broker.configuration,
    configuration: { ...configuration, diverts: [...configuration.diverts, wanted] },
  };
  await broker.parts.plugins?.load(next);
}

/** Throws if one of the names is taken. Like JNDI, it ignores a leading slash. */
export function checkJndiNames({ configuration }: Broker, names: readonly string[]): void {
  const bare = (name: string): string => name.replace(/^\/+/, '');
  const { queues, topics, connectionFactories } = configuration.jms;
  const taken = new Set([...queues, ...topics, ...connectionFactories].flatMap(({ entries }) => entries.map(bare)));
  const name = names.find((each) => taken.has(bare(each)));
  if (name !== undefined) throw new UsageError(`${name} already has an object bound`);
}
