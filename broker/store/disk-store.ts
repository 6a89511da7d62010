// The store on disk. Each change goes to the ledger and to the journal together.
import type { Timer } from '../clock.ts';
import type { Message } from '../message/message.ts';
import type { AppendFile } from './append-file.ts';
import type { Contents } from './contents.ts';
import { afterRandomGap } from './id-gap.ts';
import { Compactor } from './journal/compactor.ts';
import { Journal } from './journal/journal.ts';
import type { JournalEnd } from './journal/read-journal.ts';
import * as records from './journal/records.ts';
import { Segments } from './journal/segments.ts';
import { logWriteRate, measureJournal } from './journal/write-rate.ts';
import type { Ledger } from './ledger.ts';
import { isDurableAt } from './paging/page-entry.ts';
import { Pager } from './paging/pager.ts';
import { MOST_PATCH_BYTES, Pressure } from './pressure.ts';
import type { StoreSettings } from './settings.ts';
import type * as api from './store.ts';
import type { Volume } from './volume.ts';

/** IDs are journalled this far ahead, and again at half way, so a crash skips some and never repeats one. */
const ID_RESERVE = 2 ** 24;
const TEND_PERIOD_MS = 500;
const DEFAULT_PAGE_BYTES = 10 * 1024 * 1024;
const DEFAULT_PAGE_READS = 5;
/** How long opening and closing wait for room on a full volume. */
const PATIENCE_MS = 2000;

export class DiskStore implements api.Store {
  readonly identity: string;
  readonly persistent = true;
  readonly volumes: readonly Volume[];
  readonly #contents: Contents;
  readonly #ledger: Ledger;
  readonly #segments: Segments;
  readonly #journal: Journal;
  readonly #compactor: Compactor;
  readonly #pager: Pager;
  readonly #pressure: Pressure;
  readonly #tables = new Map<string, api.Table>();
  readonly #timers: Timer[] = [];
  readonly #onClosed: () => void;
  #lastId: number;
  #closing: Promise<void> | null = null;

  /** Everything up to `end` must be synced. */
  constructor(contents: Contents, end: JournalEnd, settings: StoreSettings, onClosed: () => void) {
    const { ledger, runtime, identity, volumes } = contents;
    this.identity = identity.id;
    this.volumes = Object.values(volumes);
    this.#contents = contents;
    this.#ledger = ledger;
    this.#onClosed = onClosed;
    this.#lastId = afterRandomGap(ledger.idLimit);
    this.#segments = new Segments(volumes.journal, runtime, end.liveSegments, end.cursor.offset);
    this.#journal = new Journal(this.#segments, runtime, identity.salt, end.lastRun + 1, end.cursor.number);
    this.#compactor = new Compactor(contents, this.#journal, this.#segments, end.checkpointBytes);
    this.#pressure = new Pressure(contents, this.#journal);
    this.#pager = new Pager(contents, this.#journal, settings.pageMaxConcurrentIo ?? DEFAULT_PAGE_READS, {
      pageSizeOf: settings.pageSizeOf ?? (() => DEFAULT_PAGE_BYTES),
      beforeChange: (page) => this.#compactor.checkpoint?.capturePage(page),
      nameBody: (message) => this.#nameBody(message),
      name: (file) => this.#name(file),
      discard: this.#discard,
    });
    this.#connect();
  }

  /** Begins this run of the journal. False if the disk has failed or has no room even for that. */
  async start(): Promise<boolean> {
    const { runtime } = this.#contents;
    for (const volume of this.volumes) volume.start();
    this.#setIdLimit(this.#lastId + ID_RESERVE);
    this.#listSegments(this.#segments.numbers);
    if (!(await this.#synced())) return false;
    this.#timers.push(runtime.clock.every(TEND_PERIOD_MS, () => this.#tend()));
    this.#segments.onRoll = () => runtime.defer(() => this.#compactor.tend());
    this.#compactor.tend();
    if (runtime.journal.logWriteRate) this.#timers.push(logWriteRate(this.#journal, runtime));
    await measureJournal(this.#journal, runtime, () => this.#synced());
    return true;
  }

  recover(): api.Recovered {
    const { queues, messages, prepared } = this.#ledger;
    return {
      queues: Array.from(queues.values(), ({ record }) => record),
      messages: Array.from(messages.values(), ({ message, queueIds, states }) => ({
        message,
        references: queueIds.map((queueId) => ({ queueId, deliveryCount: 0, redeliverAt: 0, ...states?.get(queueId) })),
      })),
      prepared: Array.from(prepared.values(), ({ spillId, ...work }) => ({
        ...this.#lastingPartOf(work),
        spill: spillId === 0 ? null : this.#pager.spill(spillId),
      })),
    };
  }

  nextId(): number {
    if (this.#ledger.idLimit - this.#lastId < ID_RESERVE / 2) this.#setIdLimit(this.#lastId + ID_RESERVE);
    return ++this.#lastId;
  }

  get ticket(): number {
    return this.#journal.ticket;
  }

  get durableTicket(): number {
    return this.#journal.durableTicket;
  }

  whenDurable(ticket: number, callback: () => void): void {
    this.#journal.whenDurable(ticket, callback);
  }

  atomically(changes: () => void, expectedBytes: number = 0): void {
    this.#journal.atomically(changes, expectedBytes);
  }

  putQueue(queue: api.QueueRecord): void {
    this.#ledger.putQueue({ ...queue });
    records.writeQueue(this.#journal.records, queue);
    this.#journal.changed();
  }

  deleteQueue(queueId: number, messageIds: readonly number[] = []): void {
    this.#pager.deleteQueue(queueId);
    if (!this.#ledger.queues.has(queueId)) return;
    // A record for each message may not fit a full journal, and deleting queues is a way out of that.
    const named = this.#contents.volumes.journal.full ? [] : messageIds;
    this.atomically(() => {
      for (const messageId of named) this.acknowledge(messageId, queueId);
      this.#ledger.deleteQueue(queueId);
      records.writeQueueDeleted(this.#journal.records, queueId);
      this.#journal.changed();
    });
  }

  table(name: string): api.Table {
    const known = this.#tables.get(name);
    if (known) return known;
    const entries = this.#ledger.table(name);
    const change = (key: string, value: api.Json | undefined): void => {
      this.#compactor.checkpoint?.captureTable(name);
      if (value !== undefined) entries.set(key, value);
      else if (!entries.delete(key)) return;
      records.writeTableEntry(this.#journal.records, name, key, value);
      this.#journal.changed();
    };
    const table: api.Table = { entries, put: change, delete: (key) => change(key, undefined) };
    this.#tables.set(name, table);
    return table;
  }

  hasTable(name: string): boolean {
    return this.#ledger.tables.has(name);
  }

  tableNames(): string[] {
    return [...this.#ledger.tables.keys()];
  }

  dropTable(name: string): void {
    this.#tables.delete(name);
    this.#ledger.dropTableIfEmpty(name);
  }

  add(message: Message, queueIds: readonly number[]): void {
    if (!this.#ledger.add(message, queueIds)) return;
    this.#nameBody(message);
    records.writeMessageAdded(this.#journal.records, message, queueIds);
    this.#journal.changed();
  }

  update(messageId: number, queueId: number, state: api.DeliveryState): void {
    if (!this.#ledger.update(messageId, queueId, state)) return;
    records.writeMessageUpdated(this.#journal.records, messageId, queueId, state);
    this.#journal.changed();
  }

  acknowledge(messageId: number, queueId: number): void {
    if (!this.#ledger.acknowledge(messageId, queueId)) return;
    records.writeMessageAcknowledged(this.#journal.records, messageId, queueId);
    this.#journal.changed();
  }

  page(message: Message, queueIds: readonly number[]): number {
    return this.#pager.page(message, queueIds);
  }

  backlog(queueId: number): api.Backlog {
    return this.#pager.backlog(queueId);
  }

  createSpill(): api.Spill {
    return this.#pager.spill(this.nextId());
  }

  prepare({ spill, ...work }: api.PreparedBranch): void {
    const branch = { ...this.#lastingPartOf(work), spillId: spill?.id ?? 0 };
    this.#ledger.prepare(branch);
    for (const { message } of branch.sends) this.#nameBody(message);
    records.writeBranch(this.#journal.records, branch);
    this.#journal.changed();
  }

  forgetPrepared(xid: string): void {
    if (!this.#ledger.forgetPrepared(xid)) return;
    records.writeBranchForgotten(this.#journal.records, xid);
    this.#journal.changed();
  }

  createLargeBody(): api.LargeBodyWriter {
    return this.#contents.bodies.create(this.nextId());
  }

  isFilledByBodiesOf(bytes: number): boolean {
    return this.#contents.bodies.isFilledBy(bytes);
  }

  staysFullWith(name: 'paging' | 'largeMessages', bytes: number): boolean {
    const { volumes, bodies } = this.#contents;
    const { device } = volumes.paging;
    const shareRoom = device !== undefined && device === volumes.largeMessages.device;
    const [own, other] = name === 'paging' ? [this.#pager, bodies] : [bodies, this.#pager];
    return volumes[name].isFilledBy(bytes, () => own.storedBytes + (shareRoom ? other.storedBytes : 0));
  }

  get congested(): boolean {
    return this.#pressure.congested;
  }

  get statistics(): api.StoreStatistics {
    const { writtenBytes, syncCount, syncMs } = this.#journal;
    return { journalWrittenBytes: writtenBytes, syncs: syncCount, syncMs, compactions: this.#compactor.finishedCount };
  }

  onPressureChange(listener: () => void): void {
    this.#pressure.listeners.push(listener);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  #connect(): void {
    const { files, bodies, volumes } = this.#contents;
    const journal = this.#journal;
    journal.onSeal = () => {
      this.#pager.seal();
      bodies.sweep(this.#discard);
    };
    journal.onProgress = files.onProgress = this.#pressure.measure;
    bodies.onAbandon = () => journal.endTurnSoon();
    volumes.journal.neededBytes = () => this.#compactor.neededBytes;
    for (const volume of this.volumes) {
      volume.onFullChange = this.#pressure.announce;
      volume.onRoom = () => this.#retry();
    }
    this.#segments.onListChange = (numbers, then) => {
      this.#listSegments(numbers);
      if (then) journal.whenSettled(then);
    };
  }

  #tend(): void {
    try {
      for (const volume of this.volumes) volume.check();
      this.#retry();
      this.#compactor.tend();
    } catch (error) {
      this.#contents.runtime.fail(error);
    }
  }

  #retry(): void {
    const { files } = this.#contents;
    if (files.stuck.size === 0 && !this.#journal.stalled) return;
    files.retry();
    this.#journal.endTurnSoon();
  }

  /** A copy without what a restart would end anyway. */
  #lastingPartOf(work: Omit<api.PreparedBranch, 'spill'>): Omit<api.PreparedBranch, 'spill'> {
    const isDurable = (queueId: number): boolean => this.#ledger.queues.has(queueId);
    return {
      xid: work.xid,
      createdAt: work.createdAt,
      sends: work.sends
        .map(({ message, queueIds }) => ({ message, queueIds: queueIds.filter(isDurable) }))
        .filter(({ message, queueIds }) => message.durable && queueIds.length > 0),
      acknowledgements: work.acknowledgements.filter(({ queueId }) => isDurable(queueId)),
      pagedAcknowledgements: work.pagedAcknowledgements
        .filter(({ queueId }) => isDurable(queueId))
        .map(({ queueId, positions }) => ({ queueId, positions: positions.filter(isDurableAt) })),
      duplicateIds: [...work.duplicateIds],
    };
  }

  #setIdLimit(limit: number): void {
    this.#ledger.idLimit = limit;
    records.writeCounters(this.#journal.records, limit, this.#ledger.lastPageNumber);
    this.#journal.changed();
  }

  #listSegments(numbers: number[]): void {
    this.#ledger.segmentNumbers = numbers;
    records.writeSegments(this.#journal.records, numbers);
    this.#journal.changed();
  }

  #nameBody({ large }: Message): void {
    const body = large && this.#contents.bodies.byId.get(large.id);
    if (!body || body.file.journalled) return;
    this.#contents.bodies.writeOut(body.file);
    this.#name(body.file);
    records.writeBodyWritten(this.#journal.records, body, body.file.syncedLength);
  }

  #name(file: AppendFile): void {
    const { disk } = this.#contents;
    const room = MOST_PATCH_BYTES - this.#contents.patchBytes;
    const area = file.volume.name;
    // Recovery looks for a patch only in the batch that first names its bytes.
    if (!file.flush() && file.stagedBytes <= room && !file.owesNamedBytes && area !== 'journal') {
      const patch = { area, name: file.name, ...file.takeStaged() };
      disk[area].patch(patch.name, patch.offset, patch.bytes);
      records.writeFilePatch(this.#journal.records, patch);
    }
    this.#journal.name(file);
  }

  readonly #discard = (file: AppendFile): void => {
    file.volume.leaving.add(file);
    if (file.journalled) this.#journal.whenSettled(() => file.remove());
    else file.remove();
  };

  /** Gives up, with false, once the store has failed or a volume has stayed without room. */
  #synced(): Promise<boolean> {
    const { runtime } = this.#contents;
    const journal = this.#journal;
    const startedAt = runtime.clock.monotonic();
    return runtime.patiently(
      (done) => journal.whenDurable(journal.ticket, done),
      () => {
        this.#retry();
        return journal.stalled && runtime.clock.monotonic() - startedAt > PATIENCE_MS;
      },
    );
  }

  async #close(): Promise<void> {
    const { runtime, files } = this.#contents;
    for (const timer of this.#timers) timer.cancel();
    if (!runtime.stopped && this.#timers.length > 0) {
      let synced = await this.#synced();
      // This gives back the unused IDs, and its sync settles everything before it, so that spent files are removed.
      // Twice, since a body that was lent to a reader is let go only after the first sync.
      for (let round = 0; round < 2; round++) {
        this.#setIdLimit(this.#lastId);
        synced &&= await this.#synced();
      }
      if (!synced && !runtime.stopped) runtime.log.warn('Unconfirmed changes found no room before the store closed');
    }
    runtime.stopped = true;
    this.#journal.stop();
    this.#compactor.stop();
    await runtime.idle();
    this.#segments.close();
    files.closeIdle(0);
    this.#onClosed();
  }
}
