// What is kept in memory about one page file. Its cost is per file and per queue, with one bit or so for an entry
// that is being consumed, so a backlog's size hardly shows in the broker's.
import type { LargeBody } from '../../message/message.ts';
import type { AppendFile } from '../append-file.ts';
import type { DeliveryState } from '../store.ts';
import { BitSet } from './bit-set.ts';
import { STRETCH_ENTRIES, type Landmarks } from './landmarks.ts';

const NO_COUNTS = new Uint32Array(0);
const NO_TIMES = new Float64Array(0);

/** Neighbouring entries that have one delivery state. */
export interface UpdatedRun {
  first: number;
  count: number;
  state: DeliveryState;
}

function areAlike(left: DeliveryState, right: DeliveryState): boolean {
  return left.deliveryCount === right.deliveryCount && left.redeliverAt === right.redeliverAt;
}

/** One queue's share of one page. */
export class PageView {
  readonly page: Page;
  readonly queueId: number;
  /** Whether the queue outlives a restart. */
  readonly durable: boolean;
  /** Entries not yet acknowledged; of those, the ones that outlive a restart, and the ones that are taken. */
  count = 0;
  durableCount = 0;
  takenCount = 0;
  /** The queue's unacknowledged entries lie between these offsets. */
  start = 0;
  end = 0;
  readonly acknowledged = new BitSet();
  readonly taken = new BitSet();
  /** What the journal has yet to be told. */
  newDurableCount = 0;
  newUpdates: UpdatedRun[] | null = null;
  /** In pairs: an index, and how many entries from there. */
  newAcknowledgements: number[] | null = null;
  #deliveryCounts = NO_COUNTS;
  #redeliveryTimes = NO_TIMES;

  constructor(page: Page, queueId: number, durable: boolean) {
    this.page = page;
    this.queueId = queueId;
    this.durable = durable;
  }

  holds(index: number): boolean {
    return index < this.page.entryCount && this.count > 0 && !this.acknowledged.has(index);
  }

  /** An offset from this one on, before which all entries are taken or acknowledged. */
  skipTaken(offset: number): number {
    if (this.takenCount < STRETCH_ENTRIES) return offset;
    return (
      this.page.landmarks?.skip(offset, (first, end) => this.taken.coversWith(this.acknowledged, first, end)) ?? offset
    );
  }

  /** The entries must be held, and all taken or all not. */
  acknowledge(first: number, durable: boolean, count: number = 1): void {
    this.acknowledged.setRange(first, count, true);
    this.count -= count;
    if (durable && this.durable) this.durableCount -= count;
    if (this.taken.has(first)) {
      this.taken.setRange(first, count, false);
      this.takenCount -= count;
    }
    if (!this.page.bodies?.size) return;
    for (let index = first; index < first + count; index++) this.page.releaseBody(index, this.queueId);
  }

  deliveryCountOf(index: number): number {
    return index < this.#deliveryCounts.length ? this.#deliveryCounts[index]! : 0;
  }

  redeliveryTimeOf(index: number): number {
    return index < this.#redeliveryTimes.length ? this.#redeliveryTimes[index]! : 0;
  }

  stateOf(index: number): DeliveryState {
    return { deliveryCount: this.deliveryCountOf(index), redeliverAt: this.redeliveryTimeOf(index) };
  }

  update(first: number, { deliveryCount, redeliverAt }: DeliveryState, count: number = 1): void {
    const end = first + count;
    if (end > this.#deliveryCounts.length) {
      const grown = new Uint32Array(Math.max(first * 2, end));
      grown.set(this.#deliveryCounts);
      this.#deliveryCounts = grown;
    }
    this.#deliveryCounts.fill(deliveryCount, first, end);
    if (end > this.#redeliveryTimes.length && redeliverAt !== 0) {
      const grown = new Float64Array(Math.max(first * 2, end));
      grown.set(this.#redeliveryTimes);
      this.#redeliveryTimes = grown;
    }
    this.#redeliveryTimes.fill(redeliverAt, first, end);
  }

  /** The unacknowledged entries that have a delivery state. */
  updatedRuns(): UpdatedRun[] {
    const runs: UpdatedRun[] = [];
    for (let index = 0; index < this.#deliveryCounts.length; index++) {
      const state = this.stateOf(index);
      if ((state.deliveryCount === 0 && state.redeliverAt === 0) || this.acknowledged.has(index)) continue;
      const run = runs.at(-1);
      if (run && run.first + run.count === index && areAlike(run.state, state)) run.count++;
      else runs.push({ first: index, count: 1, state });
    }
    return runs;
  }
}

export interface PagedBody {
  body: LargeBody;
  durable: boolean;
  /** The queues that have yet to acknowledge the entry. The body goes with the last, ahead of its page. */
  queueIds: Set<number>;
}

export class Page {
  readonly number: number;
  readonly file: AppendFile;
  /** Backlogs hold pages by this, and then by number. It is the number, or for a spill's pages one drawn at commit. */
  order: number;
  /** Not 0 while the page belongs to a transaction that has not committed. */
  spillId = 0;
  /** 0 once nothing more may be appended. */
  capacityBytes = 0;
  /** Written before the restart, so that only its durable entries count. */
  recovered = false;
  entryCount = 0;
  earliestExpiration = Infinity;
  readonly views = new Map<number, PageView>();
  landmarks: Landmarks | null = null;
  /** By the entry's index. */
  bodies: Map<number, PagedBody> | null = null;
  /** How much of the file the journal knows of. */
  journalledLength = 0;
  journalledCount = 0;
  changed = false;

  constructor(number: number, file: AppendFile) {
    this.number = this.order = number;
    this.file = file;
  }

  isBefore(other: Page): boolean {
    return this.order === other.order ? this.number < other.number : this.order < other.order;
  }

  holdBody(index: number, held: PagedBody): void {
    held.body.retain();
    (this.bodies ??= new Map()).set(index, held);
  }

  releaseBody(index: number, queueId: number): void {
    const held = this.bodies?.get(index);
    if (!held?.queueIds.delete(queueId) || held.queueIds.size > 0) return;
    this.bodies?.delete(index);
    held.body.release();
  }

  dropView(queueId: number): void {
    const view = this.views.get(queueId);
    if (!view) return;
    view.count = view.durableCount = view.takenCount = 0;
    this.views.delete(queueId);
    for (const index of this.bodies?.keys() ?? []) this.releaseBody(index, queueId);
  }
}
