import { expect, test } from 'vitest';
import { coreMap, mapAll, matching } from '../../../broker/management/resources/message-maps.ts';
import type { Message } from '../../../broker/message/message.ts';
import { labelOf, message, queues, range } from '../engine/harness.ts';
import { startOnDisk } from '../engine/on-disk.ts';

test('a list is refused once its properties outgrow their share of the memory, whatever the bodies', async () => {
  await using running = await startOnDisk({ queues: queues('q') });
  const session = running.open();
  const fields = { body: Buffer.alloc(32 * 1024), with: { note: 'x'.repeat(16 * 1024) } };
  for (const label of range(150)) session.send(message('q', label, fields));
  const queue = running.engine.queues.get('q');
  const listFirst = (count: number) =>
    mapAll(queue, matching(queue, { test: (each: Message) => Number(labelOf(each)) < count }), coreMap);
  expect(await listFirst(100)).toHaveLength(100);
  await expect(listFirst(150)).rejects.toThrow(/More than 12\d messages match: narrow the filter/);
});
