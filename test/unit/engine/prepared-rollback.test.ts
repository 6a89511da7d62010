import { describe, expect, test } from 'vitest';
import type { ConfigurationSpec } from '../../../broker/config/types.ts';
import { consume, message, queues, range, xaSession } from './harness.ts';
import { kilobyte, startOnDisk } from './on-disk.ts';

const COUNT = 300;

type Running = Awaited<ReturnType<typeof startOnDisk>>;

async function withMessages(budgetBytes: number, spec: ConfigurationSpec = {}) {
  // The journal writes several batches during one rollback.
  const running = await startOnDisk({ queues: queues('q'), journalBufferSize: 1024, ...spec }, budgetBytes);
  const session = running.open();
  for (const label of range(COUNT)) session.send(message('q', label, kilobyte));
  return running;
}

async function receiveAndPrepare(running: Running) {
  const session = running.open(xaSession);
  session.xa.start('xid');
  const consumer = consume(session, 'q');
  await consumer.settle();
  consumer.acknowledgeAll();
  session.xa.end('xid');
  session.xa.prepare('xid');
  session.close(false);
  await running.engine.durable();
}

/** As a transaction manager's recovery does. */
function rollBackInDoubt(running: Running) {
  const { xa } = running.open(xaSession);
  for (const xid of xa.inDoubt()) xa.rollBack(xid);
}

async function expectAllDelivered(running: Running, deliveryCount: number) {
  const consumer = consume(running.open(), 'q');
  await consumer.settle();
  expect(consumer.labels().toSorted()).toEqual(range(COUNT).toSorted());
  expect(new Set(consumer.received.map((each) => each.deliveryCount))).toEqual(new Set([deliveryCount]));
}

describe.each([
  ['in memory', 64 * 1024 * 1024],
  ['in the pages', 32 * 1024],
])('messages %s that a prepared branch received', (_, budgetBytes) => {
  test('are all marked as redelivered, though a crash cuts its rollback short', async () => {
    await using running = await withMessages(budgetBytes);
    await receiveAndPrepare(running);
    await running.restart();
    rollBackInDoubt(running);
    await running.crash();
    rollBackInDoubt(running);
    await expectAllDelivered(running, 2);
  });

  test('all wait out the redelivery delay, though a crash cuts its rollback short', async () => {
    await using running = await withMessages(budgetBytes, { addressSettings: [{ match: 'q', redeliveryDelay: 500 }] });
    await receiveAndPrepare(running);
    await running.restart();
    rollBackInDoubt(running);
    await running.crash();
    rollBackInDoubt(running);
    const consumer = consume(running.open(), 'q');
    running.clock.advance(499);
    await consumer.settle();
    expect(consumer.labels()).toEqual([]);
    running.clock.advance(1);
    await consumer.settle();
    expect(consumer.labels()).toEqual(range(COUNT));
  });

  test('keep their stored delivery counts through a restart', async () => {
    await using running = await withMessages(budgetBytes);
    for (let round = 0; round < 3; round++) {
      await receiveAndPrepare(running);
      rollBackInDoubt(running);
    }
    await receiveAndPrepare(running);
    await running.restart();
    rollBackInDoubt(running);
    // The branch's own delivery was never stored.
    await expectAllDelivered(running, 4);
  });
});

test('a branch that has begun to dead-letter cannot be committed after a crash, and loses nothing', async () => {
  await using running = await withMessages(64 * 1024 * 1024, {
    queues: queues('q', 'dead'),
    addressSettings: [{ match: 'q', maxDeliveryAttempts: 1, deadLetterAddress: 'dead' }],
    journalBufferSize: 16 * 1024,
  });
  await receiveAndPrepare(running);
  rollBackInDoubt(running);
  await running.crash();
  expect(running.count('dead')).toBeGreaterThan(0);
  expect(running.engine.branches.decide('xid', 'committed')).toBe(false);

  const [dead, left] = [consume(running.open(), 'dead'), consume(running.open(), 'q')];
  await Promise.all([dead.settle(), left.settle()]);
  expect([...dead.labels(), ...left.labels()]).toEqual(range(COUNT));
});

test.each([
  ['a local transaction', false],
  ['a prepared branch', true],
])(
  '%s of several MiB comes back in order after its delay, though time passes as it rolls back',
  async (_, prepared) => {
    const count = 300;
    await using running = await startOnDisk(
      {
        queues: queues('q'),
        addressSettings: [{ match: 'q', redeliveryDelay: 500, maxSizeBytes: 1, addressFullPolicy: 'PAGE' }],
      },
      64 * 1024 * 1024,
    );
    const sender = running.open();
    for (const label of range(count)) sender.send(message('q', label, { body: Buffer.alloc(10 * 1024) }));
    const session = running.open({ autoCommitAcks: false });
    if (prepared) await receiveAndPrepare(running);
    else {
      const first = consume(session, 'q');
      await first.settle();
      first.acknowledgeAll();
    }

    const { now } = running.clock;
    let readings = 0;
    running.clock.now = () => now() + readings++;
    if (prepared) rollBackInDoubt(running);
    else session.rollBack(false);
    running.clock.now = now;
    session.close(false);

    const consumer = consume(running.open(), 'q');
    await consumer.settle();
    expect(consumer.labels()).toEqual([]);
    running.clock.advance(500 + readings);
    await consumer.settle();
    expect(consumer.labels()).toEqual(range(count));
  },
);
