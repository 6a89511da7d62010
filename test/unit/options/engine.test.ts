import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { consume, message, queues, range, start, startBroker } from '../engine/harness.ts';
import { startOnDisk } from '../engine/on-disk.ts';

test('a permission to send is checked again after the invalidation interval', () => {
  const { open, clock, engine } = start({ queues: queues('q'), securityInvalidationInterval: 700 });
  const session = open();
  const allows = vi.spyOn(engine.security, 'allows');
  const checksAfter = (ms: number) => {
    clock.advance(ms);
    session.send(message('q', 'm'));
    return allows.mock.calls.length;
  };
  expect([0, 699, 1].map(checksAfter)).toEqual([1, 1, 2]);
});

test('one check covers all the addresses under a security setting', () => {
  const { open, engine } = start({});
  const session = open();
  const allows = vi.spyOn(engine.security, 'allows');
  for (const name of range(2000)) session.send(message(name, 'm'));
  expect(allows).toHaveBeenCalledOnce();
});

test('an XA branch is rolled back by the first scan after its timeout', () => {
  const { open, clock, count } = start({
    queues: queues('q'),
    transactionTimeout: 3000,
    transactionTimeoutScanPeriod: 2500,
  });
  const prepareAfter = (ms: number) => {
    const xid = `branch-${ms}`;
    const session = open({ xa: true, autoCommitSends: false, autoCommitAcks: false });
    session.xa.start(xid);
    session.send(message('q', 'm'));
    session.xa.end(xid);
    clock.advance(ms);
    session.xa.prepare(xid);
    session.xa.commit(xid, false);
  };
  prepareAfter(4999);
  expect(() => prepareAfter(5001)).toThrow(/XID|timed out|timeout/);
  expect(count('q')).toBe(1);
});

test('diverts that share a routing name take turns, and others each get a copy', () => {
  const divert = (to: string, routingName?: string) => ({
    name: to,
    address: 'in',
    forwardingAddress: to,
    routingName,
  });
  const diverts = [divert('a', 'shared'), divert('b', 'shared'), divert('c')];
  const { open, count } = start({ queues: queues('a', 'b', 'c'), diverts });
  const session = open();
  for (const label of range(4)) session.send(message('in', label));
  expect(['a', 'b', 'c'].map(count)).toEqual([2, 2, 4]);
});

test('only a durable queue has its messages after a restart', async () => {
  await using running = await startOnDisk({
    queues: [true, false].map((durable) => ({ name: `durable-${durable}`, address: 'a', durable })),
  });
  running.open().send(message('a', 'm'));
  await running.restart();
  expect(['durable-true', 'durable-false'].map(running.count)).toEqual([1, 0]);
});

test('only a durable JMS queue stores its messages', () => {
  const { open, store } = startBroker({
    jms: { queues: [true, false].map((durable) => ({ name: String(durable), durable })) },
  });
  const add = vi.spyOn(store, 'add');
  for (const name of ['true', 'false']) open().send(message(`jms.queue.${name}`, 'm'));
  expect(add.mock.calls.map(([stored]) => stored.address)).toEqual(['jms.queue.true']);
  expect(consume(open(), 'jms.queue.false').labels()).toEqual(['m']);
});

test('a user with a realm logs in with the password, and not with its digest', () => {
  const digest = createHash('md5').update('shop:ApplicationRealm:secret').digest('hex');
  const { open } = startBroker({
    configuration: { securityEnabled: true },
    users: [{ name: 'shop', password: digest, passwordRealm: 'ApplicationRealm' }],
  });
  expect(open({}, 'shop', 'secret').access.principal.name).toBe('shop');
  expect(() => open({}, 'shop', digest)).toThrow('Unable to validate user');
});

test('the expiry scan runs once in each period', async () => {
  const { open, clock, count } = start({ queues: queues('q'), messageExpiryScanPeriod: 700 });
  open().send(message('q', 'm', { expiration: clock.now() + 1 }));
  clock.advance(699);
  await setImmediate();
  expect(count('q')).toBe(1);
  clock.advance(1);
  await expect.poll(() => count('q')).toBe(0);
});
