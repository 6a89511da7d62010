// What HornetQ's message journal says: which queues hold which messages, and what became of the paged ones.
import { MalformedDataError } from '../../../errors.ts';
import type { ByteReader } from '../../../message/byte-reader.ts';
import type { Folder } from '../../disk/disk.ts';
import type { DeliveryState } from '../../store.ts';
import type { ImportSink } from '../import-sink.ts';
import { decodeRecord, replayJournal, type JournalRecord } from './journal-replay.ts';
import { MESSAGE_FILES } from './layout.ts';

export const Type = {
  pendingLargeMessage: 29,
  largeMessage: 30,
  message: 31,
  reference: 32,
  acknowledgement: 33,
  deliveryCount: 34,
  pageTransaction: 35,
  schedule: 36,
  duplicateId: 37,
  heuristic: 38,
  pagedAcknowledgement: 39,
  pageCounter: 40,
  pageCounterChange: 41,
  pageComplete: 42,
  pageCounterPending: 43,
} as const;

export interface QueueReference extends DeliveryState {
  queueId: number;
  acknowledgedIn?: string | undefined;
}

export interface JournalMessage {
  record: JournalRecord;
  references: QueueReference[];
  sentIn: string | undefined;
}

export class MessageJournal {
  readonly messages = new Map<number, JournalMessage>();
  /** Transactions whose paged messages count: null if committed, or the XID if prepared. */
  readonly pageTransactions = new Map<number, string | null>();
  /** By queue, how many paged messages HornetQ thought that it held. These are known to drift. */
  readonly pageCounters = new Map<number, number>();
  /** By queue, the pages whose messages from outside transactions are not in its counter yet. */
  readonly uncountedPages = new Map<number, Set<number>>();
  /** Whether the journal shows that its release records the pages that a queue has consumed. */
  recordsCompletePages = false;
  /** By `queue/page`, then by index: null if acknowledged, or the XID of the prepared branch that did. */
  readonly #pagedAcknowledgements = new Map<string, Map<number, string | null>>();
  readonly #lastAcknowledgedPages = new Map<number, number>();
  readonly #completePages = new Set<string>();
  readonly #sink: ImportSink;

  /** Passes branches, duplicate IDs and heuristic outcomes straight on to the sink. */
  constructor(folder: Folder, sink: ImportSink) {
    this.#sink = sink;
    const { records, prepared } = replayJournal(folder, MESSAGE_FILES, sink, [Type.message, Type.largeMessage]);
    const apply = (record: JournalRecord, xid?: string): void =>
      decodeRecord(folder, record, sink, (reader) => this.#apply(record, reader, xid));
    for (const [id, history] of records) {
      for (const record of history) apply(record);
      records.delete(id);
    }
    for (const { xid, records: work } of prepared) {
      sink.branch(xid);
      for (const record of work) apply(record, xid);
    }
  }

  /** Null if the queue is done with the entry. */
  pagedReference(queueId: number, page: number, index: number): QueueReference | null {
    const key = `${queueId}/${page}`;
    const acknowledgedIn = this.#pagedAcknowledgements.get(key)?.get(index);
    if (acknowledgedIn === null || this.#completePages.has(key)) return null;
    return { queueId, deliveryCount: 0, redeliverAt: 0, acknowledgedIn };
  }

  /** Whether the queue has acknowledged nothing of this page, and something of a later one. */
  hasPassedOver(queueId: number, page: number): boolean {
    const last = this.#lastAcknowledgedPages.get(queueId) ?? 0;
    return page < last && !this.#pagedAcknowledgements.has(`${queueId}/${page}`);
  }

  completePage(queueId: number, page: number): void {
    this.#completePages.add(`${queueId}/${page}`);
  }

  #apply(record: JournalRecord, reader: ByteReader, xid: string | undefined): void {
    switch (record.type) {
      case Type.message:
      case Type.largeMessage:
        return void this.messages.set(record.id, { record, references: [], sentIn: xid });
      case Type.reference:
      case Type.acknowledgement:
      case Type.deliveryCount:
      case Type.schedule:
        return this.#applyToReference(record, reader, xid);
      case Type.pageTransaction:
        if (!record.isUpdate) this.pageTransactions.set(reader.int64(), xid ?? null);
        return;
      case Type.duplicateId:
        return this.#sink.duplicateId(reader.simpleString(), reader.sizedBytes(), xid);
      case Type.heuristic:
        return this.#sink.heuristic(reader.raw(reader.remaining - 1).toString('base64'), reader.boolean());
      case Type.pagedAcknowledgement: {
        const [queueId, page] = [reader.int64(), reader.int64()];
        this.#lastAcknowledgedPages.set(queueId, Math.max(page, this.#lastAcknowledgedPages.get(queueId) ?? 0));
        const key = `${queueId}/${page}`;
        const indexes = this.#pagedAcknowledgements.get(key) ?? new Map<number, string | null>();
        return void this.#pagedAcknowledgements.set(key, indexes.set(reader.int32(), xid ?? null));
      }
      case Type.pageCounter:
      case Type.pageCounterChange: {
        const [queueId, count] = [reader.int64(), record.type === Type.pageCounter ? reader.int64() : reader.int32()];
        if (xid === undefined) this.pageCounters.set(queueId, (this.pageCounters.get(queueId) ?? 0) + count);
        return;
      }
      case Type.pageComplete:
        this.recordsCompletePages = true;
        return this.completePage(reader.int64(), reader.int64());
      case Type.pageCounterPending: {
        this.recordsCompletePages = true;
        const queueId = reader.int64();
        const pages = this.uncountedPages.get(queueId) ?? new Set<number>();
        return void this.uncountedPages.set(queueId, pages.add(reader.int64()));
      }
      case Type.pendingLargeMessage:
        return;
      default:
        throw new MalformedDataError(`its type ${record.type} is unknown`);
    }
  }

  #applyToReference({ id, type }: JournalRecord, reader: ByteReader, xid: string | undefined): void {
    const references = this.messages.get(id)?.references ?? [];
    const queueId = reader.int64();
    const reference = references.find((each) => each.queueId === queueId);
    if (!reference) {
      if (type === Type.reference) references.push({ queueId, deliveryCount: 0, redeliverAt: 0 });
    } else if (type === Type.deliveryCount) reference.deliveryCount = reader.int32();
    else if (type === Type.schedule) reference.redeliverAt = reader.int64();
    else if (type === Type.acknowledgement) {
      if (xid === undefined) references.splice(references.indexOf(reference), 1);
      else reference.acknowledgedIn = xid;
    }
  }
}
