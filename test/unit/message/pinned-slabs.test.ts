// Messages are cut from Node's shared slabs. A few bytes from the same slab must not keep it once they have gone.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { labelled } from '../../support/core-client.ts';
import { fields, frame, packets, slowStore, startCore } from '../core/raw-client.ts';
import { QUEUE, startStomp } from '../stomp/client.ts';

const STEPS = 40;

setFlagsFromString('--expose-gc');
const collect: () => void = runInNewContext('gc');

function startSlab(): WeakRef<ArrayBufferLike> {
  const { buffer: last } = Buffer.allocUnsafe(64);
  for (;;) {
    const { buffer } = Buffer.allocUnsafe(64);
    if (buffer !== last) return new WeakRef(buffer);
  }
}

/** Each step has a slab to itself. */
async function slabsKeptBy(step: (index: number) => Promise<unknown>): Promise<number> {
  const slabs: WeakRef<ArrayBufferLike>[] = [];
  for (let index = 0; index < STEPS; index++) {
    slabs.push(startSlab());
    await step(index);
  }
  await nextTurn();
  collect();
  return slabs.filter((slab) => slab.deref()).length;
}

test('replies that wait for a sync keep no slabs', async () => {
  const { store, sync } = slowStore();
  const client = await startCore({ store }).login();
  await client.exchange(packets.send(labelled('q', 'unsynced'), true));
  const query = frame(Packet.BINDING_QUERY, 10, fields().simpleString('q'));
  expect(await slabsKeptBy(() => client.exchange(query))).toBeLessThan(STEPS / 4);
  sync();
  expect(await client.exchange()).toHaveLength(STEPS + 1);
});

test("sessions' default addresses keep no slabs", async () => {
  const core = startCore();
  const clients = await Promise.all(Array.from({ length: STEPS }, (_, index) => core.login({ name: `s${index}` })));
  const send = packets.send(labelled('nowhere', 'dropped'));
  expect(await slabsKeptBy((index) => clients[index]!.exchange(send))).toBeLessThan(STEPS / 4);
  expect(clients.filter(({ closed }) => closed)).toEqual([]);
});

test('STOMP receipts that wait for a sync keep no slabs', async () => {
  const { store, sync } = slowStore();
  const { connect, engine } = await startStomp({ store });
  const client = await connect();
  client.write('SEND', { destination: QUEUE, persistent: true });
  const queue = engine.queues.find(QUEUE)!;
  await expect.poll(() => queue.messageCount).toBe(1);
  const kept = await slabsKeptBy(async (index) => {
    client.write('SUBSCRIBE', { id: index, destination: QUEUE, receipt: index });
    await expect.poll(() => queue.consumers.size, { interval: 1 }).toBe(index + 1);
  });
  const answeredEarly = client.frames.length;
  sync();
  await client.next('RECEIPT');
  expect(answeredEarly).toBe(0);
  expect(kept).toBeLessThan(STEPS / 4);
});
