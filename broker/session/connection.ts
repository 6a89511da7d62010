import { randomUUID } from 'node:crypto';
import type { Engine } from '../engine/engine.ts';
import type { Queue } from '../queue/queue.ts';
import type { Session } from './session.ts';

export interface Peer {
  protocol: string;
  /** `host:port` */
  remoteAddress: string;
  /** Ends the transport. The protocol then closes the Connection, as for any other end. */
  disconnect(reason: string): void;
  /** Its client has come back on another connection, so whatever is sent on this one is not read. */
  abandoned?(): void;
}

/** A client's connection, as the engine sees it. */
export class Connection {
  readonly id: string = randomUUID();
  readonly peer: Peer;
  readonly createdAt: number;
  readonly sessions = new Set<Session>();
  /** Left by sessions that have closed. */
  readonly temporaryQueues = new Set<Queue>();
  readonly #engine: Engine;

  constructor(engine: Engine, peer: Peer) {
    this.#engine = engine;
    this.peer = peer;
    this.createdAt = engine.clock.now();
  }

  /** Ends all deliveries. Of connections that end together, each must be halted before the first is closed. */
  halt(): void {
    for (const session of this.sessions) session.halt();
  }

  /** Fails its remaining sessions and deletes its temporary queues. For reattachment, put this off until the TTL. */
  close(): void {
    if (!this.#engine.connections.delete(this.id)) return;
    this.#engine.gate.forget(this);
    this.halt();
    for (const session of this.sessions) session.close(true);
    for (const queue of this.temporaryQueues) this.#engine.queues.delete(queue);
  }

  /** A client that has come back on this connection must not lose its temporary queues when the old one ends. */
  inheritFrom(previous: Connection): void {
    if (previous === this) return;
    for (const queue of previous.temporaryQueues) this.#engine.queues.setOwner(queue, this.temporaryQueues);
  }

  /** From the broker's side, leaving nothing to reattach to. */
  kill(reason: string): void {
    this.peer.disconnect(reason);
    this.close();
  }
}
