import type { Engine } from '../../engine/engine.ts';
import { describeError, XaError } from '../../errors.ts';
import type { ClientSession } from '../../protocol/core/client/session.ts';
import { addressOf, type Link } from '../link/dial.ts';
import type { LinkedNode } from './census.ts';

/** Well within a client's call timeout, after which it would take the reply for that of its next call. */
export const BRANCH_PATIENCE_MS = 4000;

/**
 * Puts XA requests to other nodes as a client would. Nodes of every release answer those, and only once the outcome is
 * durable. They go beside the link, which a node with a full volume does not read: a branch may be what fills it.
 */
export class BranchSessions {
  readonly #engine: Engine;
  readonly #sessions = new WeakMap<Link, Promise<ClientSession>>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Rejects with the node's XaError, or with another error if it gave no answer. It may then still act. */
  async ask<Answer>(node: LinkedNode, request: (session: ClientSession) => Promise<Answer>): Promise<Answer> {
    try {
      return await this.#inTime(this.#sessionOn(node).then(request));
    } catch (error) {
      if (error instanceof XaError) throw error;
      throw new Error(`the node at ${addressOf(node.link.connector)} cannot be asked: ${describeError(error)}`, {
        cause: error,
      });
    }
  }

  #inTime<Answer>(answer: Promise<Answer>): Promise<Answer> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(new Error(`no answer within ${BRANCH_PATIENCE_MS} ms`));
      const timer = this.#engine.clock.after(BRANCH_PATIENCE_MS, giveUp);
      void answer.then(resolve, reject).finally(() => timer.cancel());
    });
  }

  #sessionOn(node: LinkedNode): Promise<ClientSession> {
    const known = this.#sessions.get(node.link);
    if (known) return known;
    const session = this.#open(node, () => this.#sessions.delete(node.link));
    this.#sessions.set(node.link, session);
    return session;
  }

  /** The session that introduced this node will not do: its answers wait only for what a link stores. */
  async #open({ nodeId, link, via }: LinkedNode, onGone: () => void): Promise<ClientSession> {
    const { connection } = await via.dialBeside(link, nodeId).catch((error: unknown) => {
      onGone();
      throw error;
    });
    void connection.closed.then(onGone);
    const { clusterUser: user, clusterPassword: password } = this.#engine.security.rules;
    const session = connection.openSession({ user, password, usesCredit: false });
    session.catch(() => connection.close());
    return session;
  }
}
