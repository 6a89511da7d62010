import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import type { Clock } from '../../../broker/clock.ts';

/** Stands before a broker, and notes the Core frames that go to it and when each connection came. */
export async function startTap(targetPort: number, clock: Clock) {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (sender) => {
    tap.dialledAt.push(clock.now());
    if (tap.refuses) return void sender.destroy();
    const target = connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    for (const socket of [sender, target]) {
      sockets.add(socket.on('error', () => {}));
      socket.on('close', () => [sender, target].forEach((each) => sockets.delete(each.destroy())));
    }
    let pending = Buffer.alloc(0);
    sender.on('data', (chunk: Buffer) => {
      target.write(chunk);
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= 4 && pending.length >= 4 + pending.readInt32BE()) {
        const end = 4 + pending.readInt32BE();
        tap.frames.push({ type: pending[4]!, text: pending.toString('latin1', 0, end) });
        pending = pending.subarray(end);
      }
    });
    target.on('data', (chunk: Buffer) => tap.dropsAnswers || sender.write(chunk));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const tap = {
    port: (server.address() as AddressInfo).port,
    refuses: false,
    dropsAnswers: false,
    dialledAt: [] as number[],
    frames: [] as { type: number; text: string }[],
    count: (type: number) => tap.frames.filter((frame) => frame.type === type).length,
    cut: () => sockets.forEach((socket) => socket.destroy()),
  };
  onTestFinished(() => (tap.cut(), void server.close()));
  return tap;
}
