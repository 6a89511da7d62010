import { expect, test, vi } from 'vitest';
import type { Link } from '../../../broker/cluster/link/dial.ts';
import { Forwarder } from '../../../broker/cluster/link/forwarder.ts';
import type { Message } from '../../../broker/message/message.ts';
import { labelOf, message, range } from '../engine/harness.ts';
import { kilobyte, startOnDisk } from '../engine/on-disk.ts';

const BUDGET_BYTES = 256 * 1024;
const NAMES = range(10);
const LABELS = range(300);

/** A link whose other end answers only when told to. */
function slowLink() {
  const sent: string[] = [];
  const owed: ((answer: null) => void)[] = [];
  const send = (each: Message, answered: (answer: null) => void) => {
    sent.push(labelOf(each));
    owed.push(answered);
  };
  const link = {
    session: { producer: { ready: true, send }, channel: {} },
    connection: { closed: new Promise(() => {}) },
  };
  return { link: link as unknown as Link, sent, answer: () => owed.splice(0).forEach((answered) => answered(null)) };
}

test('bridges with a backlog hold little more than the budget while they await answers, and send all in order', async () => {
  await using running = await startOnDisk({ queues: NAMES.map((name) => ({ name, address: 'out' })) }, BUDGET_BYTES);
  const { engine } = running;
  const session = running.open();
  for (const label of LABELS) session.send(message('out', label, kilobyte));
  await engine.durable();
  const queues = NAMES.map((name) => engine.queues.get(name));
  const links = queues.map((queue) => {
    const slow = slowLink();
    const options = { filter: null, windowBytes: 1024 * 1024, prepare: (each: Message) => each, onForwarded() {} };
    new Forwarder({ engine, queue, link: slow.link, ...options }).setPaused(false);
    return slow;
  });

  for (let isDone = false; !isDone; isDone = queues.every((queue) => queue.messageCount === 0)) {
    await vi.waitUntil(() => queues.every(({ depager }) => !depager.isReading), { interval: 1, timeout: 60_000 });
    expect(engine.memory.usedBytes).toBeLessThan(2 * BUDGET_BYTES + NAMES.length * 32 * 1024);
    for (const { answer } of links) answer();
  }
  for (const { sent } of links) expect(sent).toEqual(LABELS);
});
