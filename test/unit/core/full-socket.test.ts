import { expect, test, vi } from 'vitest';
import { labelled, labels } from '../../support/core-client.ts';
import { queues } from '../engine/harness.ts';
import { deliveriesIn, packets, startCore } from './raw-client.ts';

const sends = (name: string) =>
  labels(100).map((label) => packets.send(labelled(name, label, { body: Buffer.alloc(10_000) })));

test('a socket that drains resumes the consumers that it held up, in turns, and no other', async () => {
  const names = ['a', 'b', 'idle'];
  const core = startCore({ configuration: { queues: queues(...names) } });
  const client = await core.login();
  await client.exchange(
    ...names.flatMap((name, id) => [packets.createConsumer(name, id), packets.credits(-1, id)]),
    packets.start(),
  );
  const [idle] = core.engine.queues.get('idle').consumers;
  const resume = vi.spyOn(idle!, 'resume');
  client.reading = false;
  const early = await client.exchange(...sends('a'), ...sends('b'));
  client.readAgain();
  const addresses = deliveriesIn([...early, ...(await client.exchange())]).map(({ address }) => address);
  expect(addresses).toHaveLength(200);
  expect(addresses.indexOf('b')).toBeLessThan(addresses.lastIndexOf('a'));
  expect(resume).not.toHaveBeenCalled();
});

test.each([
  ['closed', [packets.closeConsumer(1)]],
  ['replaced', [packets.createConsumer('b', 1)]],
])('a consumer that is %s while it waits for the socket is let go, and the others go on', async (_, ending) => {
  const names = ['a', 'b', 'c'];
  const core = startCore({ configuration: { queues: queues(...names) } });
  const client = await core.login();
  await client.exchange(
    ...names.flatMap((name, id) => [packets.createConsumer(name, id), packets.credits(-1, id)]),
    packets.start(),
  );
  const [ended] = core.engine.queues.get('b').consumers;
  const resume = vi.spyOn(ended!, 'resume');
  client.reading = false;
  const early = await client.exchange(...names.flatMap(sends), ...ending);
  client.readAgain();
  const addresses = deliveriesIn([...early, ...(await client.exchange())]).map(({ address }) => address);
  expect(names.map((name) => addresses.filter((each) => each === name).length)).toEqual([100, 0, 100]);
  expect(resume).not.toHaveBeenCalled();
});
