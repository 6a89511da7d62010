// How each change is written. replay.ts reads them back. The numbers and layouts are released, and never change.
import type { LargeBody, Message } from '../../message/message.ts';
import type { FrameWriter } from '../frames.ts';
import type { StoredBranch } from '../ledger.ts';
import type { Page, PageView, UpdatedRun } from '../paging/page.ts';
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

const INDEX_BYTES = 2;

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

/** The record lists every entry of the runs. */
export function writePageUpdated(to: FrameWriter, view: PageView, runs: readonly UpdatedRun[]): void {
  beginView(to, RecordType.pageUpdated, view).int32(runs.reduce((sum, run) => sum + run.count, 0));
  for (const run of runs) writeUpdates(to, run);
  to.end();
}

/** `runs` is in pairs: an index, and how many entries from there. The record lists every one. */
export function writePageAcknowledged(to: FrameWriter, view: PageView, runs: readonly number[]): void {
  beginView(to, RecordType.pageAcknowledged, view).int32(countIn(runs));
  for (let at = 0; at < runs.length; at += 2) writeIndexes(to, runs[at]!, runs[at + 1]!);
  to.end();
}

function countIn(runs: readonly number[]): number {
  let total = 0;
  for (let at = 1; at < runs.length; at += 2) total += runs[at]!;
  return total;
}

/** One rollback may list a million, so the state is encoded once and copied. */
function writeUpdates(to: FrameWriter, { first, count, state }: UpdatedRun): void {
  const start = to.length;
  writeState(to.int16(first), state);
  if (count === 1) return;
  const entry = Buffer.from(to.bytes.subarray(start, to.length));
  to.reserve((count - 1) * entry.length);
  to.bytes.fill(entry, start, to.length);
  putIndexes(to.bytes, start, entry.length, first, count);
}

function writeIndexes(to: FrameWriter, first: number, count: number): void {
  const start = to.reserve(count * INDEX_BYTES);
  putIndexes(to.bytes, start, INDEX_BYTES, first, count);
}

/** Byte by byte, since one transaction may list a million. */
function putIndexes(bytes: Buffer, start: number, stride: number, first: number, count: number): void {
  for (let index = first, offset = start; index < first + count; index++, offset += stride) {
    bytes[offset] = index >> 8;
    bytes[offset + 1] = index;
  }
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
