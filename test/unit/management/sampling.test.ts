import { describe, expect, test } from 'vitest';
import { Activity, SAMPLE_PERIOD_MS } from '../../../broker/management/activity.ts';
import { MessageCounters } from '../../../broker/management/message-counters.ts';
import { removeMessages } from '../../../broker/management/queue-actions.ts';
import { message, queues, start } from '../engine/harness.ts';

const HOUR_MS = 3_600_000;

describe('activity', () => {
  function watch(...names: string[]) {
    const { engine, clock } = start({
      queues: queues(...names),
      messageExpiryScanPeriod: -1,
      transactionTimeoutScanPeriod: HOUR_MS,
    });
    const activity = new Activity(engine);
    activity.start();
    const send = (name: string, count: number) =>
      Array.from({ length: count }, (_, n) => engine.publish(message(name, n)));
    return { engine, clock, activity, send, queue: engine.queues.get(names[0]!) };
  }

  test('a burst is a peak in the rate between flat stretches', async () => {
    const { clock, activity, send, queue } = watch('q');
    clock.advance(60_000);
    send('q', 50);
    clock.advance(SAMPLE_PERIOD_MS);
    expect(activity.rates(queue)).toEqual({ addedPerSecond: 10, acknowledgedPerSecond: 0 });
    clock.advance(60_000);
    expect(activity.rates(queue).addedPerSecond).toBe(0);
    await removeMessages(queue, { test: null, limit: 5 });
    clock.advance(SAMPLE_PERIOD_MS);
    expect(activity.history(queue)).toMatchObject({
      messages: [0, 50, 50, 50, 45],
      addedPerSecond: [0, 10, 0, 0, 0],
      acknowledgedPerSecond: [0, 0, 0, 0, 1],
    });
    expect(activity.hasDrainedWithin(queue, 30_000)).toBe(true);
    clock.advance(30_000);
    expect(activity.hasDrainedWithin(queue, 30_000)).toBe(false);
  });

  test("the broker's totals keep what deleted queues carried", () => {
    const { engine, activity, send, queue } = watch('q');
    send('q', 3);
    engine.queues.delete(queue);
    expect(activity.totals()).toEqual({ messages: 0, added: 3, acknowledged: 3 });
  });

  test.each([
    ['covers an hour', 1, 800, 721, HOUR_MS],
    ['gets coarser when many queues are busy', 2000, 40, 29, 40 * SAMPLE_PERIOD_MS],
  ])('history %s', (_title, queueCount, samples, points, spanMs) => {
    const { clock, activity, queue, engine } = watch(...Array.from({ length: queueCount }, (_, index) => `q${index}`));
    for (let sample = 0; sample < samples; sample++) {
      for (const each of engine.queues.list()) each.addedCount += 5;
      clock.advance(SAMPLE_PERIOD_MS);
    }
    const { times, addedPerSecond } = activity.history(queue);
    expect([times.length, times.at(-1)! - times[0]!]).toEqual([points, spanMs]);
    expect(new Set(addedPerSecond.slice(1))).toEqual(new Set([1]));
  });
});

test("message counters keep hourly counts for the broker's number of days, or an address's own", () => {
  const { broker, engine, clock } = start({
    queues: queues('usual', 'brief'),
    addressSettings: [{ match: 'brief', messageCounterHistoryDayLimit: 1 }],
    messageCounterEnabled: true,
    messageCounterSamplePeriod: HOUR_MS,
    messageCounterMaxDayHistory: 3,
    messageExpiryScanPeriod: -1,
    transactionTimeoutScanPeriod: HOUR_MS,
  });
  const counters = new MessageCounters(engine, broker.configuration.configuration);
  for (let hour = 0; hour < 5 * 24; hour++) {
    engine.publish(message('usual', hour));
    clock.advance(HOUR_MS);
  }
  const days = counters.history(engine.queues.get('usual'));
  expect(days).toHaveLength(3);
  expect(days[1]!.hours).toEqual(Array(24).fill(1));
  expect(counters.of(engine.queues.get('usual')).count).toBe(120);
  expect(counters.history(engine.queues.get('brief'))).toHaveLength(1);
});
