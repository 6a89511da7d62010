// Depth and rates over the last hour. A queue gets a point only when it has changed, so idle ones cost nothing.
import type { Timer } from '../clock.ts';
import type { Engine } from '../engine/engine.ts';
import type { Queue } from '../queue/queue.ts';
import type { History } from './shapes.ts';

export interface Counts {
  messages: number;
  added: number;
  acknowledged: number;
}

export interface Rates {
  addedPerSecond: number;
  acknowledgedPerSecond: number;
}

interface Point extends Counts {
  time: number;
}

export const SAMPLE_PERIOD_MS = 5000;
const SPAN_MS = 60 * 60_000;
/** For all queues together. Past its share, a queue's history gets coarser. */
const POINT_BUDGET = 60_000;
const MIN_POINTS = 8;
const NOTHING: Counts = { messages: 0, added: 0, acknowledged: 0 };

function countsOf(queue: Queue): Counts {
  return { messages: queue.messageCount, added: queue.addedCount, acknowledged: queue.acknowledgedCount };
}

function same(a: Counts, b: Counts): boolean {
  return a.messages === b.messages && a.added === b.added && a.acknowledged === b.acknowledged;
}

function ratesBetween(from: Point | undefined, to: Point | undefined): Rates {
  const perSecond = (name: keyof Counts): number =>
    from && to && to.time > from.time
      ? Math.round(((to[name] - from[name]) * 100_000) / (to.time - from.time)) / 100
      : 0;
  return { addedPerSecond: perSecond('added'), acknowledgedPerSecond: perSecond('acknowledged') };
}

export class Activity {
  /** A null key stands for the whole broker. */
  readonly #points = new Map<Queue | null, Point[]>();
  /** So that the broker's totals never go down. */
  readonly #ofDeletedQueues = { ...NOTHING };
  readonly #engine: Engine;
  #timer: Timer | undefined;
  #sampledAt: number;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#sampledAt = engine.clock.now();
    engine.events.on('queueDeleted', (queue) => {
      if (!queue.deleted) return;
      this.#ofDeletedQueues.added += queue.addedCount;
      this.#ofDeletedQueues.acknowledged += queue.acknowledgedCount;
      this.#points.delete(queue);
    });
  }

  start(): void {
    const { clock, queues } = this.#engine;
    this.#timer = clock.every(SAMPLE_PERIOD_MS, () => this.#sample());
    for (const queue of queues.list()) {
      if (queue.messageCount > 0) this.#points.set(queue, [{ time: this.#sampledAt, ...countsOf(queue) }]);
    }
    this.#points.set(null, [{ time: this.#sampledAt, ...this.totals() }]);
  }

  stop(): void {
    this.#timer?.cancel();
  }

  totals(): Counts {
    const totals = { ...this.#ofDeletedQueues };
    for (const queue of this.#engine.queues.list()) {
      totals.messages += queue.messageCount;
      totals.added += queue.addedCount;
      totals.acknowledged += queue.acknowledgedCount;
    }
    return totals;
  }

  /** Between the last two samples. */
  rates(queue: Queue | null): Rates {
    const points = this.#points.get(queue);
    const latest = points?.at(-1);
    return ratesBetween(points?.at(-2), latest?.time === this.#sampledAt ? latest : undefined);
  }

  /** Whether any message has left the queue within about this time. */
  hasDrainedWithin(queue: Queue, spanMs: number): boolean {
    const since = this.#engine.clock.now() - spanMs;
    const points = this.#points.get(queue);
    const then = points?.findLast(({ time }) => time <= since) ?? points?.[0] ?? NOTHING;
    return queue.acknowledgedCount > then.acknowledged;
  }

  history(queue: Queue | null): History {
    const start = Math.max(this.#sampledAt - SPAN_MS, this.#points.get(null)![0]!.time);
    const points = [...(this.#points.get(queue) ?? [{ ...NOTHING, time: start }])];
    const last = points.at(-1)!;
    // The idle time since the last change: the rate falls at the first sample of it.
    for (const time of [last.time + SAMPLE_PERIOD_MS, this.#sampledAt]) {
      if (time > points.at(-1)!.time && time <= this.#sampledAt) points.push({ ...last, time });
    }
    while (points[1] && points[1].time <= start) points.shift();
    const rates = points.map((point, index) => ratesBetween(points[index - 1], point));
    return {
      times: points.map(({ time }) => Math.max(time, start)),
      messages: points.map(({ messages }) => messages),
      addedPerSecond: rates.map(({ addedPerSecond }) => addedPerSecond),
      acknowledgedPerSecond: rates.map(({ acknowledgedPerSecond }) => acknowledgedPerSecond),
    };
  }

  #sample(): void {
    const now = Math.max(this.#engine.clock.now(), this.#sampledAt + 1);
    const share = Math.max(POINT_BUDGET / this.#points.size, MIN_POINTS);
    for (const queue of this.#engine.queues.list()) this.#record(queue, countsOf(queue), now, share);
    this.#record(null, this.totals(), now, Infinity);
    this.#sampledAt = now;
  }

  #record(queue: Queue | null, counts: Counts, now: number, share: number): void {
    let points = this.#points.get(queue);
    const last = points?.at(-1) ?? { ...NOTHING, time: 0 };
    if (same(last, counts)) return;
    points ??= [];
    // After an idle time, its two ends keep the lines flat across it.
    if (points.length > 0 && last.time + 2 * SAMPLE_PERIOD_MS < this.#sampledAt)
      points.push({ ...last, time: last.time + SAMPLE_PERIOD_MS });
    if (last.time < this.#sampledAt) points.push({ ...last, time: this.#sampledAt });
    points.push({ time: now, ...counts });
    while (points[1]!.time <= now - SPAN_MS) points.shift();
    while (points.length > share) dropDensest(points);
    this.#points.set(queue, points);
  }
}

/** Keeps the first point, and the last two, which give the current rate. */
function dropDensest(points: Point[]): void {
  const gapWithout = (index: number): number => points[index + 1]!.time - points[index - 1]!.time;
  let densest = 1;
  for (let index = 2; index < points.length - 2; index++) if (gapWithout(index) < gapWithout(densest)) densest = index;
  points.splice(densest, 1);
}
