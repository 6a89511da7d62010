import { UsageError } from '../../errors.ts';
import type { Broker } from '../../server/broker.ts';
import { checkJndiNames, putEntry } from './amend.ts';
import type { Methods } from './resource.ts';

export function jndiMethods(
  broker: Broker,
  list: 'jms.queues' | 'jms.topics' | 'jms.connectionFactories',
  entry: { name: string; entries: string[] },
): Methods {
  return {
    'String[] getJNDIBindings()': () => entry.entries,
    'void addJNDI(String jndi)': (name: string) => {
      checkJndiNames(broker, [name]);
      putEntry(broker, list, { ...entry, entries: [...entry.entries, name] });
    },
    'void removeJNDI(String jndi)': (name: string) => {
      if (!entry.entries.includes(name)) throw new UsageError(`${entry.name} is not bound to ${name}`);
      putEntry(broker, list, { ...entry, entries: entry.entries.filter((other) => other !== name) });
    },
  };
}
