import type { ConnectionFactoryConfiguration, JmsConfiguration } from '../../config/types.ts';

export type Context = Map<string, Entry>;

export type Entry =
  | { readonly kind: 'context'; readonly children: Context }
  | { readonly kind: 'queue' | 'topic'; readonly name: string }
  | { readonly kind: 'factory'; readonly factory: ConnectionFactoryConfiguration };

export interface Directory {
  readonly root: Entry;
  /** Entries that are not bound, because an earlier one holds their name or a part of its path. */
  readonly conflicts: readonly string[];
}

export const pathOf = (name: string): string[] => name.split('/').filter((part) => part !== '');

/** The tree of names that the JMS configuration binds. */
export function buildDirectory(jms: JmsConfiguration): Directory {
  const under = (names: readonly string[], entry: Entry): [string, Entry][] => names.map((name) => [name, entry]);
  const bindings = [
    ...jms.connectionFactories.flatMap((factory) => under(factory.entries, { kind: 'factory', factory })),
    ...jms.queues.flatMap(({ name, entries }) => under(entries, { kind: 'queue', name })),
    ...jms.topics.flatMap(({ name, entries }) => under(entries, { kind: 'topic', name })),
  ];
  const children: Context = new Map();
  const conflicts: string[] = [];
  for (const [name, entry] of bindings) {
    if (!name.startsWith('java:') && !bind(children, pathOf(name), entry)) conflicts.push(name);
  }
  // The client drops `java:` from what it looks up, and an application server shows remote clients what is exported.
  // Files often give such a name to an in-VM twin of a factory, so these take only what is free.
  for (const prefix of [/^java:\/?jboss\/exported\//, /^java:/]) {
    for (const [name, entry] of bindings)
      if (prefix.test(name)) bind(children, pathOf(name.replace(prefix, '')), entry);
  }
  return { root: { kind: 'context', children }, conflicts };
}

function bind(context: Context, [first, ...rest]: string[], entry: Entry): boolean {
  if (first === undefined) return false;
  const existing = context.get(first);
  if (rest.length === 0 && existing) return existing === entry;
  const bound: Entry = existing ?? (rest.length === 0 ? entry : { kind: 'context', children: new Map() });
  context.set(first, bound);
  return rest.length === 0 || (bound.kind === 'context' && bind(bound.children, rest, entry));
}

export function find(root: Entry, path: readonly string[]): Entry | undefined {
  let entry: Entry | undefined = root;
  for (const part of path) entry = entry?.kind === 'context' ? entry.children.get(part) : undefined;
  return entry;
}
