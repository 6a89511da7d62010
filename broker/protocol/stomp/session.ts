import type { Engine } from '../../engine/engine.ts';
import type { Message } from '../../message/message.ts';
import { stringValue } from '../../message/properties.ts';
import { isRoutable } from '../../routing/routable.ts';
import type { Session } from '../../session/session.ts';
import { Transaction } from '../../session/transaction.ts';
import { Upload } from '../../session/upload.ts';
import type { LargeBodyWriter } from '../../store/store.ts';
import type { StompSettings } from '../../transport/settings.ts';
import { requireHeader, StompError, type FrameHead } from './frame.ts';
import { IncomingMessage, messageHeadOf } from './incoming-message.ts';
import { ORIGIN_PROPERTY, type Subscriptions } from './subscriptions.ts';

const MAX_TRANSACTIONS = 100;

interface OpenTransaction {
  readonly work: Transaction;
  /** What was NACKed in it. That goes back to its queue at either end, so this part always rolls back. */
  readonly rejections: Transaction;
}

export interface StompSessionParts {
  readonly engine: Engine;
  readonly session: Session;
  readonly subscriptions: Subscriptions;
  readonly settings: StompSettings;
  /** Throws to refuse the message. */
  readonly intercept: (message: Message) => Message;
}

/** What the frames of a connected client do. Each takes effect at once or throws. */
export class StompSession {
  readonly core: Session;
  readonly subscriptions: Subscriptions;
  readonly #parts: StompSessionParts;
  readonly #transactions = new Map<string, OpenTransaction>();

  constructor(parts: StompSessionParts) {
    this.#parts = parts;
    this.core = parts.session;
    this.subscriptions = parts.subscriptions;
  }

  /** Whether its end would give any back to a queue. */
  get holdsMessages(): boolean {
    const { consumers, transactions } = this.core;
    return (
      [...consumers.values()].some((consumer) => !consumer.browseOnly && consumer.unacknowledged.count > 0) ||
      [...transactions].some(({ acknowledgements }) => acknowledgements.count > 0)
    );
  }

  beginSend(frame: FrameHead): IncomingMessage {
    const { engine, session, settings, intercept } = this.#parts;
    const head = messageHeadOf(frame, engine.clock.now());
    const managing = head.address === engine.settings.managementAddress;
    // Refused before the body is read; and again after it, as a queue can go meanwhile.
    const check = (address: string): void => {
      if (managing) return;
      if (!isRoutable(engine, address)) throw new StompError(`Destination does not exist: ${address}`);
      session.access.checkSend(address);
    };
    check(head.address);
    const transaction = this.#transactionIn(frame);
    const { origin } = this.subscriptions;
    if (origin !== undefined) head.properties.set(ORIGIN_PROPERTY, stringValue(origin));
    if (settings.enableMessageId) head.properties.set('hqMessageId', stringValue(`STOMP${engine.store.nextId()}`));

    const send = (received: Message): void => {
      const message = intercept(received);
      check(message.address);
      if (transaction && !managing) transaction.work.send(message);
      else session.send(message);
    };
    const open = (): LargeBodyWriter => {
      if (managing) throw new StompError('A management request cannot be a large message');
      return engine.store.createLargeBody();
    };
    const beginUpload = (headers: Message): Upload => session.adoptUpload(new Upload(headers, open, { send }));
    return new IncomingMessage(head, frame.contentLength, settings.minLargeMessageBytes, { send, beginUpload });
  }

  /** The frames that answer a delivery, or begin or end a transaction. */
  handle(frame: FrameHead): void {
    switch (frame.command) {
      case 'ACK':
      case 'NACK':
        return this.#answer(frame);
      case 'BEGIN':
        return this.#begin(requireHeader(frame, 'transaction'));
      case 'COMMIT':
      case 'ABORT':
        return this.#end(requireHeader(frame, 'transaction'), frame.command === 'COMMIT');
      default:
        throw new StompError(`The command ${frame.command.slice(0, 40)} is unknown or out of place`);
    }
  }

  #answer(frame: FrameHead): void {
    const transaction = this.#transactionIn(frame);
    const { subscription, messageId } = this.subscriptions.deliveryIn(frame);
    const { consumer } = subscription;
    const accepted = frame.command === 'ACK';
    if (transaction) {
      const { acknowledgements } = accepted ? transaction.work : transaction.rejections;
      for (const delivery of subscription.take(messageId)) acknowledgements.add(consumer.queue, delivery);
    } else if (accepted) {
      for (const id of subscription.answer(messageId)) this.core.acknowledgeOne(consumer.id, id);
    } else consumer.queue.takeBack(subscription.take(messageId), true);
    consumer.resume();
  }

  #begin(id: string): void {
    if (this.#transactions.has(id)) throw new StompError(`The transaction ${id} has begun already`);
    if (this.#transactions.size >= MAX_TRANSACTIONS) throw new StompError(`At most ${MAX_TRANSACTIONS} transactions`);
    const { engine } = this.#parts;
    const [work, rejections] = [new Transaction(engine), new Transaction(engine)];
    this.#transactions.set(id, { work, rejections });
    this.core.transactions.add(work).add(rejections);
  }

  #end(id: string, commit: boolean): void {
    const { work, rejections } = this.#transaction(id);
    if (commit) this.core.commitTransaction(work);
    else rejections.absorb(work);
    rejections.rollBack();
    this.#transactions.delete(id);
    for (const ended of [work, rejections]) this.core.transactions.delete(ended);
  }

  #transactionIn({ headers }: FrameHead): OpenTransaction | undefined {
    const id = headers.get('transaction');
    return id === undefined ? undefined : this.#transaction(id);
  }

  #transaction(id: string): OpenTransaction {
    const transaction = this.#transactions.get(id);
    if (!transaction) throw new StompError(`There is no transaction ${id}`);
    return transaction;
  }
}
