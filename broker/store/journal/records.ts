// How each change is written. replay.ts reads them back. The numbers and layouts are released, and never change.
import type { LargeBody, Message } from '../../message/message.ts';
import type { FrameWriter } from '../frames.ts';
import type { StoredBranch } from '../ledger.ts';
import type { Page, PageView } from '../paging/page.ts';
import type { DeliveryState, Json, QueueRecord } from '../store.ts';
import { writeIds, writeJson, writeMessage, writeState } from './fields.ts';

export const RecordType = {
  counters: 1,
  segments: 2,
  queue: 3,
  queueDeleted: 4,
  tableEntry: 5,
  tableEntryDeleted: 6,
  message: 7,
  messageUpdated: 8,
  messageAcknowledged: 9,
  branch: 10,
  branchForgotten: 11,
  bodyWritten: 12,
  pageGrown: 13,
  pageUpdated: 14,
  pageAcknowledged: 15,
  pageBitmap: 16,
  spillEnded: 17,
  filler: 18,
  checkpointBegun: 19,
  checkpointEnded: 20,
  filePatch: 21,
} as const;

/** By the number that a patch record gives. */
export const patchedAreas = ['paging', 'largeMessages'] as const;

export interface FilePatch {
  area: (typeof patchedAreas)[number];
  name: string;
  offset: number;
  bytes: Buffer;
}

export function writeCounters(to: FrameWriter, idLimit: number, lastPageNumber: number): void {
  to.begin(RecordType.counters).int64(idLimit).int64(lastPageNumber).end();
}

export function writeSegments(to: FrameWriter, numbers: readonly number[]): void {
  writeIds(to.begin(RecordType.segments), numbers);
  to.end();
}

/** Everything but the ID is a JSON object, which later releases can add to. */
export function writeQueue(to: FrameWriter, { id, ...fields }: QueueRecord): void {
  writeJson(to.begin(RecordType.queue).int64(id), fields);
  to.end();
}

export function writeQueueDeleted(to: FrameWriter, queueId: number): void {
  to.begin(RecordType.queueDeleted).int64(queueId).end();
}

/** With no value, the entry is deleted. */
export function writeTableEntry(to: FrameWriter, table: string, key: string, value: Json | undefined): void {
  if (value === undefined) writeJson(to.begin(RecordType.tableEntryDeleted), [table, key]);
  else writeJson(to.begin(RecordType.tableEntry), [table, key, value]);
  to.end();
}

export function writeMessageAdded(to: FrameWriter, message: Message, queueIds: readonly number[]): void {
  writeIds(to.begin(RecordType.message), queueIds);
  writeMessage(to, message);
  to.end();
}

export function writeMessageUpdated(to: FrameWriter, messageId: number, queueId: number, state: DeliveryState): void {
  writeState(to.begin(RecordType.messageUpdated).int64(messageId).int64(queueId), state);
  to.end();
}

export function writeMessageAcknowledged(to: FrameWriter, messageId: number, queueId: number): void {
  to.begin(RecordType.messageAcknowledged).int64(messageId).int64(queueId).end();
}

export function writeBranch(to: FrameWriter, branch: StoredBranch): void {
  writeJson(to.begin(RecordType.branch), branch.xid);
  to.int64(branch.createdAt).int64(branch.spillId).int32(branch.sends.length);
  for (const { message, queueIds } of branch.sends) {
    writeIds(to, queueIds);
    writeMessage(to, message);
  }
  to.int32(branch.acknowledgements.length);
  for (const { queueId, messageId } of branch.acknowledgements) to.int64(queueId).int64(messageId);
  to.int32(branch.pagedAcknowledgements.length);
  for (const { queueId, positions } of branch.pagedAcknowledgements) writeIds(to.int64(queueId), positions);
  to.int32(branch.duplicateIds.length);
  for (const { cache, id } of branch.duplicateIds) {
    writeJson(to, cache);
    writeJson(to, id);
  }
  to.end();
}

export function writeBranchForgotten(to: FrameWriter, xid: string): void {
  writeJson(to.begin(RecordType.branchForgotten), xid);
  to.end();
}

/** Comes before the first record that names a body, and says which part of its file a crash may have lost. */
export function writeBodyWritten(to: FrameWriter, body: LargeBody, syncedLength: number): void {
  to.begin(RecordType.bodyWritten).int64(body.id).int64(body.size).int64(syncedLength).end();
}

/** The page has grown to its `journalledLength`. Each view gains `countOf` durable entries. */
export function writePageGrown(
  to: FrameWriter,
  page: Page,
  from: { length: number; count: number },
  countOf: (view: PageView) => number,
): void {
  to.begin(RecordType.pageGrown).int64(page.number).int64(from.length).int64(page.journalledLength);
  to.int32(page.journalledCount).int64(page.order).int64(page.spillId);
  to.int64(page.earliestExpiration === Infinity ? 0 : page.earliestExpiration);
  const views = [...page.views.values()].filter((view) => countOf(view) > 0);
  to.int32(views.length);
  for (const view of views) to.int64(view.queueId).int32(countOf(view));
  const countOffset = to.reserve(4);
  let bodyCount = 0;
  for (let index = from.count; page.bodies && index < page.journalledCount; index++) {
    const held = page.bodies.get(index);
    const queueIds = held?.durable ? [...held.queueIds].filter((queueId) => page.views.get(queueId)?.durable) : [];
    if (!held || queueIds.length === 0) continue;
    writeIds(to.int16(index).int64(held.body.id).int64(held.body.size), queueIds);
    bodyCount++;
  }
  to.bytes.writeInt32BE(bodyCount, countOffset);
  to.end();
}

function beginView(to: FrameWriter, type: number, view: PageView): FrameWriter {
  return to.begin(type).int64(view.page.number).int64(view.queueId);
}

export function writePageUpdated(to: FrameWriter, view: PageView, indexes: readonly number[]): void {
  beginView(to, RecordType.pageUpdated, view).int32(indexes.length);
  for (const index of indexes) writeState(to.int16(index), view.stateOf(index));
  to.end();
}

/** Byte by byte, since one commit may list a million. */
function writeIndexes(to: FrameWriter, first: number, count: number): void {
  let offset = to.reserve(count * 2);
  const { bytes } = to;
  for (let index = first; index < first + count; index++) {
    bytes[offset++] = index >> 8;
    bytes[offset++] = index;
  }
}

/** `runs` is in pairs: an index, and how many entries from there. The record lists every one. */
export function writePageAcknowledged(to: FrameWriter, view: PageView, runs: readonly number[]): void {
  const countOffset = beginView(to, RecordType.pageAcknowledged, view).reserve(4);
  let total = 0;
  for (let at = 0; at < runs.length; at += 2) {
    const count = runs[at + 1]!;
    writeIndexes(to, runs[at]!, count);
    total += count;
  }
  to.bytes.writeInt32BE(total, countOffset);
  to.end();
}

/** A checkpoint's form of the acknowledgements, which its counts already allow for. */
export function writePageBitmap(to: FrameWriter, view: PageView): void {
  beginView(to, RecordType.pageBitmap, view).sizedBytes(view.acknowledged.bytes).end();
}

export function writeSpillEnded(to: FrameWriter, spillId: number, order: number): void {
  to.begin(RecordType.spillEnded).int64(spillId).int64(order).end();
}

/** Comes before the record that names the bytes, in the same batch. */
export function writeFilePatch(to: FrameWriter, { area, name, offset, bytes }: FilePatch): void {
  writeJson(to.begin(RecordType.filePatch).int8(patchedAreas.indexOf(area)), name);
  to.int64(offset).sizedBytes(bytes).end();
}

export function writeFiller(to: FrameWriter, size: number): void {
  to.begin(RecordType.filler).raw(Buffer.alloc(size)).end();
}
