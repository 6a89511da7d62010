// A branch stays on the node that prepared it, and its transaction manager may come back to any. A manager that hears
// "no such branch", or gets a list without it, may take it for committed and drop its own record; the branch would
// later be rolled back as an orphan. So neither answer is given unless every node has been asked.
import type { Engine } from '../../engine/engine.ts';
import { BrokerError, describeError, ErrorCode, XaCode, XaError } from '../../errors.ts';
import type { ClientSession } from '../../protocol/core/client/session.ts';
import { completeBranch, listInDoubt } from '../../protocol/core/client/xa.ts';
import type { Completion, RemoteBranches } from '../../protocol/core/contracts.ts';
import type { Xid } from '../../session/xa-branches.ts';
import type { ClusterConnection } from '../mesh/cluster-connection.ts';
import { BranchSessions } from './branch-sessions.ts';
import { takeCensus, type Census } from './census.ts';

/** Makes the XA branches of nodes behind one address look like those of one broker. */
export class BranchRelay {
  readonly #engine: Engine;
  readonly #connections: readonly ClusterConnection[];
  readonly #sessions: BranchSessions;
  #loggedObstacle: string | null = null;

  constructor(engine: Engine, connections: readonly ClusterConnection[]) {
    this.#engine = engine;
    this.#connections = connections;
    this.#sessions = new BranchSessions(engine);
  }

  /** Null if this node's own answer is the whole answer. */
  branchesFor(asker: 'client' | 'node'): RemoteBranches | null {
    const census = takeCensus(this.#connections);
    // A node asks the others itself. But it may be too new to know of one that is down.
    if (asker === 'node') census.linked = [];
    if (census.linked.length === 0 && census.obstacle === null) return null;
    return {
      inDoubt: () => this.#inDoubt(census),
      complete: (completion, xid) => this.#complete(census, completion, xid),
    };
  }

  async #inDoubt({ linked, obstacle }: Census): Promise<Xid[]> {
    try {
      if (obstacle !== null) throw new Error(obstacle);
      const lists = await Promise.all(linked.map((node) => this.#sessions.ask(node, listInDoubt)));
      this.#loggedObstacle = null;
      return lists.flat();
    } catch (error) {
      throw new BrokerError(ErrorCode.illegalState, this.#putOff(describeError(error)));
    }
  }

  /** Only the node that has the branch acts, so all are asked at once and that one's answer ends the wait. */
  async #complete(census: Census, completion: Completion, xid: Xid): Promise<boolean> {
    let { obstacle } = census;
    const found = await new Promise<boolean>((resolve, reject) => {
      const refused = (error: unknown): void => {
        if (!(error instanceof XaError) || error.code === XaCode.retry) obstacle ??= describeError(error);
        else if (error.code !== XaCode.unknownBranch) reject(error);
      };
      const request = (session: ClientSession): Promise<void> => completeBranch(session, completion, xid);
      const answers = census.linked.map((node) => this.#sessions.ask(node, request).then(() => resolve(true), refused));
      void Promise.all(answers).then(() => resolve(false));
    });
    // Nothing but a commit needs the manager's record: recovery rolls back whatever it finds without one.
    if (found || obstacle === null || completion !== 'commit') return found;
    throw new XaError(XaCode.retry, this.#putOff(obstacle));
  }

  /** Java clients show only the code of an XA error, so the reason is logged, once while it stays the same. */
  #putOff(obstacle: string): string {
    if (obstacle !== this.#loggedObstacle) this.#engine.log.warn({ reason: obstacle }, 'XA recovery waits for a node');
    this.#loggedObstacle = obstacle;
    return `Another node may hold XA branches: ${obstacle}`;
  }
}
