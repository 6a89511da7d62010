// Reads every byte that the store needs, and works out in memory what is left once the damage is taken away.
// It changes no file: verify prints the result, and repair writes it.
import { JMS_QUEUE_PREFIX } from '../../address/jms-prefixes.ts';
import type { Message } from '../../message/message.ts';
import type { Contents } from '../contents.ts';
import type { Damage } from '../damage.ts';
import { numberedFiles, type Area, type Disk, type Folder } from '../disk/disk.ts';
import { withWindow } from '../disk/file-window.ts';
import { identityFileOf } from '../identity.ts';
import { readJournal, type JournalEnd } from '../journal/read-journal.ts';
import { bodyFileName, findBodyDamage, type StoredBody } from '../large-bodies.ts';
import type { Page } from '../paging/page.ts';
import { contentsOf } from '../stopped-store.ts';
import { inspectPages, type Gap } from './inspect-pages.ts';

export interface QueueFinding {
  name: string;
  messages: number;
  /** Known to be lost. Damage to the journal may take more, with no trace of what they were. */
  lost: number;
}

export class Inspection {
  readonly contents: Contents;
  readonly end: JournalEnd;
  readonly damage: Damage[] = [];
  /** Whether journal records were lost. */
  readonly journalDamaged: boolean;
  /** Whole files that are of no more use to the store, but that someone may want to look at. */
  readonly spoiled: { folder: Folder; name: string }[] = [];
  readonly notes: string[] = [];
  readonly gaps = new Map<Page, Gap[]>();
  readonly #lost = new Map<number, number>();
  /** By ID, the queues whose record is lost, with the address of a message that they hold. */
  readonly #unnamed = new Map<number, string>();

  constructor(disk: Disk) {
    const report = (damage: Damage): void => void this.damage.push(damage);
    const reportMissing = (area: Area): void =>
      report({ folder: disk[area], name: identityFileOf(area), offset: 0, length: 0, problem: 'it is missing' });
    this.contents = contentsOf(disk, report, reportMissing);
    this.contents.beforeAdd = (message, queueIds) => queueIds.forEach((id) => this.ensureQueue(id, message));
    this.contents.beforeGrowth = (page, end) => {
      const start = page.journalledLength;
      if (start < end) this.gaps.set(page, [...(this.gaps.get(page) ?? []), { start, end }]);
    };
    const before = this.damage.length;
    this.end = readJournal(this.contents, report);
    this.journalDamaged = this.damage.length > before;
    if (!this.journalDamaged) this.contents.ledger.prune();
    inspectPages(this);
    this.#nameQueues();
    if (this.journalDamaged) this.#spoilUnowned();
    this.contents.prune();
    for (const body of this.contents.bodies.byId.values()) this.#inspectBody(body);
    this.contents.prune();
  }

  get queues(): QueueFinding[] {
    const { ledger } = this.contents;
    const paged = new Map<number, number>();
    for (const page of ledger.orderedPages()) {
      for (const { queueId, count } of page.views.values()) paged.set(queueId, (paged.get(queueId) ?? 0) + count);
    }
    return Array.from(ledger.queues, ([id, { record, messageCount }]) => ({
      name: record.name,
      messages: messageCount + (paged.get(id) ?? 0),
      lost: this.#lost.get(id) ?? 0,
    }));
  }

  lose(queueId: number, count: number): void {
    if (count > 0) this.#lost.set(queueId, (this.#lost.get(queueId) ?? 0) + count);
  }

  /** Messages do not go down with their queue's record. */
  ensureQueue(id: number, { address }: Message): void {
    const { ledger, deletedQueueIds } = this.contents;
    if (ledger.queues.has(id) || deletedQueueIds.has(id)) return;
    ledger.putQueue({ id, name: '', address: '', filter: null, configured: false });
    this.#unnamed.set(id, address);
  }

  #nameQueues(): void {
    const { ledger } = this.contents;
    for (const [id, address] of this.#unnamed) {
      if (ledger.queues.get(id)?.record.name !== '') continue;
      const taken = [...ledger.queues.values()].some(({ record }) => record.name === address);
      const name = address.startsWith(JMS_QUEUE_PREFIX) && !taken ? address : `recovered.${id}`;
      ledger.putQueue({ id, name, address: name, filter: null, configured: false });
      this.notes.push(`The record of a queue on ${address} is lost. Its messages are kept in the queue ${name}.`);
    }
  }

  /** What would otherwise be removed as an orphan may have been named by a record that is lost. */
  #spoilUnowned(): void {
    const { ledger, disk, bodies } = this.contents;
    const owned = new Set([...ledger.prepared.values()].map(({ spillId }) => spillId));
    for (const [spillId, pages] of ledger.spills) {
      if (owned.has(spillId)) continue;
      const count = pages.reduce((sum, page) => sum + page.entryCount, 0);
      this.notes.push(`No commit was found for a transaction of ${count} paged messages, which is left out.`);
      for (const { file } of pages) this.spoiled.push({ folder: disk.paging, name: file.name });
    }
    for (const id of numberedFiles(disk.largeMessages, 'body')) {
      if (!bodies.byId.has(id)) this.spoiled.push({ folder: disk.largeMessages, name: bodyFileName(id) });
    }
  }

  #inspectBody({ id, size, file: { name } }: StoredBody): void {
    const { disk, identity } = this.contents;
    const folder = disk.largeMessages;
    const missing = folder.sizeOf(name) === null;
    const offset = missing ? 0 : withWindow(folder, name, (window) => findBodyDamage(window, identity.salt, id, size));
    if (offset < 0) return;
    const problem = missing ? 'it is missing' : 'a block is missing or does not match its checksum';
    this.damage.push({ folder, name, offset, length: 0, problem });
    this.spoiled.push({ folder, name });
    this.#dropMessagesWith(id);
  }

  #dropMessagesWith(bodyId: number): void {
    const { ledger } = this.contents;
    const drop = (queueIds: Iterable<number>, acknowledge?: (queueId: number) => void): void => {
      for (const queueId of Array.from(queueIds)) {
        this.lose(queueId, 1);
        acknowledge?.(queueId);
      }
    };
    for (const [messageId, { message, queueIds }] of ledger.messages) {
      if (message.large?.id === bodyId) drop(queueIds, (queueId) => ledger.acknowledge(messageId, queueId));
    }
    for (const page of ledger.pages.values()) {
      for (const [index, { body, queueIds }] of page.bodies ?? []) {
        if (body.id === bodyId) drop(queueIds, (queueId) => page.views.get(queueId)?.acknowledge(index, true));
      }
    }
    for (const branch of Array.from(ledger.prepared.values())) {
      const spoiled = branch.sends.filter(({ message }) => message.large?.id === bodyId);
      for (const { queueIds } of spoiled) drop(queueIds);
      if (spoiled.length > 0) ledger.prepare({ ...branch, sends: branch.sends.filter((s) => !spoiled.includes(s)) });
    }
  }
}
