import type { Engine } from '../../engine/engine.ts';
import { describeError, XaError } from '../../errors.ts';
import type { ClientSession } from '../../protocol/core/client/session.ts';
import { addressOf, type Link } from '../link/dial.ts';

/** Well within a client's call timeout, after which it would take the reply for that of its next call. */
export const BRANCH_PATIENCE_MS = 4000;

/**
 * Puts XA requests to other nodes as a client would, in a second session on each link. Nodes of every release answer
 * those, and only once the outcome is durable.
 */
export class BranchSessions {
  readonly #engine: Engine;
  readonly #sessions = new WeakMap<Link, Promise<ClientSession>>();

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Rejects with the node's XaError, or with another error if it gave no answer. It may then still act. */
  async ask<Answer>(link: Link, request: (session: ClientSession) => Promise<Answer>): Promise<Answer> {
    try {
      return await this.#inTime(this.#sessionOn(link).then(request));
    } catch (error) {
      if (error instanceof XaError) throw error;
      throw new Error(`the node at ${addressOf(link.connector)} cannot be asked: ${describeError(error)}`, {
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

  #sessionOn(link: Link): Promise<ClientSession> {
    const known = this.#sessions.get(link);
    if (known) return known;
    const { clusterUser: user, clusterPassword: password } = this.#engine.security.rules;
    const session = link.connection.openSession({ user, password, usesCredit: false });
    this.#sessions.set(link, session);
    session.catch(() => this.#sessions.delete(link));
    return session;
  }
}
