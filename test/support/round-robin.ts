import { once } from 'node:events';
import { connect, createServer, type Socket } from 'node:net';
import { freePort } from './ports.ts';
import type { ServerProcess } from './server-process.ts';

/** One address for several servers, as a Service is: each connection goes to the next one that runs. */
export async function roundRobin(servers: readonly ServerProcess[]) {
  const sockets = new Set<Socket>();
  let turn = 0;

  const listener = createServer({ noDelay: true }, (client) => {
    do turn = (turn + 1) % servers.length;
    while (!servers[turn]!.running && servers.some(({ running }) => running));
    const server = connect({ port: servers[turn]!.port, host: '127.0.0.1', noDelay: true });
    for (const socket of [client, server]) {
      sockets.add(socket.on('error', () => {}));
      socket.on('close', () => [client, server].forEach((each) => sockets.delete(each.destroy())));
    }
    client.pipe(server).pipe(client);
  });
  const port = await freePort();
  await once(listener.listen(port, '127.0.0.1'), 'listening');

  return {
    port,
    /** Where the latest connection went. */
    latest: () => servers[turn]!,
    [Symbol.dispose]() {
      listener.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
