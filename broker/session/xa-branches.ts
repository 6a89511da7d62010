import type { Engine } from '../engine/engine.ts';
import { XaCode, XaError } from '../errors.ts';
import type { Table } from '../store/store.ts';
import { Transaction } from './transaction.ts';

/** The Core encoding of an XID (format ID, branch qualifier, global ID), in base64. */
export type Xid = string;

export interface Branch {
  readonly xid: Xid;
  readonly transaction: Transaction;
  readonly createdAt: number;
  timeoutMs: number;
  /** A session may still point at one that has `ended`, by a timeout or from another session. */
  state: 'active' | 'suspended' | 'prepared' | 'ended';
}

export type HeuristicOutcome = 'committed' | 'rolledBack';

/** XA branches belong to the broker: any session may complete one. */
export class XaBranches {
  readonly #branches = new Map<Xid, Branch>();
  readonly #heuristics: Table;
  readonly #engine: Engine;

  constructor(engine: Engine) {
    this.#engine = engine;
    this.#heuristics = engine.store.table('heuristics');
  }

  begin(xid: Xid, timeoutMs: number, createdAt: number = this.#engine.clock.now()): Branch {
    if (this.#branches.has(xid)) throw new XaError(XaCode.duplicateBranch, 'A branch with this XID already exists');
    const branch: Branch = { xid, transaction: new Transaction(this.#engine), createdAt, timeoutMs, state: 'active' };
    this.#branches.set(xid, branch);
    return branch;
  }

  find(xid: Xid): Branch | undefined {
    return this.#branches.get(xid);
  }

  get(xid: Xid): Branch {
    const branch = this.find(xid);
    if (!branch) throw new XaError(XaCode.unknownBranch, 'No branch has this XID');
    return branch;
  }

  list(): Branch[] {
    return [...this.#branches.values()];
  }

  prepared(): Branch[] {
    return this.list().filter((branch) => branch.state === 'prepared');
  }

  heuristic(outcome: HeuristicOutcome): Xid[] {
    return [...this.#heuristics.entries].filter(([, each]) => each === outcome).map(([xid]) => xid);
  }

  /** What a transaction manager's recovery sees. */
  inDoubt(): Xid[] {
    return [...this.prepared().map((branch) => branch.xid), ...this.#heuristics.entries.keys()];
  }

  prepare(xid: Xid): void {
    const branch = this.#completable(xid);
    // Clients repeat a prepare after a failover.
    if (branch.state === 'prepared') return;
    try {
      branch.transaction.prepare(xid, branch.createdAt);
      branch.state = 'prepared';
    } catch (error) {
      this.#end(branch);
      throw error;
    }
  }

  commit(xid: Xid, onePhase: boolean): void {
    this.#checkUndecided(xid);
    const branch = this.#completable(xid);
    if (!onePhase && branch.state !== 'prepared') throw new XaError(XaCode.protocol, 'The branch is not prepared');
    this.#end(branch);
    branch.transaction.commit();
  }

  /** Ends the branch, and leaves rolling its transaction back to the caller. */
  abandon(xid: Xid): Transaction {
    this.#checkUndecided(xid);
    const branch = this.#completable(xid);
    this.#end(branch);
    return branch.transaction;
  }

  /** As `abandon`, but on the broker's own account, so it cannot fail. Null if the branch is prepared or over. */
  giveUp(branch: Branch): Transaction | null {
    if (branch.state === 'prepared' || branch.state === 'ended') return null;
    this.#end(branch);
    return branch.transaction;
  }

  forget(xid: Xid): void {
    if (!this.#heuristics.entries.has(xid)) {
      throw new XaError(XaCode.unknownBranch, 'No heuristically completed branch has this XID');
    }
    this.#heuristics.delete(xid);
  }

  /** An administrator's decision. False if no such branch is prepared. */
  decide(xid: Xid, outcome: HeuristicOutcome): boolean {
    const branch = this.find(xid);
    if (branch?.state !== 'prepared') return false;
    this.#end(branch);
    this.#engine.store.atomically(() => {
      this.#heuristics.put(xid, outcome);
      if (outcome === 'committed') branch.transaction.commit();
      else branch.transaction.rollBack();
    });
    return true;
  }

  /** A prepared branch never times out: only its transaction manager or an administrator may end it. */
  rollBackOverdue(): void {
    const now = this.#engine.clock.now();
    for (const branch of this.#branches.values()) {
      if (branch.state === 'prepared' || branch.timeoutMs <= 0 || now <= branch.createdAt + branch.timeoutMs) continue;
      this.#engine.log.warn(
        { xid: branch.xid, timeoutMs: branch.timeoutMs },
        'Rolled back an XA branch that timed out',
      );
      this.#end(branch);
      branch.transaction.rollBack();
    }
  }

  /** For a broker that has sent its clients away: nobody is left to complete these. */
  rollBackUnprepared(): void {
    for (const branch of this.#branches.values()) {
      if (branch.state === 'prepared') continue;
      this.#end(branch);
      branch.transaction.rollBack();
    }
  }

  #completable(xid: Xid): Branch {
    const branch = this.get(xid);
    if (branch.state === 'suspended') throw new XaError(XaCode.protocol, 'The branch is suspended');
    return branch;
  }

  #checkUndecided(xid: Xid): void {
    const outcome = this.#heuristics.entries.get(xid);
    if (outcome === 'committed') throw new XaError(XaCode.heuristicCommit, 'An administrator committed the branch');
    if (outcome) throw new XaError(XaCode.heuristicRollback, 'An administrator rolled the branch back');
  }

  #end(branch: Branch): void {
    branch.state = 'ended';
    this.#branches.delete(branch.xid);
  }
}
