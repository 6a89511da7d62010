import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { FrameOutput } from '../../../broker/protocol/core/wire/frame-output.ts';
import { DirectSocket } from '../../../broker/transport/direct-socket.ts';
import { dial, recordReadsOverPauses, roundTrip, startEcho } from './support.ts';

const MIB = 1024 * 1024;
const noise = (outputLength: number) => createHash('shake128', { outputLength }).digest();

async function connectedPair() {
  const { port, served } = await startEcho();
  const client = await dial(port);
  await roundTrip(client, '\0');
  client.pause();
  return { client, socket: served[0]!.stream.removeAllListeners('data') as DirectSocket };
}

test('this Node lets an accepted socket be read and written directly', async () => {
  const { client, socket } = await connectedPair();
  expect(socket).toBeInstanceOf(DirectSocket);
  socket.borrower = (bytes) => socket.writeAtOnce([bytes]);
  expect(await roundTrip(client, 'hello')).toBe('hello');
});

test('borrowed and streamed reads keep their order over pauses', async () => {
  const { client, socket } = await connectedPair();
  const sent = noise(8 * MIB);
  const reads = recordReadsOverPauses(socket);
  client.end(sent);
  await once(socket, 'end');
  expect(Buffer.concat(reads.map(({ bytes }) => bytes)).equals(sent)).toBe(true);
  expect(new Set(reads.map(({ borrowed }) => borrowed)).size).toBe(2);
});

test.for([
  [1024, 0],
  [128, 3],
])('one socket gets no more than %i KiB of a turn when a read takes %i ms', async ([kibibytes, readMs]) => {
  const { client, socket } = await connectedPair();
  const bytesByTurn: number[] = [];
  let turnHasBegun = false;
  socket.borrower = ({ length }) => {
    if (!turnHasBegun) bytesByTurn.push(0);
    turnHasBegun = true;
    bytesByTurn[bytesByTurn.length - 1] += length;
    setImmediate(() => (turnHasBegun = false));
    for (const until = performance.now() + readMs; performance.now() < until;);
  };
  client.end(Buffer.alloc(16 * MIB));
  await once(socket, 'end');
  expect(bytesByTurn.reduce((sum, bytes) => sum + bytes)).toBe(16 * MIB);
  expect(Math.max(...bytesByTurn)).toBeLessThanOrEqual(kibibytes * 1024);
});

test('a paused socket notices a reset, and writes nothing afterwards', async () => {
  const { client, socket } = await connectedPair();
  socket.pause();
  client.resetAndDestroy();
  await vi.waitUntil(() => socket.closed);
  expect(socket.writeAtOnce([Buffer.of(1)])).toBe(0);
});

test('what the kernel does not take at once follows in order', async () => {
  const { client, socket } = await connectedPair();
  const sent = noise(32 * MIB);
  let offset = 0;
  const output = new FrameOutput(socket, fill);
  function fill() {
    // Sizes on both sides of the one from which bytes are not copied.
    while (offset < sent.length && !output.congested) {
      output.append(sent.subarray(offset, (offset += 1 + (sent.readUInt16BE(offset - (offset % 2)) >> 1))));
    }
    if (offset >= sent.length) output.end();
  }
  fill();
  await vi.waitUntil(() => socket.writableLength > 0);
  expect((await buffer(client)).equals(sent)).toBe(true);
});
