import { MalformedDataError } from '../../../errors.ts';
import { ByteReader } from '../../../message/byte-reader.ts';
import { pathOf, type Folder } from '../../disk/disk.ts';
import { Kind, readRecords, type RawRecord, type Reporter } from './journal-files.ts';

export interface JournalRecord {
  id: number;
  type: number;
  isUpdate: boolean;
  file: string;
  offset: number;
  length: number;
  /** Latin-1, which takes a fraction of a Buffer's memory. Empty for the types that stay in their file. */
  data: string;
}

export interface PreparedTransaction {
  xid: string;
  records: JournalRecord[];
}

export interface Replayed {
  /** By ID, in the order of adding: each record and then its updates. */
  records: Map<number, JournalRecord[]>;
  prepared: PreparedTransaction[];
}

interface OpenTransaction {
  xid: string | null;
  records: JournalRecord[];
  deletedIds: number[];
  file: string;
  countInFile: number;
}

/** Decodes a record, or reports it. */
export function decodeRecord<T>(
  folder: Folder,
  record: JournalRecord,
  reporter: Reporter,
  decode: (reader: ByteReader) => T,
): T | undefined {
  try {
    return decode(new ByteReader(Buffer.from(record.data, 'latin1')));
  } catch (error) {
    if (!(error instanceof MalformedDataError)) throw error;
    reporter.damage(
      `${pathOf(folder, record.file)} has a malformed record at offset ${record.offset}: ${error.message}`,
    );
    return undefined;
  }
}

/** What HornetQ would load. The data of `bulkyTypes` is left in the files, so memory does not grow with bodies. */
export function replayJournal(
  folder: Folder,
  pattern: RegExp,
  reporter: Reporter,
  bulkyTypes: number[] = [],
): Replayed {
  const records = new Map<number, JournalRecord[]>();
  const transactions = new Map<number, OpenTransaction>();
  const apply = (record: JournalRecord): void => {
    const earlier = records.get(record.id);
    // An update whose record is gone is of something deleted, in a file that was reclaimed first.
    if (earlier) earlier.push(record);
    else if (!record.isUpdate) records.set(record.id, [record]);
  };
  const transactionOf = ({ transactionId, file }: RawRecord): OpenTransaction => {
    const open = transactions.get(transactionId) ?? { xid: null, records: [], deletedIds: [], file, countInFile: 0 };
    transactions.set(transactionId, open);
    if (open.file !== file) Object.assign(open, { file, countInFile: 0 });
    return open;
  };
  const isWhole = (raw: RawRecord): boolean => {
    if (transactionOf(raw).countInFile === raw.count) return true;
    reporter.damage(`${pathOf(folder, raw.file)} lacks records of the transaction that ends at offset ${raw.offset}`);
    transactions.delete(raw.transactionId);
    return false;
  };

  readRecords(folder, pattern, reporter, (raw, window) => {
    const { kind, id, type, file, offset, length } = raw;
    if (kind <= Kind.updateInTransaction) {
      const data = bulkyTypes.includes(type) ? '' : window.at(offset, length).toString('latin1');
      const isUpdate = kind === Kind.update || kind === Kind.updateInTransaction;
      const record = { id, type, isUpdate, file, offset, length, data };
      if (kind <= Kind.update) return apply(record);
      transactionOf(raw).records.push(record);
      transactionOf(raw).countInFile++;
    } else if (kind === Kind.delete) records.delete(id);
    else if (kind === Kind.deleteInTransaction) {
      transactionOf(raw).deletedIds.push(id);
      transactionOf(raw).countInFile++;
    } else if (kind === Kind.prepare) {
      if (isWhole(raw)) transactionOf(raw).xid = window.at(offset, length).toString('base64');
    } else {
      const open = transactions.get(raw.transactionId);
      if (open && kind === Kind.commit && isWhole(raw)) {
        for (const record of open.records) apply(record);
        for (const deleted of open.deletedIds) records.delete(deleted);
      }
      transactions.delete(raw.transactionId);
    }
  });
  const prepared = [...transactions.values()].flatMap((open) => (open.xid ? [{ ...open, xid: open.xid }] : []));
  return { records, prepared };
}
