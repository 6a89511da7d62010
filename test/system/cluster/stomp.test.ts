import { expect, it } from 'vitest';
import { openClient } from '../../support/core-client.ts';
import { prepareNodes } from '../../support/linked-brokers.ts';
import { RawClient } from '../../unit/stomp/client.ts';
import { dial } from '../../unit/transport/support.ts';

it('a STOMP client ends its durable subscription from another pod', async () => {
  const nodes = await prepareNodes(['-Dhornetq.cluster.single-address=true']);
  await using first = nodes[0];
  await using second = nodes[1];
  for (const node of nodes) await node.start();
  for (const node of nodes) await expect.poll(() => node.output).toContain('has joined');
  for (const [{ port }, command] of [
    [first, 'SUBSCRIBE'],
    [second, 'UNSUBSCRIBE'],
  ] as const) {
    const client = new RawClient(await dial(port));
    client.write('CONNECT', { 'accept-version': '1.2', 'client-id': 'app', login: 'guest', passcode: 'guest' });
    await client.request(command, { id: 's', destination: 'jms.topic.news', 'durable-subscriber-name': 'sub' });
    await client.request('DISCONNECT');
  }
  using observer = await openClient(first.port);
  await expect.poll(() => observer.count('app.sub')).toBeUndefined();
});
