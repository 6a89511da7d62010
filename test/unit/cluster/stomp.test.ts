import { describe, expect, it } from 'vitest';
import { frameText, RawClient } from '../stomp/client.ts';
import { dial } from '../transport/support.ts';
import { formCluster } from './formed.ts';
import type { TestNode } from './nodes.ts';

const CONNECT = frameText('CONNECT', { 'accept-version': '1.2', 'client-id': 'app' });
const durable = { id: 's', destination: 'jms.topic.news', 'durable-subscriber-name': 'sub' };

async function connect({ port }: TestNode) {
  const client = new RawClient(await dial(port));
  client.socket.write(CONNECT);
  await client.next('CONNECTED');
  return client;
}

describe('a STOMP subscription in a cluster', () => {
  it('is known on every node once it has its receipt', async () => {
    const [here, there] = await formCluster(2);
    const client = await connect(here);
    await client.request('SUBSCRIBE', durable);
    expect(there.cluster.connections[0]!.remote.named('app.sub')).toHaveLength(1);
  });

  it.each(['has been there', 'has not'])('ends on every node, from one where its client %s', async (history) => {
    const nodes = await formCluster(2, { singleAddress: true });
    for (const node of history === 'has not' ? [nodes[0]] : nodes) {
      const client = await connect(node);
      await client.request('SUBSCRIBE', durable);
      await client.request('DISCONNECT');
    }
    await (await connect(nodes[1])).request('UNSUBSCRIBE', durable);
    expect(nodes.map((node) => node.count('app.sub'))).toEqual([undefined, undefined]);
  });

  it('is refused with another selector on a node where its client has not been', async () => {
    const nodes = await formCluster(2, { singleAddress: true });
    const before = await connect(nodes[0]);
    await before.request('SUBSCRIBE', durable);
    await before.request('DISCONNECT');
    const after = await connect(nodes[1]);
    after.socket.write(frameText('SUBSCRIBE', { ...durable, selector: 'a = 1', receipt: 'r' }));
    expect((await after.next('ERROR')).headers.message).toMatch(/Unsubscribe it first/);
  });

  it('keeps the order of the receipts of a script that has closed its side', async () => {
    const [node] = await formCluster(2, { singleAddress: true });
    const client = new RawClient(await dial(node.port));
    const commands = ['SUBSCRIBE', 'UNSUBSCRIBE', 'DISCONNECT'];
    client.socket.end(CONNECT + commands.map((receipt) => frameText(receipt, { ...durable, receipt })).join(''));
    for (const command of commands) expect((await client.next('RECEIPT')).headers['receipt-id']).toBe(command);
  });
});
