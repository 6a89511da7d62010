import { expect, onTestFinished, test, vi } from 'vitest';
import { Ledger } from '../../../broker/store/ledger.ts';
import { consume, message, queues, range, transacted } from './harness.ts';
import { dueIn, HOUR_MS, startOnDisk } from './on-disk.ts';

const BUDGET_BYTES = 16 * 1024 * 1024;
const subscription = { name: 'sub', address: 'topic', filter: null, durable: true };

/** For each deletion, how many of the queue's messages the ledger had to search for. */
function countSearches() {
  const sought: number[] = [];
  const deleteQueue: (this: Ledger, id: number) => void = Reflect.get(Ledger.prototype, 'deleteQueue');
  const spy = vi.spyOn(Ledger.prototype, 'deleteQueue').mockImplementation(function (this: Ledger, id) {
    sought.push(this.queues.get(id)!.messageCount);
    deleteQueue.call(this, id);
  });
  onTestFinished(() => spy.mockRestore());
  return sought;
}

test("deleting a short queue does not search the other queues' messages, nor does its replay", async () => {
  await using running = await startOnDisk({ queues: [{ name: 'other', address: 'topic' }] }, BUDGET_BYTES);
  const sought = countSearches();
  const session = running.open();
  session.queues.create(subscription, false);
  session.send(message('topic', 'waiting'));
  session.send(message('topic', 'scheduled', dueIn(running, HOUR_MS)));
  await running.engine.durable();
  session.send(message('topic', 'incoming'));
  session.queues.delete('sub');
  await running.engine.durable();
  await running.crash();
  expect(sought).toEqual([0, 0]);
  expect([running.engine.queues.find('sub'), running.count('other')]).toEqual([undefined, 3]);
});

test.each([3, 1500])('a queue of %i messages leaves none in the journal, though one is uncommitted', async (count) => {
  await using running = await startOnDisk({ queues: queues('q') }, BUDGET_BYTES);
  const session = running.open(transacted);
  for (const label of range(count)) session.send(message('q', label));
  session.commit();
  const consumer = consume(session, 'q', { credit: 1 });
  await consumer.flush();
  consumer.acknowledgeAll();
  running.engine.queues.delete(running.engine.queues.get('q'));
  expect(running.store.recover().messages).toEqual([]);
  await running.restart();
  expect(running.store.recover().messages).toEqual([]);
});
