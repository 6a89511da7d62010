import { expect, test } from 'vitest';
import { closeConnections } from '../../../broker/management/connections.ts';
import { consume, message, queues, range, start, transacted, xaSession } from './harness.ts';
import { startOnDisk } from './on-disk.ts';

const AMPLE_BUDGET_BYTES = 64 * 1024 * 1024;
const MORE_THAN_THE_ATTEMPTS = 12;

const simple = (settings = {}) => start({ queues: queues('q'), addressSettings: [{ match: 'q', ...settings }] });
const countsOf = ({ received }: ReturnType<typeof consume>) => received.map((each) => each.deliveryCount);

test('a connection that is killed costs a message one attempt, however many of its sessions consume', () => {
  const { open } = simple();
  const { connection } = open();
  for (const session of range(MORE_THAN_THE_ATTEMPTS).map(() => open())) {
    session.moveTo(connection);
    consume(session, 'q');
  }
  open().send(message('q', 0));
  connection.kill('of a test');
  expect(countsOf(consume(open(), 'q'))).toEqual([2]);
});

test('connections that an administrator closes together cost a message one attempt', () => {
  const { open, engine } = simple();
  for (const session of range(MORE_THAN_THE_ATTEMPTS).map(() => open())) consume(session, 'q');
  open().send(message('q', 0));
  closeConnections(engine, () => true);
  expect(countsOf(consume(open(), 'q'))).toEqual([2]);
});

test('what is acknowledged after its branch timed out comes again in order', () => {
  const { open, clock, engine } = simple();
  for (const label of range(4)) open().send(message('q', label));
  const session = open(xaSession);
  session.xa.timeoutSeconds = 1;
  session.xa.start('xid');
  const late = consume(session, 'q', { credit: 4 });
  clock.advance(1001);
  engine.branches.rollBackOverdue();
  late.acknowledgeAll();
  expect(consume(open(), 'q').labels()).toEqual(range(4));
});

test('a rollback restores the order of what two consumers of one queue received in turns', () => {
  const { open } = simple();
  const session = open(transacted);
  const consumers = [consume(session, 'q', { credit: 2 }), consume(session, 'q', { credit: 2 })];
  for (const label of range(4)) open().send(message('q', label));
  consumers[1].acknowledgeAll();
  session.rollBack(false);
  expect(consume(open(), 'q').labels()).toEqual(range(4));
});

test('a failed session dead-letters all that its consumer held, with no other consumer to read the pages', async () => {
  const settings = { maxDeliveryAttempts: 1, deadLetterAddress: 'dead', maxSizeBytes: 1 };
  const spec = { queues: queues('q', 'dead'), addressSettings: [{ match: 'q', ...settings }] };
  await using running = await startOnDisk(spec, AMPLE_BUDGET_BYTES);
  const sender = running.open();
  for (const label of range(300)) sender.send(message('q', label, { body: Buffer.alloc(10 * 1024) }));
  expect(running.engine.queues.get('q').depager.onDiskCount).toBeGreaterThan(290);
  const session = running.open(transacted);
  const consumer = consume(session, 'q');
  await consumer.settle();
  session.acknowledge(consumer.id, consumer.received[0].message.id);
  session.close(true);
  expect([running.count('q'), running.count('dead')]).toEqual([0, 300]);
});

test.each([
  ['closes', false],
  ['fails', true],
])(
  'when a session %s, a delivery that awaits its stored count keeps its place and costs nothing',
  async (_, failed) => {
    const spec = { queues: queues('q'), persistDeliveryCountBeforeDelivery: true };
    await using running = await startOnDisk(spec, AMPLE_BUDGET_BYTES);
    for (const label of range(3)) running.open().send(message('q', label));
    const session = running.open(transacted);
    const first = consume(session, 'q', { credit: 2 });
    await first.settle();
    first.acknowledgeAll();
    first.grant(1);
    const second = consume(running.open(), 'q');
    session.close(failed);
    await second.settle();
    expect(second.labels()).toEqual(range(3));
    expect(countsOf(second)).toEqual([2, 2, 1]);
  },
);
