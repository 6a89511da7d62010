// HornetQ's message counters: sampled totals for each queue, and arrivals by the hour of the local day.
import type { Timer } from '../clock.ts';
import type { Configuration } from '../config/types.ts';
import type { Engine } from '../engine/engine.ts';
import type { Queue } from '../queue/queue.ts';

export interface DayCounter {
  /** Its local midnight. */
  readonly date: Date;
  /** -1 for an hour that was not observed. */
  readonly hours: number[];
}

export interface MessageCounter {
  count: number;
  lastAddedAt: number;
  updatedAt: number;
  /** Deltas count from the previous reading. */
  countAtReading: number;
  depthAtReading: number;
  addedAtSample: number;
  days: DayCounter[];
}

const UNOBSERVED = -1;
const ZEROED = { count: 0, lastAddedAt: 0, updatedAt: 0, countAtReading: 0, depthAtReading: 0 };

export class MessageCounters {
  maxDays: number;
  readonly #engine: Engine;
  readonly #counters = new WeakMap<Queue, MessageCounter>();
  #periodMs: number;
  #timer: Timer | null = null;

  constructor(engine: Engine, configuration: Configuration) {
    this.#engine = engine;
    this.maxDays = configuration.messageCounterMaxDayHistory;
    this.#periodMs = configuration.messageCounterSamplePeriod;
    if (configuration.messageCounterEnabled) this.start();
  }

  get enabled(): boolean {
    return this.#timer !== null;
  }

  get periodMs(): number {
    return this.#periodMs;
  }

  set periodMs(periodMs: number) {
    this.#periodMs = periodMs;
    if (this.enabled) this.start();
  }

  start(): void {
    this.stop();
    this.#timer = this.#engine.clock.every(this.#periodMs, () => this.#sample());
  }

  stop(): void {
    this.#timer?.cancel();
    this.#timer = null;
  }

  of(queue: Queue): MessageCounter {
    let counter = this.#counters.get(queue);
    if (!counter) this.#counters.set(queue, (counter = { ...ZEROED, addedAtSample: 0, days: [] }));
    return counter;
  }

  reset(queue: Queue): void {
    Object.assign(this.of(queue), ZEROED);
  }

  resetHistory(queue: Queue): void {
    this.of(queue).days = [];
  }

  /** Up to the present hour. An address setting's day limit goes before the broker's; -1 keeps every day. */
  history(queue: Queue): DayCounter[] {
    const { days } = this.of(queue);
    const now = new Date(this.#engine.clock.now());
    const dayAfter = (date: Date, offset: number): Date =>
      new Date(date.getFullYear(), date.getMonth(), date.getDate() + offset);
    const newDay = (date: Date): DayCounter => ({ date, hours: Array<number>(24).fill(UNOBSERVED) });
    if (days.length === 0) days.push(newDay(dayAfter(now, 0)));
    for (let last = days.at(-1)!; dayAfter(last.date, 1) <= now; last = days.at(-1)!) {
      days.push(newDay(dayAfter(last.date, 1)));
    }
    const { hours } = days.at(-1)!;
    hours[now.getHours()] = Math.max(hours[now.getHours()]!, 0);
    const limit = queue.settings.messageCounterHistoryDayLimit || this.maxDays;
    if (limit > 0) days.splice(0, days.length - limit);
    return days;
  }

  #sample(): void {
    const now = this.#engine.clock.now();
    const hour = new Date(now).getHours();
    for (const queue of this.#engine.queues.list()) {
      const counter = this.of(queue);
      const added = queue.addedCount - counter.addedAtSample;
      counter.addedAtSample = queue.addedCount;
      counter.count += added;
      counter.updatedAt = now;
      if (added > 0) counter.lastAddedAt = now;
      this.history(queue).at(-1)!.hours[hour]! += added;
    }
  }
}
