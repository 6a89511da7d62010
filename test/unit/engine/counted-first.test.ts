import { expect, test } from 'vitest';
import { consume, message, queues } from './harness.ts';
import { startOnDisk } from './on-disk.ts';

test.each(['acknowledge', 'acknowledgeOne', 'reject', 'expire'] as const)(
  'a delivery that waits for its count to be stored is safe from a stale %s',
  async (answer) => {
    await using running = await startOnDisk({ queues: queues('q'), persistDeliveryCountBeforeDelivery: true });
    const session = running.open();
    session.send(message('q', 'm'));
    const first = consume(session, 'q');
    await first.settle();
    const { id } = first.received[0]!.message;
    session.rollBack(true);

    expect(() => session[answer](first.id, id)).toThrow(`holds no message with the ID ${id}`);
    session.close(false);
    expect([running.engine.sessions.size, running.engine.queues.get('q').consumers.size]).toEqual([0, 0]);
    const next = consume(running.open(), 'q');
    await next.settle();
    expect([first.labels(), next.labels(), next.received[0]!.deliveryCount]).toEqual([['m'], ['m'], 2]);
  },
);
