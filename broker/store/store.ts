// What the engine asks of storage.
//
// Every change is a synchronous call that joins one ordered log. After a crash the store holds a prefix of that log,
// which includes every change whose ticket was reported durable and never part of an `atomically` group.
// Only durable messages on durable queues outlive a restart.
import type { LargeBody, Message } from '../message/message.ts';
import type { PositionList } from './paging/position-list.ts';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

export interface QueueRecord {
  id: number;
  name: string;
  address: string;
  filter: string | null;
  /** Whether the configuration files declared it, as opposed to a client or management. */
  configured: boolean;
}

/** A small persistent map that keeps the order of insertion. */
export interface Table {
  readonly entries: ReadonlyMap<string, Json>;
  put(key: string, value: Json): void;
  delete(key: string): void;
}

/** What a queue remembers of a message between deliveries. */
export interface DeliveryState {
  deliveryCount: number;
  /** When a delayed redelivery is due, or 0. */
  redeliverAt: number;
}

export interface PagedEntry extends DeliveryState {
  /** Names the entry within its queue's backlog, across restarts too. */
  position: number;
  message: Message;
}

export interface BacklogReader {
  /** Whether `read` would find nothing now. Later appends make it false again. */
  readonly atEnd: boolean;
  /**
   * The next entries in order that are neither taken nor acknowledged, from a bounded read: it may find none and not be
   * at the end. One call at a time. Never rejects: damage goes to the store's fatal handler. A function is asked for
   * the size once the read's turn has come, since thousands may be waiting for theirs.
   */
  read(maxBytes?: number | (() => number)): Promise<PagedEntry[]>;
}

export interface ReaderOptions {
  /** It may skip pages in which nothing expires by this time. */
  expiringBy?: number;
  /** It leaves out all that is appended from now on, so it ends even while producers go on. */
  endsHere?: boolean;
}

/** One queue's view of the pages. Its memory does not grow with the number of entries. */
export interface Backlog {
  /** Entries not yet acknowledged, taken ones included. */
  readonly count: number;
  /**
   * About the average size of the messages in its latest pages, if each was written for that many queues. A page that
   * holds other entries too may owe its size to those, so there a message weighs at most `assumedBytes`.
   */
  messageBytes(queueCount: number, assumedBytes: number): number;
  /** Starts at the oldest entry. */
  reader(options?: ReaderOptions): BacklogReader;
  /** Whether `take` would succeed. */
  offers(position: number): boolean;
  /** Whether a reader meets the first before the second. Neither may be acknowledged. */
  precedes(first: number, second: number): boolean;
  /** As last updated. It is 0 for an entry that is gone. */
  deliveryCountOf(position: number): number;
  /** Hides an entry from readers until the restart. False if it is already taken or acknowledged. */
  take(position: number): boolean;
  /** Undoes `take`; readers made afterwards see the entry again. */
  release(position: number): void;
  /** As `updateTaken`, and then `release` for each. */
  releaseTaken(positions: PositionList, stateFor: (tag: number) => DeliveryState | null): void;
  update(position: number, state: DeliveryState): void;
  /** As `update` for each whose tag has a state, and far quicker. They must be taken. */
  updateTaken(positions: PositionList, stateFor: (tag: number) => DeliveryState | null): void;
  acknowledge(position: number): void;
  /** As `acknowledge` for each, in a time that depends little on their number. They must be taken. */
  acknowledgeTaken(positions: PositionList): void;
}

/** The pages of one large transaction, which no queue sees until it commits. */
export interface Spill {
  readonly id: number;
  readonly count: number;
  /** Of its files. */
  readonly bytes: number;
  append(message: Message, queueIds: readonly number[]): void;
  /** Puts the pages at the end of their queues' backlogs without copying them, and returns those queues' IDs. */
  commit(): number[];
  discard(): void;
}

/** The work of a prepared XA branch. To commit, the engine applies it and calls `forgetPrepared` in one group. */
export interface PreparedBranch {
  xid: string;
  createdAt: number;
  sends: { message: Message; queueIds: number[] }[];
  spill: Spill | null;
  /** Messages in the journal. */
  acknowledgements: { queueId: number; messageId: number }[];
  pagedAcknowledgements: { queueId: number; positions: number[] }[];
  duplicateIds: { cache: string; id: string }[];
}

export interface LargeBodyWriter {
  /** As the store's `isFilledByBodiesOf`, for this body. */
  readonly fillsVolume?: boolean;
  /** Copies the chunk. */
  write(chunk: Buffer): void;
  /** The body, retained once for the caller. A record that names it is durable only when the body is. */
  finish(): LargeBody;
  abort(): void;
}

export interface RecoveredMessage {
  message: Message;
  references: (DeliveryState & { queueId: number })[];
}

export interface Recovered {
  queues: QueueRecord[];
  /** In the order in which they were added. */
  messages: RecoveredMessage[];
  prepared: PreparedBranch[];
}

export interface VolumeUsage {
  name: 'journal' | 'paging' | 'largeMessages';
  totalBytes: number;
  freeBytes: number;
  /** So near to full that producers must wait. */
  full: boolean;
}

/** Since the store was opened. */
export interface StoreStatistics {
  journalWrittenBytes: number;
  syncs: number;
  /** From the start of each sync until its batches, and the page and body bytes that they name, were durable. */
  syncMs: number;
  compactions: number;
}

export interface Store {
  /** A UUID made with the store. It is the broker's node ID. */
  readonly identity: string;
  /** False for the store that touches no disk, which cannot page or spill. */
  readonly persistent: boolean;
  /** Hands over what the journal held when it was opened. Called once. */
  recover(): Recovered;
  /** For messages and queues; never the same twice, across restarts too. */
  nextId(): number;

  /** Grows with each change. */
  readonly ticket: number;
  /** The highest ticket that a crash cannot undo. */
  readonly durableTicket: number;
  /** Asks for a sync; calls back at once if none is needed. A change that nobody waits for is synced lazily. */
  whenDurable(ticket: number, callback: () => void): void;
  /**
   * All of the changes survive a crash or none does. Groups nest; `changes` must not throw. A guess at their size saves
   * a large group from being copied as it grows.
   */
  atomically(changes: () => void, expectedBytes?: number): void;

  /** Adds or replaces the record of a durable queue. Any other queue ID is of a queue that dies with the process. */
  putQueue(queue: QueueRecord): void;
  /**
   * Drops the record, the references and the backlog, of any kind of queue. Unless `messageIds` names all that the
   * journal holds for it, the rest are searched for among the messages of every queue, now and at each replay. With the
   * journal's volume full, all are.
   */
  deleteQueue(queueId: number, messageIds?: readonly number[]): void;
  table(name: string): Table;
  /** Unlike `table`, it makes none. */
  hasTable(name: string): boolean;
  tableNames(): string[];
  /** Lets go of a table that has been emptied. What `table` returned for it must not be used again. */
  dropTable(name: string): void;

  /** Journals a durable message for these durable queues. It goes with its last reference. */
  add(message: Message, queueIds: readonly number[]): void;
  update(messageId: number, queueId: number, state: DeliveryState): void;
  acknowledge(messageId: number, queueId: number): void;

  /** Writes any message once, to its address's pages, for any queues. Returns its position in each backlog. */
  page(message: Message, queueIds: readonly number[]): number;
  /** The same object for the life of the queue; cheap for one that never pages. */
  backlog(queueId: number): Backlog;
  createSpill(): Spill;

  prepare(branch: PreparedBranch): void;
  forgetPrepared(xid: string): void;

  createLargeBody(): LargeBodyWriter;
  /** Whether their volume is full, and would stay so if all bodies but these many bytes of them had gone. */
  isFilledByBodiesOf(bytes: number): boolean;

  /** True while so much waits to be written that producers should not be read. */
  readonly congested: boolean;
  readonly volumes: readonly VolumeUsage[];
  /** Absent from a store that touches no disk. */
  readonly statistics?: StoreStatistics;
  /** Whether the volume is full, and would stay so if of all pages and bodies on its device only these bytes were left. */
  staysFullWith(volume: 'paging' | 'largeMessages', bytes: number): boolean;
  /** Called when `congested` turns false, or a volume's `full` changes. */
  onPressureChange(listener: () => void): void;

  /** Syncs everything and lets go of the lock. */
  close(): Promise<void>;
}
