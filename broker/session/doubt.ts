import type { Transaction } from './transaction.ts';

/**
 * Older clients do not say that a reconnection has cost them their XA branch, and carry on as if they were in it.
 * So the first acknowledgement outside a branch may be final, or may belong to work that is about to be undone. It
 * waits in a transaction until the client's next step shows which.
 */
export class Doubt {
  #state: 'none' | 'expected' | 'holding' = 'none';
  readonly #transaction: Transaction;
  readonly #commit: () => void;

  constructor(transaction: Transaction, commit: () => void) {
    this.#transaction = transaction;
    this.#commit = commit;
  }

  /** For a session that its client made in place of one that it lost. */
  raise(): void {
    this.#state = 'expected';
  }

  /** For each acknowledgement outside a branch: where it waits, or null if it is final. */
  hold(): Transaction | null {
    if (this.#state !== 'expected') {
      this.resolve('meant');
      return null;
    }
    this.#state = 'holding';
    return this.#transaction;
  }

  resolve(outcome: 'meant' | 'undone'): void {
    const wasHolding = this.#state === 'holding';
    this.#state = 'none';
    if (!wasHolding) return;
    if (outcome === 'meant') this.#commit();
    else this.#transaction.rollBack();
  }

  /** For a rollback that takes it along, so that the messages go back in one order. */
  moveInto(transaction: Transaction): void {
    if (this.#state === 'holding' && transaction !== this.#transaction) transaction.absorb(this.#transaction);
    this.#state = 'none';
  }
}
