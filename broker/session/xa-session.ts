import type { Engine } from '../engine/engine.ts';
import { XaCode, XaError } from '../errors.ts';
import type { Doubt } from './doubt.ts';
import { Transaction } from './transaction.ts';
import type { Branch, XaBranches, Xid } from './xa-branches.ts';

export interface XaSessionHost {
  /** Rolls the transaction back together with all that the session's consumers hold. */
  rollBackWithDeliveries(transaction: Transaction): void;
  /** Makes the session's next reply wait for what has been stored. */
  awaitTransactional(): void;
}

/** One session's XA resource. Its methods throw XaError, or BrokerError for a duplicate ID. */
export class XaSession {
  /** The branch that the session's work goes into. */
  branch: Branch | null = null;
  readonly doubt: Doubt;
  /** The last that it started, which it may have left since. */
  #latest: Branch | null = null;
  #timeoutMs: number;
  readonly #engine: Engine;
  readonly #branches: XaBranches;
  readonly #host: XaSessionHost;

  constructor(engine: Engine, doubt: Doubt, host: XaSessionHost) {
    this.doubt = doubt;
    this.#engine = engine;
    this.#branches = engine.branches;
    this.#host = host;
    this.#timeoutMs = engine.settings.transactionTimeoutMs;
  }

  get timeoutSeconds(): number {
    return Math.floor(this.#timeoutMs / 1000);
  }

  /** 0 restores the broker's default, as the XA specification says. */
  set timeoutSeconds(seconds: number) {
    this.#timeoutMs = seconds === 0 ? this.#engine.settings.transactionTimeoutMs : seconds * 1000;
    if (this.branch) this.branch.timeoutMs = this.#timeoutMs;
  }

  start(xid: Xid): void {
    this.doubt.resolve('meant');
    const previous = this.branch;
    const branch = this.#branches.begin(xid, this.#timeoutMs);
    if (previous?.state === 'active') this.#branches.abandon(previous.xid).rollBack();
    this.branch = this.#latest = branch;
  }

  join(xid: Xid): void {
    this.doubt.resolve('meant');
    const branch = this.#branches.get(xid);
    if (branch.state !== 'active') throw new XaError(XaCode.protocol, `Cannot join a branch that is ${branch.state}`);
    this.branch = branch;
  }

  suspend(): void {
    this.doubt.resolve('undone');
    if (this.branch?.state !== 'active') throw new XaError(XaCode.protocol, 'The session is in no active branch');
    this.branch.state = 'suspended';
    this.branch = null;
  }

  resume(xid: Xid): void {
    this.doubt.resolve('meant');
    if (this.branch) throw new XaError(XaCode.protocol, 'The session is already in a branch');
    this.branch = this.#wake(xid);
  }

  end(xid: Xid): void {
    this.doubt.resolve('undone');
    const { branch } = this;
    if (branch?.xid !== xid) {
      this.#wake(xid);
      return;
    }
    if (branch.state === 'suspended') throw new XaError(XaCode.protocol, 'The branch is suspended');
    this.branch = null;
    if (branch.state === 'ended') throw new XaError(XaCode.protocol, 'The branch has been rolled back');
  }

  prepare(xid: Xid): void {
    this.#checkLeft(xid);
    this.#branches.prepare(xid);
    this.#host.awaitTransactional();
  }

  commit(xid: Xid, onePhase: boolean): void {
    this.#checkLeft(xid);
    try {
      this.#branches.commit(xid, onePhase);
    } finally {
      // "Unknown branch" also tells the manager that an earlier commit is done, so that must be durable first.
      this.#host.awaitTransactional();
    }
  }

  rollBack(xid: Xid): void {
    let transaction = new Transaction(this.#engine);
    try {
      this.#checkLeft(xid);
      transaction = this.#branches.abandon(xid);
    } finally {
      // The client has emptied its buffers whatever the answer, so what it held must be delivered again.
      this.#host.rollBackWithDeliveries(transaction);
      this.#host.awaitTransactional();
    }
  }

  forget(xid: Xid): void {
    this.#branches.forget(xid);
    this.#host.awaitTransactional();
  }

  /** The client lost its connection inside this branch, so part of the work is gone. */
  failed(xid: Xid): void {
    this.doubt.resolve('undone');
    const branch = this.#branches.find(xid) ?? this.#branches.begin(xid, this.#timeoutMs);
    if (branch.state === 'prepared') return;
    branch.transaction.doom(new XaError(XaCode.rolledBack, 'The connection failed during the branch'));
    this.branch = this.#latest = branch;
  }

  /** For a plain rollback, which a client sends in place of `end` after a reconnection. The caller rolls it back. */
  giveUpBranch(): Transaction | null {
    const { branch } = this;
    this.branch = null;
    return branch && this.#branches.giveUp(branch);
  }

  /** For a session that closes. Null if the branch is prepared or over; otherwise the caller rolls it back. */
  giveUpLatestBranch(): Transaction | null {
    return this.#latest && this.#branches.giveUp(this.#latest);
  }

  inDoubt(): Xid[] {
    this.#host.awaitTransactional();
    return this.#branches.inDoubt();
  }

  #wake(xid: Xid): Branch {
    const branch = this.#branches.get(xid);
    if (branch.state !== 'suspended') throw new XaError(XaCode.protocol, 'The branch is not suspended');
    branch.state = 'active';
    return branch;
  }

  #checkLeft(xid: Xid): void {
    if (this.branch?.xid === xid) throw new XaError(XaCode.protocol, 'The session is still in the branch');
  }
}
