import { createHash } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { ByteReader } from '../../../broker/message/byte-reader.ts';
import { composeMessage } from '../../../broker/message/compose.ts';
import { createCoreHandler } from '../../../broker/protocol/core/server.ts';
import { FrameInput } from '../../../broker/protocol/core/wire/frame-input.ts';
import { FRAME_HEADER_BYTES, Packet } from '../../../broker/protocol/core/wire/packet-types.ts';
import { queues } from '../engine/harness.ts';
import { startOnDisk } from '../engine/on-disk.ts';
import { dial, roundTrip, startEcho } from '../transport/support.ts';
import { packets } from './raw-client.ts';

test('large messages stay whole while their buffers are shared and one socket is full', async () => {
  await using running = await startOnDisk({ queues: queues('stalled', 'reading') });
  const { port, served } = await startEcho();
  const handler = createCoreHandler(running.engine, {});

  async function transfer(queue: string) {
    const body = createHash('shake128', { outputLength: 20_000_000 }).update(queue).digest();
    const upload = running.open().beginUpload(composeMessage({ address: queue }));
    upload.write(body);
    upload.finish(-1);
    const client = await dial(port);
    await roundTrip(client, '\0');
    const socket = served.at(-1)!.stream.removeAllListeners('data');
    handler(socket, { remoteAddress: '127.0.0.1', remotePort: 1 });
    client.pause();
    client.write(Buffer.concat([packets.createSession({ name: queue }), packets.createConsumer(queue)]));
    client.write(Buffer.concat([packets.credits(-1), packets.start()]));
    await vi.waitUntil(() => socket.writableLength > 0, 30_000);

    return async function arrivesWhole() {
      const chunks: Buffer[] = [];
      const frameSizes: number[] = [];
      await new Promise<void>((resolve) => {
        const receiveFrame = (frame: Buffer, start: number, end: number) => {
          if (frame[start + 4] !== Packet.DELIVER_CONTINUATION) return;
          const payload = new ByteReader(frame, start + FRAME_HEADER_BYTES, end);
          chunks.push(Buffer.from(payload.sizedBytes()));
          frameSizes.push(end - start);
          if (!payload.boolean()) resolve();
        };
        const input = new FrameInput({ maxFrameBytes: Infinity, paused: false, receiveFrame });
        client.on('data', (bytes: Buffer) => input.push(bytes)).resume();
      });
      expect(new Set(frameSizes.slice(0, -1))).toEqual(new Set([64 * 1024]));
      return Buffer.concat(chunks).equals(body);
    };
  }

  const [stalled, reading] = [await transfer('stalled'), await transfer('reading')];
  expect([await reading(), await stalled()]).toEqual([true, true]);
});
