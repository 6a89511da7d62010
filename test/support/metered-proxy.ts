import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from './ports.ts';
import type { ServerProcess } from './server-process.ts';

/** Stands between two brokers, so that a kill always comes in the middle of a transfer. It starts shut. */
export async function meteredProxy(targetPort: number) {
  const sockets = new Set<Socket>();
  let allowanceBytes = 0;
  let onSpent = () => {};

  const server = createServer({ noDelay: true }, (sender) => {
    if (allowanceBytes <= 0) return void sender.destroy();
    const target = connect({ port: targetPort, host: '127.0.0.1', noDelay: true });
    for (const socket of [sender, target]) {
      sockets.add(socket.on('error', () => {}));
      socket.on('close', () => [sender, target].forEach((each) => sockets.delete(each.destroy())));
    }
    sender.on('data', (chunk) => {
      if (allowanceBytes <= 0) return;
      allowanceBytes -= chunk.length;
      target.write(chunk, () => allowanceBytes <= 0 && onSpent());
    });
    // The last bytes are delivered and never answered, which leaves their messages in doubt.
    target.on('data', (chunk) => allowanceBytes > 0 && sender.write(chunk));
  });
  const port = await freePort();
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const cut = () => sockets.forEach((socket) => socket.destroy());

  return {
    port,
    open: () => void (allowanceBytes = Infinity),
    shut: () => ((allowanceBytes = 0), cut()),
    /** Lets that many bytes through before each kill, starts the victim again, and is open at the end. */
    async killInTurn(victims: ServerProcess[], bytesBeforeEach: number) {
      for (const victim of victims) {
        allowanceBytes = bytesBeforeEach;
        await new Promise<void>((resolve) => (onSpent = resolve));
        await victim.kill();
        cut();
        await victim.start();
      }
      allowanceBytes = Infinity;
    },
    [Symbol.dispose]: () => (cut(), void server.close()),
  };
}
