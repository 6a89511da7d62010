// What an address remembers of duplicate IDs once its queues are gone.
import { expect, test } from 'vitest';
import { consume, filesOf, message, queues, start, transacted, xaSession } from './harness.ts';
import { startOnDisk } from './on-disk.ts';

const queue = { name: 'q', address: 'a', filter: null, durable: true };
const order = () => message('a', 'order', { with: { _HQ_DUPL_ID: 'order-1' } });

test.each(['never', 'before', 'after'])(
  'a queue that is made again takes what was deleted with it (restart: %s)',
  async (restart) => {
    await using running = await startOnDisk({});
    running.open().queues.create(queue, false);
    running.open().send(order());
    if (restart === 'before') await running.restart();
    running.open().queues.delete('q');
    if (restart === 'after') await running.restart();
    running.open().queues.create(queue, false);
    for (const each of [order(), order()]) running.open().send(each);
    expect(running.count('q')).toBe(1);
  },
);

test.each([
  ['another queue', { queues: [{ name: 'other', address: 'a' }] }],
  ['a wildcard', { queues: [{ name: 'other', address: '#' }] }],
  ['a divert', { queues: queues('other'), diverts: [{ name: 'd', address: 'a', forwardingAddress: 'other' }] }],
])('the IDs stay while %s still takes from the address', (_, configuration) => {
  const { open, count } = start(configuration);
  open().queues.create(queue, false);
  open().send(order());
  open().queues.delete('q');
  open().send(order());
  expect(count('other')).toBe(1);
});

test('the IDs stay through a change of durability', () => {
  const { broker, engine, open, count } = start({ queues: [{ name: 'q', address: 'a' }] });
  const session = open();
  session.send(order());
  consume(session, 'q').acknowledgeAll();
  session.close(false);
  broker.reload(filesOf({ configuration: { queues: [{ name: 'q', address: 'a', durable: false }] } }), 'empty');
  open().send(order());
  expect([engine.queues.get('q').durable, count('q')]).toEqual([false, 0]);
});

test('a prepared branch keeps its claim on an ID', () => {
  const { open, count } = start({});
  open().queues.create(queue, false);
  const { xa } = open(xaSession);
  const sender = open(xaSession);
  sender.xa.start('x');
  sender.send(order());
  sender.xa.end('x');
  xa.prepare('x');
  open().queues.delete('q');
  open().queues.create(queue, false);
  expect(() => open().send(order())).toThrow(/prepared XA branch/);
  xa.rollBack('x');
  open().send(order());
  expect(count('q')).toBe(1);
});

const REPLIES = 'jms.tempqueue.1';
const replyQueue = { name: REPLIES, address: REPLIES, filter: null, durable: false };
const reply = (property: string) => message(REPLIES, 'reply', { with: { [property]: 'reply-1' } });

test.each([
  ['_HQ_DUPL_ID', `duplicates:${REPLIES}`],
  ['_HQ_BRIDGE_DUP', `duplicates:BRIDGE.${REPLIES}`],
])('a temporary queue leaves no table of %s behind, nor does a late reply', async (property, table) => {
  await using running = await startOnDisk({});
  const session = running.open();
  session.queues.create(replyQueue, true);
  session.send(reply(property));
  expect(running.store.hasTable(table)).toBe(true);
  session.queues.delete(REPLIES);
  expect(running.store.hasTable(table)).toBe(false);

  session.send(reply(property));
  const late = running.open(transacted);
  late.send(reply(property));
  late.commit();
  expect(running.store.hasTable(table)).toBe(false);
  await running.restart();
  expect(running.store.hasTable(table)).toBe(false);
});

test.each([
  ['a wildcard takes from the address', REPLIES, [{ name: 'other', address: '#' }]],
  ['the address may be used again', 'replies', []],
])("a bridge's IDs outlast a temporary queue if %s", (_, address, declared) => {
  const { open, store } = start({ queues: declared });
  const session = open();
  const sendBridged = () => session.send(message(address, 'reply', { with: { _HQ_BRIDGE_DUP: 'reply-1' } }));
  session.queues.create({ ...replyQueue, name: address, address }, true);
  sendBridged();
  session.queues.delete(address);
  expect(store.table(`duplicates:BRIDGE.${address}`).entries.size).toBe(1);
});

test('an ID counts though no filter wanted its message', () => {
  const { open, count } = start({ queues: [{ name: 'picky', address: 'a', filter: 'never = 1' }] });
  open().send(order());
  open().queues.create(queue, false);
  open().send(order());
  expect(count('q')).toBe(0);
});

test.each([
  ['first', ['a', 'q']],
  ['last', ['q', 'a']],
])('the ID of a %s message that went nowhere still guards its transaction', (_, addresses) => {
  const { open, count } = start({ queues: queues('q') });
  const session = open(transacted);
  const attempt = () => {
    for (const address of addresses) session.send(address === 'a' ? order() : message('q', 'guarded'));
    session.commit();
  };
  attempt();
  expect(attempt).toThrow(/Duplicate/);
  expect(count('q')).toBe(1);
});
