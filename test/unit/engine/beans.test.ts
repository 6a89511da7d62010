// The XA sessions of HornetQ's resource adapter. test/java/adapter runs the adapter itself.
import { expect, test } from 'vitest';
import { consume, message, queues, range, start, xaSession } from './harness.ts';

function setUp(messageCount: number) {
  const broker = start({ queues: queues('q') });
  for (const label of range(messageCount)) broker.open().send(message('q', label));
  const openForBean = () => {
    const session = broker.open(xaSession);
    session.setMetadata('resource-adapter', 'inbound');
    return session;
  };
  const waiting = () => consume(broker.open(), 'q');
  return { ...broker, openForBean, waiting };
}

test("a bean's acknowledgement covers only its own message", () => {
  const { openForBean, waiting } = setUp(2);
  const session = openForBean();
  const bean = consume(session, 'q');
  session.xa.start('xid');
  bean.acknowledgeAll();
  session.xa.end('xid');
  session.xa.commit('xid', true);
  session.close(false);
  expect(waiting().labels()).toEqual(['0']);
});

test('a plain rollback ends the branch, and returns what was acknowledged in it', () => {
  const { open, engine, waiting } = setUp(1);
  const session = open(xaSession);
  session.xa.failed('xid');
  consume(session, 'q', { credit: 1 }).acknowledgeAll();
  session.rollBack(false);
  expect([waiting().labels(), engine.branches.list()]).toEqual([['0'], []]);
});

test('the death of an application server costs no attempt of what its beans had only prefetched', () => {
  const { openForBean, waiting } = setUp(1);
  const sessions = range(15).map(openForBean);
  for (const session of sessions) consume(session, 'q');
  for (const session of sessions) session.close(true);
  expect(waiting().received.map((each) => each.deliveryCount)).toEqual([1]);
});

test('it costs one of the message in hand, which the adapter of JBoss AS 7.1 acknowledges only at the end', () => {
  const { openForBean, waiting } = setUp(3);
  const session = openForBean();
  consume(session, 'q');
  session.xa.start('xid');
  session.close(true);
  const next = waiting();
  expect(next.labels()).toEqual(['0', '1', '2']);
  expect(next.received.map((each) => each.deliveryCount)).toEqual([2, 1, 1]);
});

test.each([
  { failed: true, ended: false },
  { failed: true, ended: true },
  { failed: false, ended: false },
  { failed: false, ended: true },
])("a bean's unprepared branch ends with its session: %o", ({ failed, ended }) => {
  const { open, openForBean, waiting, engine } = setUp(1);
  const session = openForBean();
  const bean = consume(session, 'q');
  session.xa.start('xid');
  bean.acknowledgeAll();
  open().send(message('q', 'prefetched'));
  if (ended) session.xa.end('xid');
  session.close(failed);
  const next = waiting();
  expect([next.labels(), engine.branches.list()]).toEqual([['0', 'prefetched'], []]);
  expect(next.received.map((each) => each.deliveryCount)).toEqual([2, 1]);
  expect(() => open(xaSession).xa.prepare('xid')).toThrow('No branch has this XID');
});

test("a bean's suspended branch ends with its session", () => {
  const { openForBean, waiting } = setUp(1);
  const session = openForBean();
  const bean = consume(session, 'q');
  session.xa.start('xid');
  bean.acknowledgeAll();
  session.xa.suspend();
  session.close(true);
  expect(waiting().labels()).toEqual(['0']);
});

test("a bean's branch that was rolled back elsewhere costs no attempt of the next message", () => {
  const { open, openForBean, waiting } = setUp(1);
  const session = openForBean();
  session.xa.start('xid');
  open(xaSession).xa.rollBack('xid');
  consume(session, 'q');
  session.close(true);
  expect(waiting().received.map((each) => each.deliveryCount)).toEqual([1]);
});

test("a bean's prepared branch outlives its session", () => {
  const { open, openForBean, waiting, count } = setUp(1);
  const session = openForBean();
  const bean = consume(session, 'q');
  session.xa.start('xid');
  bean.acknowledgeAll();
  session.xa.end('xid');
  session.xa.prepare('xid');
  session.close(true);
  expect(waiting().labels()).toEqual([]);
  open(xaSession).xa.commit('xid', false);
  expect(count('q')).toBe(0);
});
