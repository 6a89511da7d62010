// Reads the data directory of a stopped HornetQ 2.2 to 2.4, and never writes to it.
import { MalformedDataError } from '../../../errors.ts';
import { ByteReader } from '../../../message/byte-reader.ts';
import { composeLargeMessage, reviseMessage } from '../../../message/compose.ts';
import type { LargeBody, Message } from '../../../message/message.ts';
import { isCompressed } from '../../../message/plain-body.ts';
import { longValue, PropertyName } from '../../../message/properties.ts';
import { pathOf, type DiskFile, type Folder } from '../../disk/disk.ts';
import { FileWindow } from '../../disk/file-window.ts';
import type { ImportedQueue, ImportSink, ImportSource } from '../import-sink.ts';
import { importDestinations, importQueues } from './bindings.ts';
import { completeForgottenPages } from './forgotten-pages.ts';
import type { JournalRecord } from './journal-replay.ts';
import { chunksOf, shortfallOf } from './large-file.ts';
import { findLayout, type HornetQLayout } from './layout.ts';
import { MessageJournal, Type, type JournalMessage, type QueueReference } from './message-journal.ts';
import { PageCensus } from './page-census.ts';
import { readPageFolder, readStoredMessage, type StoredMessage } from './page-files.ts';

/**
 * A store knows a source by a hash of what was read from it. So a change to that makes a new edition, and the earlier
 * ones stay, to recognise and finish their imports. The second keeps last values in order, and leaves out consumed
 * pages of early 2.2 releases and compressed bodies that are cut short.
 */
export const EDITIONS = [2, 1] as const;
type Edition = (typeof EDITIONS)[number];

class DirectoryReader {
  readonly #layout: HornetQLayout;
  readonly #sink: ImportSink;
  readonly #edition: Edition;
  readonly #queues: Map<number, ImportedQueue>;
  readonly #journal: MessageJournal;
  #open: { name: string; file: DiskFile } | null = null;

  constructor(layout: HornetQLayout, sink: ImportSink, edition: Edition) {
    this.#layout = layout;
    this.#sink = sink;
    this.#edition = edition;
    this.#queues = importQueues(layout.bindings, sink);
    importDestinations(layout.bindings, sink);
    this.#journal = new MessageJournal(layout.journal, sink);
  }

  async read(): Promise<void> {
    const { bindings } = this.#layout;
    try {
      for (const { record, references, sentIn } of this.#byPriority()) {
        for (const { queueId } of references.filter((each) => !this.#queues.has(each.queueId))) {
          this.#sink.note(
            `Messages of queue ${queueId}, which is not in ${bindings.path}, are left out, as by HornetQ.`,
          );
        }
        const stored = this.#load(record);
        if (stored) await this.#pass(stored, references, sentIn);
      }
    } finally {
      this.#open?.file.close();
    }
    const census = new PageCensus(this.#journal);
    for (const folder of this.#layout.pageFolders) {
      if (this.#edition >= 2) this.#leaveOutForgottenPages(folder);
      for (const entry of readPageFolder(folder, this.#sink)) {
        census.add(folder, entry);
        const { transactionId, queueIds, page, index } = entry;
        const sentIn = transactionId < 0 ? null : this.#journal.pageTransactions.get(transactionId);
        if (sentIn === undefined) continue;
        const references = queueIds.flatMap((queueId) => this.#journal.pagedReference(queueId, page, index) ?? []);
        await this.#pass(entry, references, sentIn ?? undefined);
      }
    }
    census.report(this.#layout.pageFolders, this.#queues, this.#sink);
  }

  #leaveOutForgottenPages(folder: Folder): void {
    for (const queueId of completeForgottenPages(folder, this.#journal)) {
      const name = this.#queues.get(queueId)?.name;
      if (name) this.#sink.note(`${name} has more paged messages than HornetQ counted. Consumed ones may come again.`);
    }
  }

  /** HornetQ holds all of these in memory and delivers by priority. Some may be paged here, where order is all. */
  #byPriority(): JournalMessage[] {
    const levels: JournalMessage[][] = [];
    const lastValueLevels = new Map<string, number>();
    for (const held of this.#journal.messages.values()) {
      const message = held.references.length > 0 ? this.#load(held.record)?.message : undefined;
      if (!message) continue;
      let level = message.priority;
      const name = message.textProperty(PropertyName.lastValue);
      if (name !== undefined && this.#edition >= 2) {
        // A value that passed an older one would be replaced by it.
        const key = `${message.address} ${name}`;
        level = Math.min(level, lastValueLevels.get(key) ?? level);
        lastValueLevels.set(key, level);
      }
      (levels[level] ??= []).push(held);
    }
    return levels.toReversed().flatMap((level) => level ?? []);
  }

  #load({ id, type, file: name, offset, length }: JournalRecord): StoredMessage | null {
    const { journal } = this.#layout;
    if (this.#open?.name !== name) {
      this.#open?.file.close();
      this.#open = { name, file: journal.open(name) };
    }
    const bytes = Buffer.allocUnsafe(length);
    this.#open.file.readNow(bytes, offset);
    try {
      const isLarge = type === Type.largeMessage;
      const message = isLarge ? composeLargeMessage(bytes, null) : readStoredMessage(new ByteReader(bytes));
      message.id = id;
      return { message, isLarge };
    } catch (error) {
      if (!(error instanceof MalformedDataError)) throw error;
      this.#sink.damage(`${pathOf(journal, name)} has a malformed message at offset ${offset}: ${error.message}`);
      return null;
    }
  }

  async #pass({ message, isLarge }: StoredMessage, held: QueueReference[], sentIn: string | undefined): Promise<void> {
    // A queue that is not there was temporary or has been deleted.
    const live = held.flatMap(({ queueId, ...state }) => {
      const queue = this.#queues.get(queueId);
      return queue ? [{ queue, state }] : [];
    });
    const queue = live[0]?.queue;
    if (!queue) return;
    const large = isLarge ? await this.#copyBody(message, queue, sentIn) : null;
    if (isLarge && !large) return;
    if (!message.durable)
      this.#sink.note(`Non-persistent messages that were paged for ${queue.name} become persistent.`);
    if (queue.name.startsWith('sf.')) {
      this.#sink.note(`${queue.name} holds messages on their way to another node. Move them to their queues by hand.`);
    }
    const references = live.map((each) => ({ queue: each.queue.name, ...each.state }));
    this.#sink.message(complete(message, queue, large), references, sentIn);
    await this.#sink.pace();
  }

  async #copyBody(message: Message, queue: ImportedQueue, sentIn: string | undefined): Promise<LargeBody | null> {
    const folder = this.#layout.largeMessages;
    // A diverted or dead-lettered copy may still use the file of its original.
    const ids = [String(message.id), message.textProperty(PropertyName.originalMessageId)];
    const name = ids
      .flatMap((id) => (id && /^\d+$/.test(id) ? `${id}.msg` : []))
      .find((n) => typeof folder?.sizeOf(n) === 'number');
    if (!folder || name === undefined) {
      if (message.durable) {
        this.#sink.damage(`${message.id}.msg, the body of a large message in ${queue.name}, is missing`);
      } else {
        // Its body is a .tmp file, which HornetQ deletes as it starts.
        this.#sink.note(`Non-persistent large messages that were paged for ${queue.name} are left out, as by HornetQ.`);
      }
      return null;
    }
    const window = new FileWindow(folder, name);
    try {
      const shortfall = this.#edition < 2 && isCompressed(message) ? null : await shortfallOf(window, message);
      if (shortfall) {
        this.#sink.damage(`${pathOf(folder, name)} ${shortfall}`);
        return null;
      }
      const writer = this.#sink.largeBody(sentIn);
      for (const chunk of chunksOf(window)) {
        writer.write(chunk);
        await this.#sink.pace();
      }
      return writer.finish();
    } finally {
      window.close();
    }
  }
}

function complete(message: Message, queue: ImportedQueue, large: LargeBody | null): Message {
  if (!large && message.durable && message.address !== '') return message;
  const properties = message.properties();
  if (large && !properties.has(PropertyName.largeSize)) properties.set(PropertyName.largeSize, longValue(large.size));
  return reviseMessage(message, { address: message.address || queue.address, durable: true, properties, large });
}

export function directorySource(root: string, edition: Edition): ImportSource {
  const layout = findLayout(root);
  return (sink) => new DirectoryReader(layout, sink, edition).read();
}
