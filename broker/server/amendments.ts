import { isDeepStrictEqual } from 'node:util';
import type { BrokerConfiguration, Configuration, JmsConfiguration } from '../config/types.ts';
import type { Json, Store, Table } from '../store/store.ts';
import { targetProblem } from './bridge-targets.ts';

type Lists = {
  [
    List in 'addressSettings' | 'securitySettings' | 'diverts' | 'bridges' as `configuration.${List}`
  ]: Configuration[List];
} & { [List in 'queues' | 'topics' | 'connectionFactories' as `jms.${List}`]: JmsConfiguration[List] };

export type AmendableList = keyof Lists;

/** Sets or, with null, removes the entry whose `name` or `match` is the key. */
export type Amendment = {
  [List in AmendableList]: { list: List; key: string; entry: Lists[List][number] | null };
}[AmendableList];

/** `replaced` is what the files said of the entry at the time. Once they say something else, they win again. */
type Recorded = Amendment & { replaced: unknown };

type Entry = { name?: string; match?: string };

function entriesOf(configuration: BrokerConfiguration, list: AmendableList): Entry[] {
  const [file, field] = list.split('.') as ['configuration' | 'jms', string];
  return (configuration[file] as unknown as Record<string, Entry[]>)[field] ?? [];
}

const keyOf = (entry: Entry): string | undefined => entry.name ?? entry.match;

/** Each change checks every amendment against the files, and there may be thousands of both. */
const indexes = new WeakMap<Entry[], Map<string | undefined, Entry>>();

function declaredEntry(files: BrokerConfiguration, { list, key }: Amendment): unknown {
  const entries = entriesOf(files, list);
  // Reversed, so that of two with one key the first counts.
  if (!indexes.has(entries)) indexes.set(entries, new Map(entries.toReversed().map((entry) => [keyOf(entry), entry])));
  const entry = indexes.get(entries)?.get(key);
  return entry ? toJson(entry) : null;
}

function toJson(value: unknown): Json {
  return JSON.parse(JSON.stringify(value)) as Json;
}

/** The amended entries go last, in the order of their latest amendments. */
function withAmendedList(
  configuration: BrokerConfiguration,
  list: AmendableList,
  amendments: readonly Amendment[],
): BrokerConfiguration {
  const amended = new Map<string | undefined, Entry | null>();
  for (const { key, entry } of amendments.filter((each) => each.list === list)) {
    amended.delete(key);
    amended.set(key, entry);
  }
  const others = entriesOf(configuration, list).filter((each) => !amended.has(keyOf(each)));
  const entries = [...others, ...amended.values()].filter((each) => each !== null);
  const [file, field] = list.split('.') as ['configuration' | 'jms', string];
  return { ...configuration, [file]: { ...configuration[file], [field]: entries } };
}

/** What management has changed at run time, laid over the configuration files. */
export class Amendments {
  readonly #table: Table;
  readonly #recorded: Map<string, Recorded>;

  constructor(store: Store) {
    this.#table = store.table('amendments');
    this.#recorded = new Map(this.#table.entries as ReadonlyMap<string, unknown> as ReadonlyMap<string, Recorded>);
  }

  /** With `proposed`, what would be in force if it were recorded. */
  applyTo(files: BrokerConfiguration, proposed?: Amendment): BrokerConfiguration {
    const standing: Amendment[] = this.#standing(files).map((each) =>
      suspensionOf(each, files) ? { ...each, entry: null } : each,
    );
    const amendments = proposed ? [...standing, proposed] : standing;
    const lists = new Set(amendments.map(({ list }) => list));
    return [...lists].reduce((configuration, list) => withAmendedList(configuration, list, amendments), files);
  }

  /** Those that `applyTo` leaves out. */
  suspendedBridges(files: BrokerConfiguration): Configuration['bridges'] {
    return this.#standing(files).flatMap((each) =>
      each.list === 'configuration.bridges' && suspensionOf(each, files) ? (each.entry ?? []) : [],
    );
  }

  /** One for each bridge that `applyTo` leaves out. */
  warnings(files: BrokerConfiguration): string[] {
    return this.#standing(files).flatMap((each) => suspensionOf(each, files) ?? []);
  }

  /** As in HornetQ, an entry of the files that management removes is back after a restart. */
  record(files: BrokerConfiguration, amendment: Amendment): void {
    const id = `${amendment.list}:${amendment.key}`;
    const recorded = { ...amendment, replaced: declaredEntry(files, amendment) };
    if (amendment.entry || recorded.replaced) this.#recorded.set(id, recorded);
    else this.#recorded.delete(id);
    if (amendment.entry) this.#table.put(id, toJson(recorded));
    else this.#table.delete(id);
  }

  forgetOverruled(files: BrokerConfiguration): void {
    for (const [id, recorded] of this.#recorded) {
      if (stands(recorded, files)) continue;
      this.#recorded.delete(id);
      this.#table.delete(id);
    }
  }

  #standing(files: BrokerConfiguration): Recorded[] {
    return [...this.#recorded.values()].filter((each) => stands(each, files));
  }
}

/** Files are accepted before the store is open, at a start and by a standby, so a stored bridge cannot refuse them. */
function suspensionOf({ list, key, entry }: Amendment, files: BrokerConfiguration): string | null {
  const problem = list === 'configuration.bridges' && entry && targetProblem(entry, files.configuration);
  return problem ? `Bridge "${key}", which management created, is suspended, and its messages wait: ${problem}` : null;
}

function stands(recorded: Recorded, files: BrokerConfiguration): boolean {
  return isDeepStrictEqual(recorded.replaced, declaredEntry(files, recorded));
}
