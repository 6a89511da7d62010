import { createWriteStream, statSync } from 'node:fs';
import { open, realpath, rename, rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { describeError, UsageError } from '../errors.ts';
import type { Amendment } from '../server/amendments.ts';
import type { Contents } from '../store/contents.ts';
import { refuseDamage } from '../store/damage.ts';
import { errorCodeOf } from '../store/disk/disk.ts';
import { readJournal } from '../store/journal/read-journal.ts';
import { contentsOf, withStoppedDisk } from '../store/stopped-store.ts';
import type { JmsDestination } from '../store/transfer/import-sink.ts';
import { exportXml } from '../store/transfer/xml-export.ts';
import { plural, queueTable, targetOf, type DataFlags } from './data-common.ts';

/** The JMS queues and topics that management made. */
function destinationsOf({ ledger }: Contents): JmsDestination[] {
  const amendments = [...ledger.table('amendments').values()] as unknown as Amendment[];
  return amendments.flatMap(({ list, entry }): JmsDestination[] => {
    if (list === 'jms.topics' && entry) return [{ ...entry, kind: 'topic', selector: null, durable: true }];
    if (list !== 'jms.queues' || !entry?.durable) return [];
    return [{ ...entry, kind: 'queue', selector: entry.selector ?? null }];
  });
}

/** The file appears only when it is whole. */
async function writeWhole(path: string, pieces: AsyncIterable<string>): Promise<void> {
  const partial = `${path}.partial`;
  try {
    await pipeline(pieces, (await open(partial, 'w', 0o600)).createWriteStream({ flush: true }));
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true });
    throw error;
  }
}

/** A rename would replace a link, a pipe or a device, such as /dev/stdout, with a file. */
async function writeTo(path: string, pieces: AsyncIterable<string>): Promise<void> {
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) return pipeline(pieces, createWriteStream(path));
  return writeWhole(existing ? await realpath(path) : path, pieces);
}

export function exportData(file: string | undefined, flags: DataFlags): Promise<void> {
  return withStoppedDisk(targetOf(flags).options.directories, 'read', async (disk) => {
    const contents = contentsOf(disk, refuseDamage);
    readJournal(contents, refuseDamage);
    contents.prune();
    contents.requireFiles();
    const { queues, prepared } = contents.ledger;
    const counts = new Map<number, number>();
    const pieces = exportXml(contents, destinationsOf(contents), (id) => counts.set(id, (counts.get(id) ?? 0) + 1));
    const toFile = file !== undefined && file !== '-';
    try {
      await (toFile ? writeTo(file, pieces) : pipeline(pieces, process.stdout, { end: false }));
    } catch (error) {
      if (errorCodeOf(error) === undefined) throw error;
      throw new UsageError(`Cannot export to ${toFile ? file : 'standard output'}: ${describeError(error)}`);
    }
    console.error(queueTable(Array.from(queues, ([id, { record }]) => ({ ...record, messages: counts.get(id) ?? 0 }))));
    if (prepared.size === 0) return;
    console.error(
      `warning: the format has no place for the store's ${plural(prepared.size, 'prepared transaction')}, so the ` +
        'export is as if they were rolled back. Commit or roll them back first.',
    );
  });
}
