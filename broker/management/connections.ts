import type { Engine } from '../engine/engine.ts';
import type { Browser } from '../queue/browser.ts';
import type { Consumer } from '../queue/consumer.ts';
import type { Connection } from '../session/connection.ts';
import type { Session } from '../session/session.ts';
import { inTurns } from './in-turns.ts';
import type { ConnectionList, ConnectionQuery, ConnectionView, ConsumerView } from './shapes.ts';

export const CLIENT_ID_KEY = 'jms-client-id';

export function sessionOf(engine: Engine, { owner }: Consumer | Browser): Session | undefined {
  return owner ? engine.sessions.get(owner.name) : undefined;
}

export function consumersOf({ sessions }: Connection): (Consumer | Browser)[] {
  return [...sessions].flatMap((session) => [...session.consumers.values()]).filter((consumer) => !consumer.closed);
}

export function describeConsumer(engine: Engine, consumer: Consumer | Browser): ConsumerView {
  const session = sessionOf(engine, consumer);
  return {
    queue: consumer.queue.name,
    connectionId: session?.connection.id ?? null,
    remoteAddress: session?.connection.peer.remoteAddress ?? null,
    user: session?.access.principal.name ?? null,
    filter: consumer.filter?.text ?? null,
    state: consumer.browseOnly ? 'browsing' : !consumer.started ? 'notStarted' : consumer.ready ? 'ready' : 'noCredit',
    delivering: consumer.browseOnly ? 0 : consumer.unacknowledged.count,
    createdAt: consumer.createdAt,
  };
}

export function describeConnection(engine: Engine, connection: Connection): ConnectionView {
  const sessions = [...connection.sessions];
  return {
    id: connection.id,
    remoteAddress: connection.peer.remoteAddress,
    protocol: connection.peer.protocol,
    user: sessions[0]?.access.principal.name ?? null,
    clientId: sessions.map(({ metadata }) => metadata.get(CLIENT_ID_KEY)).find(Boolean) ?? null,
    createdAt: connection.createdAt,
    sessions: sessions.length,
    consumers: consumersOf(connection).map((consumer) => describeConsumer(engine, consumer)),
  };
}

export async function listConnections(
  engine: Engine,
  { search, offset, limit }: ConnectionQuery,
): Promise<ConnectionList> {
  const wanted = search.toLowerCase();
  const matches = ({ remoteAddress, user, clientId, consumers }: ConnectionView): boolean =>
    [remoteAddress, user, clientId, ...consumers.map(({ queue }) => queue)].some((text) =>
      text?.toLowerCase().includes(wanted),
    );
  const list: ConnectionList = { total: 0, connections: [] };
  for await (const slice of inTurns([...engine.connections.values()])) {
    for (const view of slice.map((each) => describeConnection(engine, each)).filter(matches)) {
      if (list.total++ >= offset && list.connections.length < limit) list.connections.push(view);
    }
  }
  return list;
}

/** Whether there was any to close. */
export function closeConnections(engine: Engine, chosen: (connection: Connection) => boolean): boolean {
  const connections = [...engine.connections.values()].filter(chosen);
  for (const connection of connections) connection.halt();
  for (const connection of connections) connection.kill('an administrator closed it');
  return connections.length > 0;
}
