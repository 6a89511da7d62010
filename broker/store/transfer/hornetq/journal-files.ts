// HornetQ's journal files, format 2. A file is i32 format | i32 user version | i64 file ID, and then records:
//
//   i8 kind | i32 file ID | i8 compaction count | fields | i32 size of the whole record
//
// There is no checksum, and files are reused, so a record counts only if its file ID and its size agree.
import { MalformedDataError, UsageError } from '../../../errors.ts';
import { ByteReader, readInt64 } from '../../../message/byte-reader.ts';
import { pathOf, type Folder } from '../../disk/disk.ts';
import { withWindow, type FileWindow } from '../../disk/file-window.ts';
import { readList } from '../../journal/fields.ts';

export const Kind = {
  add: 11,
  update: 12,
  addInTransaction: 13,
  updateInTransaction: 14,
  deleteInTransaction: 15,
  delete: 16,
  prepare: 17,
  commit: 18,
  rollBack: 19,
} as const;

const FORMAT = 2;
const FILE_HEADER_BYTES = 16;
const LONGEST_HEAD_BYTES = 27;
/** The asynchronous journal pads each write to this. */
const ALIGNMENT = 512;
const COMPACTION_FILE = 'journal-rename-control.ctr';

export interface RawRecord {
  kind: number;
  transactionId: number;
  id: number;
  type: number;
  /** For a prepare or a commit: how many of the transaction's records this file holds. */
  count: number;
  file: string;
  /** Of the data, which is read only when it is needed. */
  offset: number;
  length: number;
}

export interface Reporter {
  note(text: string): void;
  damage(text: string): void;
}

function parse(window: FileWindow, file: string, start: number): RawRecord | null {
  const reader = new ByteReader(window.at(start, LONGEST_HEAD_BYTES));
  try {
    const kind = reader.int8();
    if (kind < Kind.add || kind > Kind.rollBack) return null;
    reader.skip(5);
    const transactionId = kind === Kind.add || kind === Kind.update || kind === Kind.delete ? -1 : reader.int64();
    const id = kind <= Kind.delete ? reader.int64() : -1;
    const count = kind === Kind.prepare || kind === Kind.commit ? reader.int32() : 0;
    const length = kind <= Kind.deleteInTransaction || kind === Kind.prepare ? reader.int32() : 0;
    const type = kind <= Kind.updateInTransaction ? reader.int8() : 0;
    const offset = start + reader.offset;
    const trailer = length < 0 ? null : window.at(offset + length, 4);
    if (trailer?.length !== 4 || trailer.readInt32BE(0) !== offset + length + 4 - start) return null;
    return { kind, transactionId, id, type, count, file, offset, length };
  } catch (error) {
    if (error instanceof MalformedDataError) return null;
    throw error;
  }
}

/**
 * A compaction writes `.cmp` files, and takes effect with a file of one record: the names that it replaces, and those
 * that it wrote. Without a whole record it has not happened.
 */
function unfinishedCompaction(folder: Folder): { replaced: string[]; written: string[] } {
  const none = { replaced: [], written: [] };
  if (folder.sizeOf(COMPACTION_FILE) === null) return none;
  return withWindow(folder, COMPACTION_FILE, (window) => {
    const record = parse(window, COMPACTION_FILE, FILE_HEADER_BYTES) ?? parse(window, COMPACTION_FILE, ALIGNMENT);
    if (!record) return none;
    const reader = new ByteReader(window.at(record.offset, record.length));
    const names = (): string[] => readList(reader, () => reader.raw(reader.int16()).toString('latin1'));
    return { replaced: names(), written: names() };
  });
}

function orderedFiles(folder: Folder, pattern: RegExp, reporter: Reporter): { name: string; id: number }[] {
  const { replaced, written } = unfinishedCompaction(folder);
  const finalNameOf = (name: string): string => (written.includes(name) ? name.replace(/\.cmp$/, '') : name);
  const files: { name: string; id: number }[] = [];
  for (const name of folder.list().filter((each) => pattern.test(finalNameOf(each)))) {
    const header = withWindow(folder, name, (window) => Buffer.from(window.at(0, FILE_HEADER_BYTES)));
    // A kill can come between making a file and writing its header.
    if (header.every((byte) => byte === header[0] && (byte === 0 || byte === 0x4a))) continue;
    const format = header.length === FILE_HEADER_BYTES ? header.readInt32BE(0) : 0;
    if (format === 1) {
      throw new UsageError(
        `${pathOf(folder, name)} is from HornetQ 2.1 or earlier. Drain that server through a bridge.`,
      );
    }
    if (format === FORMAT) files.push({ name, id: readInt64(header, 8) });
    else reporter.damage(`${pathOf(folder, name)} does not begin like a HornetQ journal file`);
  }
  files.sort((a, b) => a.id - b.id);
  // A replaced file may already be in use again, and is then younger than those that the compaction did not touch.
  const touched = new Set([...replaced, ...written, ...written.map(finalNameOf)]);
  const firstUntouchedId = files.find(({ name }) => !touched.has(name))?.id ?? Infinity;
  return files.filter(({ name, id }) => !replaced.includes(name) || id > firstUntouchedId);
}

/** Visits every record, oldest first. The window is that of the record's file. */
export function readRecords(
  folder: Folder,
  pattern: RegExp,
  reporter: Reporter,
  visit: (record: RawRecord, window: FileWindow) => void,
): void {
  let unfinished: string | null = null;
  for (const { name, id } of orderedFiles(folder, pattern, reporter)) {
    const mark = Buffer.alloc(4);
    mark.writeInt32BE(id | 0);
    withWindow(folder, name, (window) => {
      let expected = FILE_HEADER_BYTES;
      for (let at = expected + 1; (at = window.indexOf(mark, at)) >= 0; at++) {
        const start = at - 1;
        const record = parse(window, name, start);
        if (!record) continue;
        if (unfinished) reporter.damage(unfinished);
        unfinished = null;
        if (start > expected && (start % ALIGNMENT !== 0 || start - expected >= ALIGNMENT)) {
          reporter.damage(`${pathOf(folder, name)} has ${start - expected} unreadable bytes at offset ${expected}`);
        }
        visit(record, window);
        at = expected = record.offset + record.length + 4;
      }
      const rest = window.at(expected, 5);
      if (rest.subarray(1).equals(mark) && rest[0]! >= Kind.add && rest[0]! <= Kind.rollBack) {
        unfinished = `${pathOf(folder, name)} has an incomplete record at offset ${expected}`;
      }
    });
  }
  if (unfinished) reporter.note(`${String(unfinished)}: the last write before a crash, which HornetQ drops too.`);
}
