import { expect, onTestFinished, test, vi } from 'vitest';
import type { Session } from '../../../broker/session/session.ts';
import { consume, message, queues, range, startBroker, transacted, xaSession } from './harness.ts';
import { kilobyte, startOnDisk } from './on-disk.ts';

const startWith = (budgetMiB: number, ...names: string[]) =>
  startBroker({ configuration: { queues: queues(...names) }, memoryBudgetBytes: budgetMiB * 1024 * 1024 });
const [MOST_GROUPS, CLAIMS_PER_CHECK] = [100_000, 10_000];

const grouped = (label: string, group: string, fields = {}, address = 'q') =>
  message(address, label, { durable: false, ...fields, with: { _HQ_GROUP_ID: group } });

/** Takes a small broker past its limit of groups, with a consumer that wants no others. */
async function churn(session: Session, between = () => {}) {
  const consumer = consume(session, 'q', { filter: "label = 'churn'" });
  for (let index = 1; index <= MOST_GROUPS + 2 * CLAIMS_PER_CHECK; index++) {
    session.send(grouped('churn', `churn-${index}`));
    if (index % 100 !== 0) continue;
    consumer.acknowledgeAll();
    consumer.received.length = 0;
    between();
    await Promise.resolve();
  }
  return consumer;
}

const WANTED = { filter: "label <> 'churn'" };

test('the number of groups is bounded, and those in use or in a quiet queue keep their consumer', async () => {
  const { open, engine } = startWith(16, 'q', 'quiet');
  const [regular, quiet] = [consume(open(), 'q', WANTED), consume(open(), 'quiet')];
  const sender = open();
  const use = () => {
    sender.send(grouped('regular', 'regular'));
    regular.acknowledgeAll();
  };
  use();
  sender.send(grouped('first', 'rare', {}, 'quiet'));
  quiet.acknowledgeAll();
  const rivals = [consume(open(), 'q', WANTED), consume(open(), 'quiet')];

  const { consumer } = await churn(open(), use);
  expect(engine.queues.get('q').dispatcher.groupCount).toBeLessThanOrEqual(MOST_GROUPS + CLAIMS_PER_CHECK);
  expect(consumer).toHaveProperty('groups.length', engine.queues.get('q').dispatcher.groupCount - 1);
  for (const label of range(2)) sender.send(grouped(label, 'rare', {}, 'quiet'));
  expect(rivals.map((rival) => rival.labels())).toEqual([[], []]);
});

test('a broker with more memory keeps more groups', async () => {
  const { open, engine } = startWith(32, 'q');
  await churn(open());
  expect(engine.queues.get('q').dispatcher.groupCount).toBe(MOST_GROUPS + 2 * CLAIMS_PER_CHECK);
});

test('the search for idle groups comes ever more seldom while it finds none', async () => {
  const { open, engine } = startWith(16, 'q');
  const searches = vi.spyOn(engine.queues.get('q'), 'forgetGroups');
  const session = open();
  consume(session, 'q');
  for (let index = 1; index <= MOST_GROUPS + 4 * CLAIMS_PER_CHECK; index++) {
    session.send(grouped('unacknowledged', String(index)));
    if (index % 100 === 0) await Promise.resolve();
  }
  expect(searches).toHaveBeenCalledTimes(3);
});

test('a busy group among many is not taken out of their Map for each message', () => {
  const session = startWith(16, 'q').open();
  consume(session, 'q');
  for (const group of range(2000)) session.send(grouped(group, group));
  const deletions = vi.spyOn(Map.prototype, 'delete');
  onTestFinished(() => deletions.mockRestore());
  for (const label of range(100)) session.send(grouped(label, 'busy'));
  expect(deletions.mock.calls.filter(([key]) => key === 'busy').length).toBeLessThan(3);
});

test('a group moves on, in order, only if none of its messages is out for delivery', async () => {
  const { open } = startWith(16, 'q');
  const sender = open();
  const own = (group: string, session: Session) => {
    const owner = consume(session, 'q', { ...WANTED, credit: 1 });
    for (const label of range(3)) sender.send(grouped(`${group} ${label}`, group));
    return owner;
  };
  own('idle', open()).acknowledgeAll();
  own('unacknowledged', open());
  own('uncommitted', open(transacted)).acknowledgeAll();
  const branched = open(xaSession);
  branched.xa.start('x');
  own('prepared', branched).acknowledgeAll();
  branched.xa.end('x');
  branched.xa.prepare('x');
  const rival = consume(open(), 'q', WANTED);
  expect(rival.labels()).toEqual([]);

  await churn(open());
  expect(rival.labels()).toEqual(['idle 1', 'idle 2']);
});

test('a pre-acknowledging consumer keeps its latest groups, whose messages may still wait in its buffer', () => {
  const { open, engine } = startWith(16, 'q');
  const sender = open();
  consume(open({ preAcknowledge: true }), 'q', { credit: 20_000 });
  for (const group of range(20_000)) sender.send(grouped('first', group));
  for (const group of ['0', '19999']) sender.send(grouped(`second of ${group}`, group));
  const rival = consume(open(), 'q');
  engine.queues.get('q').forgetGroups(20_000, new Set());
  expect(rival.labels()).toEqual(['second of 0']);
});

test('a transaction knows the groups of the paged messages that it no longer holds', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const groups = range(50);
  for (const group of groups) running.open().send(grouped(group, group, { body: Buffer.alloc(64 * 1024) }));
  const session = running.open(transacted);
  const consumer = consume(session, 'q');
  await consumer.settle();
  consumer.acknowledgeAll();
  const { acknowledgements } = session.ownTransactions()[0]!;
  expect(acknowledgements.list().length).toBeLessThan(groups.length);
  expect(acknowledgements.groupsIn(running.engine.queues.get('q'))).toEqual(groups);
});

test("a forgotten group's paged messages come to a consumer whose own search had passed them", async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const sender = running.open();
  const owner = consume(running.open(), 'q', { credit: 2 });
  for (const group of ['kept', 'idle']) sender.send(grouped('first', group));
  // The first group's pile up in memory, which stops the shared reader.
  for (const group of ['kept', 'idle']) {
    for (const label of range(100)) sender.send(grouped(`${group} ${label}`, group, kilobyte));
  }
  await owner.settle();
  owner.acknowledgeAll();
  const rival = consume(running.open(), 'q');
  await rival.settle();
  expect(rival.labels()).toEqual([]);

  running.engine.queues.get('q').forgetGroups(2, new Set(['kept']));
  await rival.settle();
  expect(rival.labels()).toEqual(range(100).map((label) => `idle ${label}`));
});
