import type { Timer } from '../clock.ts';
import { sweepQueue } from '../queue/sweep.ts';
import type { Engine } from './engine.ts';

/** Expires the messages that no consumer reaches. One scan ends before the next begins. */
export function startExpiryScan(engine: Engine, periodMs: number): Timer {
  let scanning = false;

  async function scan(): Promise<void> {
    scanning = true;
    for (const queue of engine.queues.list()) {
      if (engine.stopped) break;
      if (queue.expiringCount === 0 && queue.depager.onDiskCount === 0) continue;
      const now = engine.clock.now();
      await sweepQueue(queue, {
        expiringBy: now,
        select: (message) => !engine.stopped && message.isExpiredAt(now) && queue.services.mayExpire(queue),
        dispose: (reference) => engine.mover.expire(queue, reference),
      });
    }
    scanning = false;
  }

  return engine.clock.every(periodMs, () => {
    if (!scanning) void scan();
  });
}
