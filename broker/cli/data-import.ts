import { statSync } from 'node:fs';
import { JMS_QUEUE_PREFIX, JMS_TOPIC_PREFIX } from '../address/jms-prefixes.ts';
import { systemClock } from '../clock.ts';
import type { BrokerConfiguration } from '../config/types.ts';
import { parseFilter } from '../filter/requested-filter.ts';
import { checkName } from '../session/limits.ts';
import { describeError, UsageError } from '../errors.ts';
import { createLog } from '../log.ts';
import { Amendments } from '../server/amendments.ts';
import { errorCodeOf } from '../store/disk/disk.ts';
import { importsOf } from '../store/imports.ts';
import { openStore } from '../store/open-store.ts';
import { beginRun } from '../store/runs.ts';
import type { Store } from '../store/store.ts';
import { directorySource, EDITIONS } from '../store/transfer/hornetq/directory-source.ts';
import { foldersUnder } from '../store/transfer/hornetq/layout.ts';
import type { ImportedQueue, ImportSource, JmsDestination } from '../store/transfer/import-sink.ts';
import { Loader } from '../store/transfer/loader.ts';
import { Tally } from '../store/transfer/tally.ts';
import { xmlSource } from '../store/transfer/xml-import.ts';
import { plural, queueTable, targetOf, type DataFlags, type DataTarget } from './data-common.ts';
import { asText } from './terminal.ts';

export interface ImportFlags extends DataFlags {
  dryRun?: boolean;
  acceptDamage?: boolean;
}

interface CheckedSource {
  source: ImportSource;
  tally: Tally;
  /** The same source, as earlier releases read it. */
  earlierEditions: ImportSource[];
}

const PROGRESS_PERIOD_MS = 2000;
const MOST_DAMAGE_LINES = 50;

const say = (line: string): void => console.error(asText(line));

function progressPrinter(describe: (count: number) => string): (count: number) => void {
  let lastAt = performance.now();
  return (count) => {
    if (performance.now() - lastAt < PROGRESS_PERIOD_MS) return;
    lastAt = performance.now();
    say(describe(count));
  };
}

/** Newest first. */
function editionsAt(path: string): ImportSource[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new UsageError(`${path} does not exist.`);
  if (!stats.isDirectory() && !stats.isFile()) throw new UsageError(`${path} must be a file: it is read twice.`);
  return stats.isDirectory() ? EDITIONS.map((edition) => directorySource(path, edition)) : [xmlSource(path)];
}

function queueOf({ kind, name, selector }: JmsDestination): ImportedQueue {
  const address = (kind === 'queue' ? JMS_QUEUE_PREFIX : JMS_TOPIC_PREFIX) + name;
  return { name: address, address, filter: kind === 'queue' ? selector : null };
}

/** Reads the whole source before anything is written, so that a bad one leaves the store as it was. */
async function check(path: string, flags: ImportFlags): Promise<CheckedSource> {
  const tally = new Tally(progressPrinter((count) => `Checked ${count} messages`));
  let editions: ImportSource[];
  try {
    editions = editionsAt(path);
    await editions[0]!(tally);
  } catch (error) {
    throw errorCodeOf(error) === undefined ? error : new UsageError(`Cannot read ${path}: ${describeError(error)}`);
  }
  for (const { name, address, filter } of [...tally.queues, ...tally.destinations.map(queueOf)]) {
    try {
      checkName('A queue name', name);
      checkName('An address', address);
      parseFilter(filter);
    } catch (error) {
      throw new UsageError(`${path}: the broker would refuse the queue ${asText(name)}: ${describeError(error)}`);
    }
  }
  for (const note of tally.notes) say(`note: ${note}`);
  for (const damage of tally.damages.slice(0, MOST_DAMAGE_LINES)) say(`damage: ${damage}`);
  if (tally.damages.length === 0 || flags.acceptDamage)
    return { source: editions[0]!, tally, earlierEditions: editions.slice(1) };
  throw new UsageError(
    `${path} is damaged in ${plural(tally.damages.length, 'place')}, and nothing was loaded. ` +
      'With --accept-damage, all that can be read is loaded.',
  );
}

/** Those that the files do not declare are kept as if management had made them here. */
function keepDestinations(store: Store, files: BrokerConfiguration, destinations: JmsDestination[]): void {
  const amendments = new Amendments(store);
  const { queues, topics } = amendments.applyTo(files).jms;
  for (const { kind, name, selector, durable, entries } of destinations) {
    if ((kind === 'queue' ? queues : topics).some((declared) => declared.name === name)) continue;
    const queue = { name, entries, durable, ...(selector === null ? {} : { selector }) };
    if (kind === 'queue') amendments.record(files, { list: 'jms.queues', key: name, entry: queue });
    else amendments.record(files, { list: 'jms.topics', key: name, entry: { name, entries } });
  }
}

/** In the edition in which the store has begun to load it, or else the newest. */
async function asKnownTo(store: Store, checked: CheckedSource): Promise<Pick<CheckedSource, 'source' | 'tally'>> {
  const begun = importsOf(store).entries;
  if (begun.size === 0 || begun.has(checked.tally.fingerprint)) return checked;
  for (const source of checked.earlierEditions) {
    const tally = new Tally(progressPrinter((count) => `Compared ${count} messages with earlier imports`));
    await source(tally);
    if (begun.has(tally.fingerprint)) return { source, tally };
  }
  return checked;
}

/** `loaded` is false if an earlier run had finished the job. */
async function load(
  checked: CheckedSource,
  { files, options }: DataTarget,
): Promise<{ tally: Tally; loaded: boolean }> {
  let failure: Error | null = null;
  const store = await openStore({
    ...options,
    journal: { ...options.journal, perfBlastPages: -1, syncSpeedTest: false },
    clock: systemClock,
    log: createLog('silent'),
    onFatal: (error) => (failure = error),
  });
  try {
    const { source, tally } = await asKnownTo(store, checked);
    const loader = new Loader(store, tally.fingerprint, {
      onProgress: progressPrinter((count) => `Loaded ${count} of ${tally.messageCount} messages`),
      onNote: (note) => say(`note: ${note}`),
      failure: () => failure,
    });
    if (loader.alreadyFinished) return { tally, loaded: false };
    if (loader.resumedAt > 0) say(`Carrying on after the ${loader.resumedAt} messages that an earlier run loaded`);
    beginRun(store);
    await source(loader);
    keepDestinations(store, files, tally.destinations);
    await loader.finish();
    return { tally, loaded: true };
  } finally {
    await store.close();
  }
}

export async function importData(path: string, flags: ImportFlags): Promise<void> {
  const target = flags.dryRun ? null : targetOf(flags);
  const checked = await check(path, flags);
  const { tally, loaded } = target ? await load(checked, target) : { tally: checked.tally, loaded: false };
  const queues = Array.from(tally.counts, ([name, messages]) => ({ name, messages }));
  const { messageCount: messages, branchCount: preparedTransactions, duplicateIdCount: duplicateIds } = tally;
  if (flags.json) {
    const folders = statSync(path).isDirectory() ? foldersUnder(path) : undefined;
    const result = { loaded, queues, messages, preparedTransactions, duplicateIds, folders };
    return console.log(JSON.stringify({ ...result, notes: [...tally.notes], damage: tally.damages }, null, 2));
  }
  const summary =
    `${plural(messages, 'message')}, ${plural(preparedTransactions, 'prepared transaction')} and ` +
    plural(duplicateIds, 'duplicate ID');
  let verdict = `Loaded ${summary}.`;
  if (!target) verdict = `Found ${summary}. Nothing was written.`;
  else if (!loaded) verdict = `An earlier run loaded these ${summary}. Nothing was added.`;
  console.log(`${queueTable(queues)}\n\n${verdict}`);
}
