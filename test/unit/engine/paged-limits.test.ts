// What is in the pages counts towards the `max-size-bytes` of BLOCK, DROP and FAIL.
import { expect, test } from 'vitest';
import { footprintOf } from '../../../broker/routing/memory-budget.ts';
import { message, queues, range, transacted } from './harness.ts';
import { startOnDisk } from './on-disk.ts';

const LIMIT_BYTES = 1024 * 1024;

const limited = (addressFullPolicy: 'DROP' | 'FAIL') =>
  startOnDisk({ queues: queues('q'), addressSettings: [{ match: 'q', addressFullPolicy, maxSizeBytes: LIMIT_BYTES }] });
const sized = (bytes: number) => message('q', 'any', { body: Buffer.alloc(bytes) });

test('an address with room drops nothing after a restart', async () => {
  await using running = await limited('DROP');
  const count = Math.floor((0.75 * LIMIT_BYTES) / footprintOf(sized(10)));
  const session = running.open();
  for (const _ of range(count)) session.send(sized(10));
  await running.restart();
  running.open().send(sized(10));
  expect(running.count('q')).toBe(count + 1);
});

test('an address that a large transaction has filled is full, also after a restart', async () => {
  await using running = await limited('FAIL');
  const session = running.open(transacted);
  for (const _ of range(30)) session.send(sized(50_000));
  session.commit();
  expect.soft(() => running.open().send(sized(10))).toThrow(/is full/);
  await running.restart();
  expect(() => running.open().send(sized(10))).toThrow(/is full/);
});

test('the many subscriptions of a topic do not make its messages weigh more after a restart', async () => {
  await using running = await startOnDisk({
    queues: range(200).map((name) => ({ name, address: 'q' })),
    addressSettings: [{ match: 'q', addressFullPolicy: 'DROP', maxSizeBytes: LIMIT_BYTES }],
  });
  const session = running.open();
  for (const _ of range(800)) session.send(sized(10));
  await running.restart();
  running.open().send(sized(10));
  expect(running.count('0')).toBe(801);
});

const dropping = [{ match: 'q', addressFullPolicy: 'DROP' as const, maxSizeBytes: LIMIT_BYTES }];

test.each([
  ['small', 'large'],
  ['large', 'small'],
])('one large message of a subscription is not taken for the many of another (%s, %s)', async (...names) => {
  await using running = await startOnDisk({
    queues: names.map((name) => ({ name, address: 'q', filter: `label = '${name}'` })),
    addressSettings: dropping,
  });
  const session = running.open();
  for (const _ of range(500)) session.send(message('q', 'small'));
  session.send(message('q', 'large', { body: Buffer.alloc(50_000) }));
  await running.restart();
  running.open().send(message('q', 'small'));
  expect(running.count('small')).toBe(501);
});

test('the messages of another address in the same pages do not count after a restart', async () => {
  await using running = await startOnDisk({
    queues: [...queues('q'), { name: 'audit', address: '#' }],
    addressSettings: dropping,
  });
  const session = running.open();
  for (const _ of range(400)) {
    session.send(sized(10));
    session.send(message('other', 'any', { body: Buffer.alloc(10_000) }));
  }
  await running.restart();
  running.open().send(sized(10));
  expect(running.count('q')).toBe(401);
});
