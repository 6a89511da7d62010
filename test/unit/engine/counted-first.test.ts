import { expect, test } from 'vitest';
import type { Message } from '../../../broker/message/message.ts';
import { consume, labelOf, message, queues } from './harness.ts';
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

test("a crash costs no attempt of a paged message that is with the broker's own consumer, such as a bridge", async () => {
  await using running = await startOnDisk(
    {
      queues: queues('q'),
      persistDeliveryCountBeforeDelivery: true,
      addressSettings: [{ match: 'q', maxDeliveryAttempts: 1 }],
    },
    0,
  );
  running.open().send(message('q', 'm'));
  for (let start = 0; start < 2; start++) {
    const labels: string[] = [];
    const deliver = (each: Message) => void labels.push(labelOf(each));
    const sink = { ready: true, deliver, cancelled() {}, closedByServer() {} };
    const queue = running.engine.queues.get('q');
    expect(queue.depager.onDiskCount).toBe(1);
    const consumer = queue.addConsumer({ id: 0, filter: null, sink, owner: null });
    consumer.setStarted(true);
    await new Promise<void>((resolve) => consumer.flush(resolve));
    expect(labels).toEqual(['m']);
    await running.engine.durable();
    await running.crash();
  }
});
