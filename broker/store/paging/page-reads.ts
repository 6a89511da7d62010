import { MalformedDataError } from '../../errors.ts';
import { ByteReader } from '../../message/byte-reader.ts';
import type { LargeBody } from '../../message/message.ts';
import type { Contents } from '../contents.ts';
import { FRAME_HEADER_BYTES, frameEnd, frameSize } from '../frames.ts';
import { readMessage } from '../journal/fields.ts';
import { Limiter } from '../limiter.ts';
import type { PagedEntry } from '../store.ts';
import { Landmarks } from './landmarks.ts';
import { pageSeed, positionOf, readEntryHead } from './page-entry.ts';
import type { PageView } from './page.ts';

const READ_BYTES = 128 * 1024;
const SMALLEST_READ_BYTES = 64;
/** What stands in for `page-max-concurrent-io: -1`, since each read holds a buffer and a descriptor. */
const MOST_READS = 64;

export interface PageRead {
  entries: PagedEntry[];
  /** Where the next read starts. */
  end: number;
}

/** Reads and checks a queue's entries, a bounded piece of a page at a time. */
export class PageReads {
  readonly #contents: Contents;
  readonly #limiter: Limiter;
  readonly #spareBuffers: Buffer[] = [];

  constructor(contents: Contents, maxConcurrentIo: number) {
    this.#contents = contents;
    this.#limiter = new Limiter(maxConcurrentIo > 0 ? Math.min(maxConcurrentIo, MOST_READS) : MOST_READS);
  }

  read(view: PageView, offset: number, maxBytes: () => number): Promise<PageRead> {
    return this.#limiter.run(async () => {
      const buffer = this.#spareBuffers.pop() ?? Buffer.allocUnsafeSlow(READ_BYTES);
      try {
        const bytes = await this.#fetch(view, offset, buffer.subarray(0, Math.max(maxBytes(), SMALLEST_READ_BYTES)));
        if (bytes && view.count > 0) return this.#decode(view, offset, bytes);
      } catch (error) {
        this.#contents.runtime.fail(error);
      } finally {
        this.#spareBuffers.push(buffer);
      }
      // The entries went while the read waited, or the store has stopped.
      return { entries: [], end: this.#contents.runtime.stopped ? view.end : offset };
    });
  }

  /** At least one whole frame, unless there is no longer any point. */
  async #fetch(view: PageView, offset: number, buffer: Buffer): Promise<Buffer | null> {
    const { file } = view.page;
    const wanted = (): boolean => view.count > 0 && !this.#contents.runtime.stopped;
    const available = view.end - offset;
    let bytes = buffer.subarray(0, Math.min(available, buffer.length));
    if (!wanted()) return null;
    await file.read(bytes, offset);
    const size = bytes.length > FRAME_HEADER_BYTES ? frameSize(bytes, 0) : Infinity;
    if (size > available) throw file.damaged(offset, 'an entry runs past the end of the page');
    if (size <= bytes.length) return bytes;
    if (!wanted()) return null;
    await file.read((bytes = Buffer.allocUnsafe(size)), offset);
    return bytes;
  }

  #decode(view: PageView, start: number, bytes: Buffer): PageRead {
    const { page } = view;
    const seed = pageSeed(this.#contents.identity.salt, page.number);
    const reader = new ByteReader(bytes);
    const entries: PagedEntry[] = [];
    let offset = 0;
    while (bytes.length - offset > FRAME_HEADER_BYTES && offset + frameSize(bytes, offset) <= bytes.length) {
      const end = frameEnd(bytes, offset, seed);
      if (end < 0) throw page.file.damaged(start + offset, 'an entry does not match its checksum');
      reader.offset = offset + FRAME_HEADER_BYTES;
      reader.end = end;
      try {
        // Later readers need not pass over what is acknowledged for good.
        const isHeld = this.#collect(view, reader, start + offset, entries);
        if (!isHeld && view.start === start + offset) view.start = start + end;
      } catch (error) {
        throw error instanceof MalformedDataError ? page.file.damaged(start + offset, error.message) : error;
      }
      offset = end;
    }
    return { entries, end: start + offset };
  }

  /** Whether the queue still holds the entry. */
  #collect(view: PageView, reader: ByteReader, offset: number, entries: PagedEntry[]): boolean {
    const { page } = view;
    const head = readEntryHead(reader);
    if (!head || (page.recovered && !head.durable)) return false;
    const { index } = head;
    (page.landmarks ??= new Landmarks()).note(index, offset);
    if (!view.holds(index) || !head.queueIds.includes(view.queueId)) return false;
    if (view.taken.has(index)) return true;
    const message = readMessage(reader, this.#contents.findBody);
    if (message.large) this.#lend(message.large);
    entries.push({
      position: positionOf(page.number, index, head.durable),
      message,
      deliveryCount: view.deliveryCountOf(index),
      redeliverAt: view.redeliveryTimeOf(index),
    });
    return true;
  }

  /** Keeps the body until the caller has had its turn to retain it. */
  #lend(body: LargeBody): void {
    body.retain();
    this.#contents.runtime.defer(() => body.release());
  }
}
