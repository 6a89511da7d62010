import type { Timer } from '../clock.ts';
import type { Consumer } from '../queue/consumer.ts';
import type { Engine } from './engine.ts';

const TICK_MS = 250;

interface Sample {
  at: number;
  acknowledgedCount: number;
  addedCount: number;
}

/** A consumer that was not given enough to reach the threshold is idle, not slow. */
function isSlow(consumer: Consumer, since: Sample, now: number): boolean {
  const { queue } = consumer;
  const expected = (queue.settings.slowConsumerThreshold * (now - since.at)) / 1000;
  const offered = Math.max(queue.addedCount - since.addedCount, queue.messageCount);
  return consumer.acknowledgedCount - since.acknowledgedCount < expected && offered >= expected && hasWork(consumer);
}

function hasWork(consumer: Consumer): boolean {
  return consumer.unacknowledged.count > 0 || (!consumer.hungry && consumer.queue.messageCount > 0);
}

export function watchSlowConsumers(engine: Engine): Timer {
  const samples = new WeakMap<Consumer, Sample>();
  // Counted in ticks: a clock that is set forward would make every busy consumer look slow.
  let now = 0;

  function check(consumer: Consumer): void {
    const { queue, owner } = consumer;
    const since = samples.get(consumer);
    if (since && now - since.at < queue.settings.slowConsumerCheckPeriod * 1000) return;
    samples.set(consumer, { at: now, acknowledgedCount: consumer.acknowledgedCount, addedCount: queue.addedCount });
    if (!since || !owner || queue.paused || !isSlow(consumer, since, now)) return;
    const policy = queue.settings.slowConsumerPolicy;
    engine.log.warn({ queue: queue.name, connection: owner.connection.id, policy }, 'A consumer is slow');
    if (policy === 'KILL') owner.connection.kill('it has a slow consumer');
    else engine.events.emit('slowConsumer', consumer);
  }

  return engine.clock.every(TICK_MS, () => {
    now += TICK_MS;
    for (const queue of engine.queues.list()) {
      if (queue.settings.slowConsumerThreshold >= 0) for (const consumer of queue.consumers) check(consumer);
    }
  });
}
