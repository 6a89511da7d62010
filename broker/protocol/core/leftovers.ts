// A call that an application makes during an outage waits in the client, and then goes to the rebuilt session. Nothing
// marks it as meant for the session that was lost. So in doubt, messages come again or the commit fails.
import { BrokerError, ErrorCode } from '../../errors.ts';
import type { Session } from '../../session/session.ts';
import { Version } from './wire/packet-types.ts';

/** Keeps what is left over from a lost session from losing messages in the one that replaces it. Not for XA. */
export class Leftovers {
  readonly #session: Session;
  readonly #commitsBlindly: boolean;
  /** No message from this ID on can have reached the lost session. */
  readonly #firstNewId: number;
  /** The rebuilt consumers that have acknowledged nothing yet. */
  readonly #consumerIds = new Set<number>();
  #hasConsumers = false;
  #hasProducers = false;
  #mayCoverUnseen = false;
  #transactionIsNew = false;

  constructor(session: Session, version: number, firstNewId: number) {
    this.#session = session;
    this.#commitsBlindly = version < Version.CHECKS_COMMIT;
    this.#firstNewId = firstNewId;
  }

  /** Only the application awaits a consumer's creation, so it has no commit waiting. */
  noteConsumer(id: number, awaited: boolean): void {
    if (awaited) this.#transactionIsNew = true;
    else this.#consumerIds.add(id);
    this.#hasConsumers = true;
  }

  /** The application that asks has emptied the consumer's buffer, and is past any acknowledgement that waited. */
  noteForcedDelivery(consumerId: number): void {
    if (this.#session.options.autoCommitAcks) this.#consumerIds.delete(consumerId);
  }

  /** A commit that follows the receipt of a new message was not made during the outage. */
  noteAcknowledgement(consumerId: number, messageId: number): void {
    if (this.#commitsBlindly && !this.#transactionIsNew && messageId >= this.#firstNewId) {
      // An ID that is not held may be one that another node gave.
      this.#transactionIsNew = this.#placeOf(consumerId, messageId) >= 0;
    }
  }

  noteProducer(): void {
    this.#hasProducers = true;
  }

  /**
   * Older messages, which other consumers held, may now come before the one that is named. An acknowledgement that is
   * passed over is made good by the consumer's next.
   */
  admitsAcknowledgement(consumerId: number, messageId: number): boolean {
    if (!this.#consumerIds.delete(consumerId) || messageId >= this.#firstNewId) return true;
    if (this.#placeOf(consumerId, messageId) <= 0) return true;
    this.#mayCoverUnseen = true;
    return !this.#session.options.autoCommitAcks;
  }

  /** The client looks for a lost transaction only before it waits. After a send to this session, it has looked in time. */
  checkCommit(): void {
    if (!this.#commitsBlindly || this.#transactionIsNew) return;
    const { options, sentCount } = this.#session;
    const mayLackSends = !options.autoCommitSends && (this.#hasProducers || !this.#hasConsumers);
    if (sentCount === 0 && (mayLackSends || this.#mayCoverUnseen)) {
      // As for a commit that was under way when the connection failed, the client then rolls back and throws.
      throw new BrokerError(ErrorCode.unblocked, 'The transaction may have begun before the connection failed');
    }
    this.#transactionIsNew = true;
  }

  noteRollback(): void {
    this.#transactionIsNew = true;
    this.#consumerIds.clear();
  }

  #placeOf(consumerId: number, messageId: number): number {
    const consumer = this.#session.consumers.get(consumerId);
    return !consumer || consumer.browseOnly ? -1 : consumer.unacknowledged.indexOf(messageId);
  }
}
