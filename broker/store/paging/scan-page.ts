import { MalformedDataError } from '../../errors.ts';
import type { Message } from '../../message/message.ts';
import type { Contents } from '../contents.ts';
import { FileWindow } from '../disk/file-window.ts';
import { scanFrames } from '../frames.ts';
import { readMessage } from '../journal/fields.ts';
import { pageSeed, readEntryHead, type EntryHead } from './page-entry.ts';
import type { Page } from './page.ts';

export interface ScannedEntry {
  offset: number;
  length: number;
  /** Null for bytes that are no entry. */
  entry: (EntryHead & { message: Message }) | null;
}

/** The durable entries and the damage in the first `length` bytes of a page. It blocks. */
export function* scanPage(contents: Contents, page: Page, length: number): Generator<ScannedEntry> {
  const window = new FileWindow(contents.disk.paging, page.file.name);
  try {
    for (const frame of scanFrames(window, 0, length, pageSeed(contents.identity.salt, page.number))) {
      let entry: ScannedEntry['entry'] = null;
      try {
        if (frame.reader) {
          const head = readEntryHead(frame.reader);
          if (!head?.durable) continue;
          entry = { ...head, message: readMessage(frame.reader, contents.findBody) };
        }
      } catch (error) {
        if (!(error instanceof MalformedDataError)) throw error;
      }
      yield { offset: frame.offset, length: frame.length, entry };
    }
  } finally {
    window.close();
  }
}
