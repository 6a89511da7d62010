import type { Engine } from '../../engine/engine.ts';
import type { Connection } from '../../session/connection.ts';
import type { Session } from '../../session/session.ts';

/**
 * Sends clients to other nodes without splitting a two-phase commit: a branch stays on the node that prepared it, and
 * neither an older node nor one with an address of its own passes a commit on.
 */
export class ClientEviction {
  readonly #engine: Engine;
  readonly #peers = new WeakSet<Connection>();
  readonly #prepared = new WeakMap<Connection, string[]>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  get clients(): Connection[] {
    const connections = [...this.#engine.connections.values()];
    // A node that has just dialled has logged in as the cluster user, and has yet to say what it is.
    const mayBePeer = (each: Connection): boolean =>
      [...each.sessions].every(
        (session) => session.access.principal.privileged && session.sentCount === 0 && session.consumers.size === 0,
      );
    return connections.filter((each) => !this.#peers.has(each) && (each.temporaryQueues.size > 0 || !mayBePeer(each)));
  }

  /** Whether a branch is prepared whose client is gone, so that its transaction manager must be able to come back. */
  get hasOrphans(): boolean {
    const prepared = this.#engine.branches.prepared();
    if (prepared.length === 0) return false;
    const held = new Set([...this.#engine.connections.values()].flatMap((each) => this.#preparedBy(each)));
    return prepared.some(({ xid }) => !held.has(xid));
  }

  notePeer(session: Session): void {
    this.#peers.add(session.connection);
  }

  isPeer(session: Session): boolean {
    return this.#peers.has(session.connection);
  }

  notePrepared({ connection }: Session, xid: string): void {
    this.#prepared.set(connection, [...this.#preparedBy(connection), xid]);
  }

  evict(): void {
    const leaving = this.clients.filter((connection) => this.#preparedBy(connection).length === 0);
    for (const connection of leaving) connection.halt();
    for (const connection of leaving) {
      // Closed cleanly first, so that what was only prefetched does not count as delivered.
      for (const session of connection.sessions) session.close(false);
      connection.kill('this node is leaving the cluster');
    }
    if (this.clients.length === 0) this.#engine.branches.rollBackUnprepared();
  }

  #preparedBy(connection: Connection): string[] {
    const xids = this.#prepared.get(connection) ?? [];
    return xids.filter((xid) => this.#engine.branches.find(xid)?.state === 'prepared');
  }
}
