import { once } from 'node:events';
import { connect } from 'node:net';
import { composeMessage } from '../../../broker/message/compose.ts';
import { ClientConnection } from '../../../broker/protocol/core/client/connection.ts';
import type { ServerProcess } from '../../support/broker.ts';

export const jmsQueues = (...names: string[]) =>
  names.map((name) => `<queue name="${name}"><entry name="/queue/${name}"/></queue>`).join('');

export async function openClient(broker: ServerProcess, credentials: { user?: string; password?: string } = {}) {
  const socket = connect(broker.port, '127.0.0.1');
  await once(socket, 'connect');
  const session = await new ClientConnection(socket).openSession(credentials).catch((error: unknown) => {
    socket.destroy();
    throw error;
  });
  return {
    session,
    hasQueue: (name: string) => session.isBound(`jms.queue.${name}`),
    send: (name: string, text: string) =>
      session.send(composeMessage({ address: `jms.queue.${name}`, durable: true, body: Buffer.from(text) })),
    [Symbol.dispose]: () => void socket.destroy(),
  };
}

export async function readiness(broker: ServerProcess): Promise<any> {
  return (await fetch(`http://127.0.0.1:${broker.ports.http}/readyz`)).json();
}
