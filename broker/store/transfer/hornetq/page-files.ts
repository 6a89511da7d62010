// An entry of one of HornetQ's pages is
//
//   '{' | i32 size | i64 transaction | bool large | i32 size | message or headers | i32 count | i64 queue IDs | '}'
import { MalformedDataError } from '../../../errors.ts';
import { ByteReader } from '../../../message/byte-reader.ts';
import { composeLargeMessage } from '../../../message/compose.ts';
import { FRAME_OFFSET, Message } from '../../../message/message.ts';
import { pathOf, type Folder } from '../../disk/disk.ts';
import { FileWindow, withWindow } from '../../disk/file-window.ts';
import { readIds } from '../../journal/fields.ts';
import type { Reporter } from './journal-files.ts';

const START = 0x7b;
const END = 0x7d;
const HEAD_BYTES = 5;
const ADDRESS_FILE = 'address.txt';

export interface StoredMessage {
  message: Message;
  /** Whether its body is a file of its own. */
  isLarge: boolean;
}

export interface PageEntry extends StoredMessage {
  page: number;
  index: number;
  /** Negative outside a transaction. */
  transactionId: number;
  queueIds: number[];
}

/** A message says how long it is, counted from the start of the frame that it once was in. */
export function readStoredMessage(reader: ByteReader): Message {
  const peek = new ByteReader(reader.bytes, reader.offset, reader.end);
  peek.skip(peek.int32() - FRAME_OFFSET - 4);
  return new Message(Buffer.from(reader.raw(peek.int32() - FRAME_OFFSET)));
}

function decode(reader: ByteReader, page: number, index: number): PageEntry {
  const transactionId = reader.int64();
  const isLarge = reader.boolean();
  const size = reader.int32();
  const message = isLarge ? composeLargeMessage(reader.raw(size), null) : readStoredMessage(reader);
  const queueIds = readIds(reader);
  if (reader.remaining !== 0) throw new MalformedDataError('it is longer than its content');
  return { page, index, transactionId, isLarge, message, queueIds };
}

function* entriesOf(folder: Folder, name: string, isLast: boolean, reporter: Reporter): Generator<PageEntry> {
  const window = new FileWindow(folder, name);
  const page = Number.parseInt(name, 10);
  try {
    for (let offset = 0, index = 0; offset < window.size; index++) {
      const where = `${pathOf(folder, name)} at offset ${offset}`;
      const head = window.at(offset, HEAD_BYTES);
      const started = head[0] === START;
      const size = head.length === HEAD_BYTES ? head.readInt32BE(1) : window.size;
      const end = offset + HEAD_BYTES + size;
      if (started && end >= window.size && isLast && window.at(window.size - 1, 1)[0] !== END) {
        return reporter.note(
          `${where} has an incomplete entry: the last write before a crash, which HornetQ drops too.`,
        );
      }
      // Acknowledgements name entries by their place in the file, so nothing after a broken frame can be trusted.
      if (!started || size < 0 || window.at(end, 1)[0] !== END) {
        return reporter.damage(`${where} has a broken entry, which hides the last ${window.size - offset} bytes`);
      }
      let entry: PageEntry | null = null;
      try {
        entry = decode(new ByteReader(window.at(offset + HEAD_BYTES, size)), page, index);
      } catch (error) {
        if (!(error instanceof MalformedDataError)) throw error;
        reporter.damage(`${where} has a malformed entry: ${error.message}`);
      }
      if (entry) yield entry;
      offset = end + 1;
    }
  } finally {
    window.close();
  }
}

/** Empty if the folder does not say. */
export function addressOf(folder: Folder): string {
  if (folder.sizeOf(ADDRESS_FILE) === null) return '';
  return withWindow(folder, ADDRESS_FILE, (window) => window.at(0, window.size).toString());
}

/** In order. */
export function pageNamesIn(folder: Folder): string[] {
  const names = folder.list().filter((name) => /^\d+\.page$/.test(name));
  return names.sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
}

/** The entries of one address, in order. */
export function* readPageFolder(folder: Folder, reporter: Reporter): Generator<PageEntry> {
  const names = pageNamesIn(folder);
  for (const name of names) yield* entriesOf(folder, name, name === names.at(-1), reporter);
}
