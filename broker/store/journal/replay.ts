// Applies the records of records.ts to a ledger. A change to something that is gone is passed over, because a
// checkpoint may already show the effect of the records that follow it.
import { MalformedDataError } from '../../errors.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import type { Contents } from '../contents.ts';
import type { StoredBranch } from '../ledger.ts';
import { MOST_ENTRIES_PER_PAGE } from '../paging/page-entry.ts';
import { PageView, type Page } from '../paging/page.ts';
import type { QueueRecord } from '../store.ts';
import { readCount, readIds, readJson, readList, readMessage, readState, readText } from './fields.ts';
import { patchedAreas, RecordType } from './records.ts';

const readIndex = (reader: ByteReader): number => reader.int16() & 0xffff;

function readQueue(reader: ByteReader): QueueRecord {
  const id = reader.int64();
  const fields = readJson(reader) as Partial<QueueRecord> | null;
  if (typeof fields?.name !== 'string' || typeof fields.address !== 'string') {
    throw new MalformedDataError('a queue has no name or no address');
  }
  return { filter: null, configured: false, ...fields, name: fields.name, address: fields.address, id };
}

function applyTableEntry(reader: ByteReader, { ledger }: Contents): void {
  const fields = readJson(reader);
  const [name, key, value] = Array.isArray(fields) ? fields : [];
  if (typeof name !== 'string' || typeof key !== 'string') throw new MalformedDataError('a table entry has no key');
  if (value === undefined) ledger.table(name).delete(key);
  else ledger.table(name).set(key, value);
  ledger.dropTableIfEmpty(name);
}

function readBranch(reader: ByteReader, { findBody }: Contents): StoredBranch {
  return {
    xid: readText(reader),
    createdAt: reader.int64(),
    spillId: reader.int64(),
    sends: readList(reader, () => ({ queueIds: readIds(reader), message: readMessage(reader, findBody) })),
    acknowledgements: readList(reader, () => ({ queueId: reader.int64(), messageId: reader.int64() })),
    pagedAcknowledgements: readList(reader, () => ({ queueId: reader.int64(), positions: readIds(reader) })),
    duplicateIds: readList(reader, () => ({ cache: readText(reader), id: readText(reader) })),
  };
}

export function recoveredView(page: Page, queueId: number): PageView {
  let view = page.views.get(queueId);
  if (!view) page.views.set(queueId, (view = new PageView(page, queueId, true)));
  return view;
}

function applyPageGrown(reader: ByteReader, contents: Contents): void {
  const [number, fromLength] = [reader.int64(), reader.int64()];
  const [length, entryCount, order, spillId] = [reader.int64(), reader.int32(), reader.int64(), reader.int64()];
  if (length < 0 || entryCount < 0 || entryCount > MOST_ENTRIES_PER_PAGE) {
    throw new MalformedDataError('a page has an impossible size');
  }
  const page = contents.recoveredPage(number, order, spillId);
  contents.beforeGrowth?.(page, fromLength);
  page.file.length = page.journalledLength = length;
  page.entryCount = page.journalledCount = entryCount;
  page.earliestExpiration = reader.int64() || Infinity;
  for (let left = readCount(reader); left > 0; left--) {
    const view = recoveredView(page, reader.int64());
    view.count = view.durableCount += reader.int32();
    view.end = length;
  }
  for (let left = readCount(reader); left > 0; left--) {
    const index = readIndex(reader);
    const body = contents.findBody(reader.int64(), reader.int64());
    page.holdBody(index, { body, durable: true, queueIds: new Set(readIds(reader)) });
  }
}

function applyToView(type: number, reader: ByteReader, { ledger }: Contents): void {
  const page = ledger.pages.get(reader.int64());
  if (!page) return;
  const view = recoveredView(page, reader.int64());
  if (type === RecordType.pageBitmap) {
    view.acknowledged.bytes = Uint8Array.from(reader.sizedBytes());
    return;
  }
  for (let left = readCount(reader); left > 0; left--) {
    const index = readIndex(reader);
    if (type === RecordType.pageUpdated) view.update(index, readState(reader));
    else if (!view.acknowledged.has(index)) view.acknowledge(index, true);
  }
}

export function applyFilePatch(reader: ByteReader, { disk }: Contents): void {
  const [area, name, offset] = [patchedAreas[reader.int8()], readText(reader), reader.int64()];
  if (!area || !/^\d+\.(page|body)$/.test(name) || offset < 0) throw new MalformedDataError('a patch names no file');
  disk[area].patch(name, offset, Buffer.from(reader.sizedBytes()));
}

/** Throws a MalformedDataError for a record that makes no sense. */
export function applyRecord(reader: ByteReader, contents: Contents): void {
  const { ledger } = contents;
  const type = reader.int8();
  switch (type) {
    case RecordType.message: {
      const queueIds = readIds(reader);
      const message = readMessage(reader, contents.findBody);
      contents.beforeAdd?.(message, queueIds);
      ledger.add(message, queueIds);
      return;
    }
    case RecordType.messageAcknowledged:
      return void ledger.acknowledge(reader.int64(), reader.int64());
    case RecordType.messageUpdated:
      return void ledger.update(reader.int64(), reader.int64(), readState(reader));
    case RecordType.counters:
      ledger.idLimit = reader.int64();
      ledger.lastPageNumber = Math.max(ledger.lastPageNumber, reader.int64());
      return;
    case RecordType.segments:
      ledger.segmentNumbers = readIds(reader);
      return;
    case RecordType.queue:
      return ledger.putQueue(readQueue(reader));
    case RecordType.queueDeleted: {
      const queueId = reader.int64();
      contents.deletedQueueIds.add(queueId);
      return ledger.deleteQueue(queueId);
    }
    case RecordType.tableEntry:
    case RecordType.tableEntryDeleted:
      return applyTableEntry(reader, contents);
    case RecordType.branch:
      return ledger.prepare(readBranch(reader, contents));
    case RecordType.branchForgotten:
      return void ledger.forgetPrepared(readText(reader));
    case RecordType.pageGrown:
      return applyPageGrown(reader, contents);
    case RecordType.pageUpdated:
    case RecordType.pageAcknowledged:
    case RecordType.pageBitmap:
      return applyToView(type, reader, contents);
    case RecordType.spillEnded:
      return ledger.endSpill(reader.int64(), reader.int64());
    case RecordType.filePatch:
      return applyFilePatch(reader, contents);
    case RecordType.bodyWritten:
    case RecordType.filler:
      return;
    default:
      throw new MalformedDataError(`a record has the unknown type ${type}`);
  }
}
