// Invariant: a message leaves its queue only after the other broker has answered that it stored it. And no more than
// MAX_UNSETTLED messages are ever sent without a durable acknowledgement here, and what a link leaves in doubt goes
// first on the next, so it is still in the other broker's cache of duplicate IDs. A crash forgets what a link that was
// up had in flight, and the next sends by priority.
import type { Engine } from '../../engine/engine.ts';
import { BrokerError, describeError } from '../../errors.ts';
import type { Filter } from '../../filter/filter.ts';
import type { Message } from '../../message/message.ts';
import type { Consumer } from '../../queue/consumer.ts';
import type { ConsumerSink } from '../../queue/contracts.ts';
import type { Queue } from '../../queue/queue.ts';
import type { Link } from './dial.ts';
import { inDoubt } from './in-doubt.ts';

export const MAX_UNSETTLED = 1000;
/** Between two attempts at a message that cannot be prepared, so that one retried for ever does not spin. */
const PREPARE_RETRY_MS = 100;
const FINISH_TIMEOUT_MS = 2000;
/** The window while memory is exhausted: what awaits an answer stays in memory, for each of hundreds of bridges. */
const SCANT_WINDOW_BYTES = 16 * 1024;

export interface ForwarderOptions {
  engine: Engine;
  queue: Queue;
  link: Link;
  filter: Filter | null;
  /** Bytes that may await an answer; -1 for no limit. */
  windowBytes: number;
  /** Makes what is sent. If it throws, that counts as a failed delivery. */
  prepare(message: Message): Message;
  /** For a target whose confirmation alone proves too little. */
  check?: { sent(): void; confirmed(kept: () => void): void } | undefined;
  onForwarded(): void;
  onRefused?(reason: string): void;
}

/** Moves a queue's messages over one connection, for as long as that lasts. */
export class Forwarder implements ConsumerSink {
  readonly #options: ForwarderOptions;
  readonly #consumer: Consumer;
  #unansweredCount = 0;
  #unansweredBytes = 0;
  #unsettledCount = 0;
  #acknowledgedCount = 0;
  #refusedCount = 0;
  #syncing = false;
  #resting = false;
  /** Set once nothing more is to be sent; called when all that was sent has been answered. */
  #onAnswered: (() => void) | null = null;

  constructor(options: ForwarderOptions) {
    const { queue, filter, link } = options;
    this.#options = options;
    this.#consumer = queue.addConsumer({ id: 0, filter, sink: this, owner: null });
    link.session.producer.onReady = () => this.#consumer.resume();
    void link.connection.closed.then(() => this.#close());
  }

  get ready(): boolean {
    const { windowBytes, link, engine } = this.#options;
    if (this.#onAnswered || this.#resting || this.#unsettledCount >= MAX_UNSETTLED) return false;
    if (windowBytes >= 0 && this.#unansweredBytes >= windowBytes) return false;
    if (this.#unansweredBytes >= SCANT_WINDOW_BYTES && engine.readAhead.isExhausted) return false;
    return link.session.producer.ready && !link.session.channel.failure;
  }

  setPaused(paused: boolean): void {
    this.#consumer.setStarted(!paused);
  }

  /** Waits a little for the answers that are owed, so that a clean stop doubles nothing. */
  async finish(): Promise<void> {
    if (this.#unansweredCount > 0 && !this.#consumer.closed) {
      await new Promise<void>((resolve) => {
        this.#onAnswered = resolve;
        this.#options.engine.clock.after(FINISH_TIMEOUT_MS, resolve);
        void this.#options.link.connection.closed.then(() => resolve());
      });
    }
    this.#close();
  }

  deliver(message: Message): void {
    const { id } = message;
    let outgoing: Message;
    try {
      outgoing = this.#options.prepare(message);
    } catch (error) {
      return this.#giveBack(id, error);
    }
    const size = outgoing.bytes.length;
    this.#unansweredCount++;
    this.#unansweredBytes += size;
    this.#unsettledCount++;
    const { link, check } = this.#options;
    link.session.producer.send(outgoing, (answer) => {
      if (answer instanceof Error) this.#answered(id, size, answer);
      else if (check) check.confirmed(() => this.#answered(id, size, null));
      else this.#answered(id, size, null);
    });
    check?.sent();
  }

  cancelled(): void {}

  closedByServer(): void {
    this.#options.link.connection.fail(new Error(`the queue ${this.#options.queue.name} was deleted`));
  }

  #close(): void {
    const returned = this.#consumer.unacknowledged.inMemory();
    this.#consumer.close(false);
    // Refused messages alone raise no doubt, and must not block more urgent ones that would be accepted.
    if (returned.length > this.#refusedCount) for (const reference of returned) inDoubt.add(reference);
    this.#options.queue.dispatcher.expedite(returned.filter((reference) => inDoubt.has(reference)));
  }

  #answered(id: number, size: number, error: Error | null): void {
    this.#unansweredCount--;
    this.#unansweredBytes -= size;
    if (error) this.#refused(error);
    else this.#accepted(id);
    if (this.#unansweredCount === 0) this.#onAnswered?.();
  }

  #accepted(id: number): void {
    if (this.#consumer.closed) return;
    this.#options.queue.acknowledgeDelivered(this.#consumer.take(id));
    this.#options.onForwarded();
    this.#acknowledgedCount++;
    this.#settle();
    this.#consumer.resume();
  }

  /** Later messages may have been accepted, so their answers are awaited before the rest goes back to the queue. */
  #refused(error: Error): void {
    const reason = error instanceof BrokerError ? new Error(`a message was refused: ${error.message}`) : error;
    if (error instanceof BrokerError) {
      this.#refusedCount++;
      this.#options.onRefused?.(error.message);
    }
    this.#onAnswered ??= () => this.#options.link.connection.fail(reason);
  }

  /** Asks for a sync only once half of the allowance is used: the store gets to the others by itself. */
  #settle(): void {
    const count = this.#acknowledgedCount;
    if (this.#syncing || count < MAX_UNSETTLED / 2) return;
    const { store } = this.#options.engine;
    this.#syncing = true;
    store.whenDurable(store.ticket, () => {
      this.#syncing = false;
      this.#acknowledgedCount -= count;
      this.#unsettledCount -= count;
      this.#settle();
      this.#consumer.resume();
    });
  }

  #giveBack(id: number, error: unknown): void {
    const { engine, queue } = this.#options;
    engine.log.warn({ queue: queue.name, messageId: id, error: describeError(error) }, 'Could not forward a message');
    this.#resting = true;
    engine.clock.after(PREPARE_RETRY_MS, () => {
      this.#resting = false;
      if (!this.#consumer.closed) queue.takeBack([this.#consumer.take(id)], true);
      this.#consumer.resume();
    });
  }
}
