import type { Engine } from '../engine/engine.ts';
import { BrokerError, ErrorCode } from '../errors.ts';
import { parseFilter } from '../filter/requested-filter.ts';
import type { Message } from '../message/message.ts';
import type { Browser } from '../queue/browser.ts';
import type { Consumer } from '../queue/consumer.ts';
import type { ConsumerSink } from '../queue/contracts.ts';
import type { Queue } from '../queue/queue.ts';
import type { Delivery } from '../queue/unloaded-delivery.ts';
import type { CreditAnswer } from '../routing/producer-gate.ts';
import type { Principal } from '../security/security.ts';
import type { LargeBodyWriter } from '../store/store.ts';
import { Access } from './access.ts';
import { feedsBean, takeBackFromBean } from './bean-delivery.ts';
import type { Connection } from './connection.ts';
import { Doubt } from './doubt.ts';
import { checkCount, checkHeaders, checkLength, MAX_CONSUMERS, MAX_METADATA_ENTRIES } from './limits.ts';
import { SendTally } from './send-tally.ts';
import { SessionQueues } from './session-queues.ts';
import { failureForLostSend, Transaction } from './transaction.ts';
import type { UnfinishedWork } from './unfinished-work.ts';
import { Upload } from './upload.ts';
import { XaSession } from './xa-session.ts';

export interface SessionOptions {
  name: string;
  xa: boolean;
  autoCommitSends: boolean;
  autoCommitAcks: boolean;
  preAcknowledge: boolean;
}

export interface ConsumerRequest {
  id: number;
  queueName: string;
  filter: string | null;
  browseOnly: boolean;
  sink: ConsumerSink;
}

/** A client's session. Every method takes effect at once or throws; a reply must wait for `whenDurable`. */
export class Session {
  readonly name: string;
  readonly options: SessionOptions;
  readonly access: Access;
  readonly queues: SessionQueues;
  readonly xa: XaSession;
  readonly createdAt: number;
  readonly consumers = new Map<number, Consumer | Browser>();
  /** For a protocol with several to a session: those that are open, which a close rolls back. */
  readonly transactions = new Set<Transaction>();
  readonly metadata = new Map<string, string>();
  connection: Connection;
  closed = false;
  sentCount = 0;
  readonly sent = new SendTally();
  readonly #engine: Engine;
  readonly #local: Transaction;
  #started = false;
  #usesCredit = false;
  #upload: Upload | null = null;
  /** Of the latest change that a reply must wait for. */
  #ticket = 0;

  constructor(engine: Engine, connection: Connection, principal: Principal, options: SessionOptions) {
    this.#engine = engine;
    this.name = options.name;
    this.options = options;
    this.connection = connection;
    this.createdAt = engine.clock.now();
    this.access = new Access(engine, principal);
    this.queues = new SessionQueues(engine, this.access, () => this.#awaitStore(true));
    this.#local = new Transaction(engine);
    // A rebuilt session says that it feeds a bean only after it has started, and a bean never means such an acknowledgement.
    const doubt = new Doubt(this.#local, () => (feedsBean(this) ? this.#local.rollBack() : this.commit()));
    this.xa = new XaSession(engine, doubt, {
      rollBackWithDeliveries: (transaction) => this.#rollBack(transaction, 0),
      awaitTransactional: () => this.#awaitStore(engine.settings.syncTransactional),
    });
  }

  /** Whether `whenDurable` would call back at once. */
  get isDurable(): boolean {
    return this.#ticket <= this.#engine.store.durableTicket;
  }

  get commitsEachSend(): boolean {
    return this.options.autoCommitSends || (this.options.xa && !this.xa.branch);
  }

  /** Callbacks run in the order of the calls. */
  whenDurable(callback: () => void): void {
    this.#engine.store.whenDurable(this.#ticket, callback);
  }

  /** The session keeps the message, so its bytes must not be a view of a socket's buffer. */
  send(message: Message, isAnswered: boolean = true): void {
    const engine = this.#engine;
    this.sentCount++;
    if (message.address === engine.settings.managementAddress) return this.#manage(message);
    const transaction = this.options.autoCommitSends ? null : this.#transaction();
    try {
      checkHeaders(message);
      this.access.checkSend(message.address);
      this.sent.note(message);
      if (transaction) return transaction.send(message);
    } catch (error) {
      this.refuseSend(error);
      throw error;
    }
    const before = engine.store.ticket;
    engine.publish(message, isAnswered);
    // A durable message that stored nothing may be the duplicate of one that is not durable yet.
    if (message.durable || engine.store.ticket !== before) this.#awaitStore(engine.settings.syncNonTransactional);
  }

  /** For a send that the protocol had to refuse. */
  refuseSend(error: unknown): void {
    if (!this.options.autoCommitSends) this.#doom(failureForLostSend(error));
  }

  /** Starts a large message from its headers, and abandons one that is under way. */
  beginUpload(headers: Message): Upload {
    const open = (): LargeBodyWriter => {
      this.access.checkSend(headers.address);
      return this.#engine.store.createLargeBody();
    };
    return this.adoptUpload(new Upload(headers, open, this));
  }

  /** For a protocol that sends the finished message its own way. */
  adoptUpload(upload: Upload): Upload {
    this.#upload?.abort();
    return (this.#upload = upload);
  }

  /** Answers when the address has room, which may be at once or never. */
  requestCredit(address: string, answer: (answer: CreditAnswer) => void): void {
    checkLength('An address', address);
    this.#usesCredit = true;
    this.#giveUpIfInOwnWay();
    // Management must work when the broker is full: it is how queues get purged.
    if (address === this.#engine.settings.managementAddress) answer('granted');
    else this.#engine.gate.requestCredit(this, address, answer);
  }

  /** After a send or a chunk: whether to stop reading from this client until `whenMaySend` calls back. */
  get mustPause(): boolean {
    return this.#engine.gate.mustPause(this.#usesCredit);
  }

  whenMaySend(callback: () => void): void {
    this.#giveUpIfInOwnWay();
    this.#engine.gate.whenOpen(this.connection, this.#usesCredit, callback);
  }

  /** Not those of XA branches, which belong to the broker. */
  ownTransactions(): Transaction[] {
    return [this.#local, ...this.transactions];
  }

  unfinishedWork(): UnfinishedWork[] {
    const transactions = [this.#branchOrLocal(), ...this.transactions];
    return this.#upload ? [...transactions, this.#upload] : transactions;
  }

  createConsumer({ id, queueName, filter, browseOnly, sink }: ConsumerRequest): Consumer | Browser {
    const queue = this.#engine.queues.get(queueName);
    this.access.check('consume', queue.address);
    const options = { id, filter: parseFilter(filter), sink, owner: this };
    this.closeConsumer(id);
    checkCount('consumers in a session', this.consumers.size, MAX_CONSUMERS);
    const consumer = browseOnly ? queue.addBrowser(options) : queue.addConsumer(options, this.options.preAcknowledge);
    this.consumers.set(id, consumer);
    // Not through setStarted: nothing may be delivered before the protocol has answered and calls `resume`.
    if (!consumer.browseOnly) consumer.started = this.#started;
    return consumer;
  }

  closeConsumer(id: number): void {
    this.consumers.get(id)?.close(false);
    this.consumers.delete(id);
  }

  setStarted(started: boolean): void {
    this.#started = started;
    for (const consumer of this.consumers.values()) if (!consumer.browseOnly) consumer.setStarted(started);
  }

  /** All that was delivered to the consumer, up to and including this message. */
  acknowledge(consumerId: number, messageId: number): void {
    // The adapter acknowledges each message, so one that it passed over has not been handled.
    if (feedsBean(this)) return this.acknowledgeOne(consumerId, messageId);
    try {
      const consumer = this.#consumer(consumerId);
      if (!consumer) return;
      const count = consumer.countThrough(messageId);
      if (this.#isTooLate()) {
        const deliveries = Array.from({ length: count }, () => consumer.takeOldest());
        return consumer.queue.takeBack(deliveries, true);
      }
      const transaction = this.#transactionOfAcknowledgement();
      for (let left = count; left > 0; left--) this.#settle(transaction, consumer.queue, consumer.takeOldest());
    } catch (error) {
      if (!this.options.autoCommitAcks) this.#doom(error);
      throw error;
    }
  }

  acknowledgeOne(consumerId: number, messageId: number): void {
    try {
      const consumer = this.#consumer(consumerId);
      if (this.#isTooLate()) this.reject(consumerId, messageId);
      else if (consumer) this.#settle(this.#transactionOfAcknowledgement(), consumer.queue, consumer.take(messageId));
    } catch (error) {
      if (!this.options.autoCommitAcks) this.#doom(error);
      throw error;
    }
  }

  /** Gives one message back as a failed delivery. */
  reject(consumerId: number, messageId: number): void {
    const consumer = this.#consumer(consumerId);
    consumer?.queue.takeBack([consumer.take(messageId)], true);
  }

  /** The client found the message expired. */
  expire(consumerId: number, messageId: number): void {
    const consumer = this.#consumer(consumerId);
    if (!consumer) return;
    const delivery = consumer.take(messageId);
    consumer.queue.deliveringCount--;
    consumer.queue.expire(delivery);
  }

  commit(): void {
    this.commitTransaction(this.#local);
  }

  commitTransaction(transaction: Transaction): void {
    const { store, settings } = this.#engine;
    const before = store.ticket;
    try {
      transaction.commit();
    } catch (error) {
      // "Duplicate" tells the client that the first attempt succeeded, so that must be durable first.
      this.#awaitStore(settings.syncTransactional);
      throw error;
    }
    if (store.ticket !== before) this.#awaitStore(settings.syncTransactional);
  }

  /** With `oldestWasSeen`, each consumer's oldest unacknowledged message counts as a failed delivery. */
  rollBack(oldestWasSeen: boolean): void {
    const { store, settings } = this.#engine;
    const before = store.ticket;
    this.#rollBack(this.xa.giveUpBranch() ?? this.#local, oldestWasSeen ? 1 : 0);
    if (store.ticket !== before) this.#awaitStore(settings.syncTransactional);
  }

  setMetadata(key: string, value: string): void {
    checkLength('A metadata key', key);
    checkLength('A metadata value', value);
    if (!this.metadata.has(key)) checkCount('metadata entries in a session', this.metadata.size, MAX_METADATA_ENTRIES);
    this.metadata.set(key, value);
  }

  /** How a JMS client ID is claimed. */
  setUniqueMetadata(key: string, value: string): void {
    for (const other of this.#engine.sessions.values()) {
      if (other === this || other.metadata.get(key) !== value) continue;
      throw new BrokerError(ErrorCode.duplicateMetadata, `Metadata ${key}=${value} had been set already`);
    }
    this.setMetadata(key, value);
  }

  /** For reattachment. */
  moveTo(connection: Connection): void {
    const previous = this.connection;
    previous.sessions.delete(this);
    connection.sessions.add(this);
    this.connection = connection;
    connection.inheritFrom(previous);
  }

  /** Ahead of its close. Of sessions that end together, each would otherwise get and fail what the last gave back. */
  halt(): void {
    this.#started = false;
    for (const consumer of this.consumers.values()) if (!consumer.browseOnly) consumer.halt();
  }

  /** An XA branch, unless it is a bean's and unprepared, outlives the session until its transaction manager or its timeout ends it. */
  close(failed: boolean): void {
    if (this.closed) return;
    this.closed = true;
    const engine = this.#engine;
    this.#upload?.abort();
    this.halt();
    // A client closes its consumers first. A shutdown or a drain does not, and shows nothing of what the client meant.
    if (!failed && this.consumers.size === 0) this.xa.doubt.resolve('meant');
    for (const transaction of this.transactions) this.#local.absorb(transaction);
    const ofBean = feedsBean(this);
    if (ofBean) takeBackFromBean(this, this.#local, failed);
    else if (failed) this.#failDeliveriesWith(this.#local);
    // The consumers go first, so that the transaction's older messages end up in front of theirs.
    const queues = this.#local.acknowledgements.queues.filter((queue) => !queue.paused);
    for (const queue of queues) queue.paused = true;
    for (const consumer of this.consumers.values()) consumer.close(failed && !ofBean);
    this.consumers.clear();
    this.#local.rollBack();
    for (const queue of queues) queue.setPaused(false);
    for (const queue of this.queues.temporary) engine.queues.setOwner(queue, this.connection.temporaryQueues);
    engine.gate.forget(this);
    this.connection.sessions.delete(this);
    engine.sessions.delete(this.name);
  }

  #branchOrLocal(): Transaction {
    return this.xa.branch?.transaction ?? this.#local;
  }

  /** Before the session waits for room. */
  #giveUpIfInOwnWay(): void {
    this.#branchOrLocal().giveUpIfInOwnWay(this.#upload?.bytesIn('largeMessages'));
    for (const transaction of this.transactions) transaction.giveUpIfInOwnWay();
  }

  #awaitStore(sync: boolean): void {
    if (sync) this.#ticket = this.#engine.store.ticket;
  }

  /** Where uncommitted work goes. An XA session outside a branch has none, and commits each step. */
  #transaction(): Transaction | null {
    const { branch } = this.xa;
    if (!branch) return this.options.xa ? null : this.#local;
    if (branch.state === 'ended' || branch.state === 'prepared') {
      const what = branch.state === 'ended' ? 'ended' : 'been prepared';
      throw new BrokerError(ErrorCode.illegalState, `The XA branch has ${what}`);
    }
    return branch.transaction;
  }

  /** Work in a transaction is rarely answered, so it is the commit that must tell the client of a failure. */
  #doom(error: unknown): void {
    const transaction = this.xa.branch?.transaction ?? (this.options.xa ? null : this.#local);
    if (error instanceof Error && this.xa.branch?.state !== 'prepared') transaction?.doom(error);
  }

  /** Null when it has nothing to acknowledge. */
  #consumer(id: number): Consumer | null {
    const consumer = this.consumers.get(id);
    if (!consumer) throw new BrokerError(ErrorCode.illegalState, `Consumer ${id} does not exist`);
    return consumer.browseOnly || this.options.preAcknowledge ? null : consumer;
  }

  /** Whether the session's branch takes no more work, so that what is acknowledged now must come again. */
  #isTooLate(): boolean {
    const state = this.xa.branch?.state;
    // The adapter goes on when a bean's branch has timed out or failed to start, and the bean's work is then undone.
    return state ? state === 'ended' || state === 'prepared' : feedsBean(this);
  }

  /** To be asked once for each request. */
  #transactionOfAcknowledgement(): Transaction | null {
    return this.options.autoCommitAcks ? null : (this.#transaction() ?? this.xa.doubt.hold());
  }

  #settle(transaction: Transaction | null, queue: Queue, delivery: Delivery): void {
    if (transaction) return transaction.acknowledgements.add(queue, delivery);
    queue.acknowledgeDelivered(delivery);
    if (queue.isDurable(delivery)) this.#awaitStore(this.#engine.settings.syncNonTransactional);
  }

  #rollBack(transaction: Transaction, seenCount: number): void {
    this.xa.doubt.moveInto(transaction);
    for (const consumer of this.consumers.values()) {
      if (consumer.browseOnly) continue;
      for (const delivery of consumer.takeAll(seenCount)) transaction.acknowledgements.add(consumer.queue, delivery);
    }
    transaction.rollBack();
    for (const consumer of this.consumers.values()) consumer.resume();
  }

  /** What the consumers hold is newer, and by itself would end its redelivery delay first. */
  #failDeliveriesWith({ acknowledgements }: Transaction): void {
    const queues = new Set(acknowledgements.queues);
    for (const consumer of this.consumers.values()) {
      if (consumer.browseOnly || !queues.has(consumer.queue)) continue;
      for (const delivery of consumer.takeAll(Infinity)) acknowledgements.addAsItIs(consumer.queue, delivery);
    }
  }

  #manage(request: Message): void {
    this.access.check('manage', request.address);
    const { managementHandler } = this.#engine;
    if (!managementHandler) throw new BrokerError(ErrorCode.illegalState, 'Management is not running');
    managementHandler(request, this);
  }
}
