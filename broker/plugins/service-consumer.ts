import type { Timer } from '../clock.ts';
import type { Engine } from '../engine/engine.ts';
import type { Message } from '../message/message.ts';
import { withPlainBody } from '../message/plain-body.ts';
import type { Consumer } from '../queue/consumer.ts';
import type { ConsumerSink } from '../queue/contracts.ts';
import type { Queue } from '../queue/queue.ts';
import type { Reference } from '../queue/reference.ts';
import { isRoutable } from '../routing/routable.ts';
import type { Message as PluginMessage } from './api.d.ts';
import { Draft } from './draft.ts';

type Handler = (message: PluginMessage) => void | Promise<void>;

const RETRY_DELAY_MS = 1000;
const MAX_BODY_BYTES = 64 * 1024 * 1024;

/** Feeds one queue to a connector service, a message at a time. */
export class ServiceConsumer implements ConsumerSink {
  ready = true;
  readonly #engine: Engine;
  readonly #consumer: Consumer<Reference>;
  readonly #handler: Handler;
  readonly #report: (error: unknown) => void;
  #handling: Promise<void> | undefined;
  #pause: Timer | undefined;

  constructor(engine: Engine, queue: Queue, handler: Handler, report: (error: unknown) => void) {
    this.#engine = engine;
    this.#handler = handler;
    this.#report = report;
    this.#consumer = queue.addConsumer({ id: 0, filter: null, sink: this, owner: null });
    this.#consumer.setStarted(true);
  }

  deliver(message: Message): void {
    this.ready = false;
    message.large?.retain();
    this.#handling = this.#handle(message).finally(() => message.large?.release());
  }

  cancelled(): void {}

  closedByServer(): void {
    this.#report(new Error(`its queue ${this.#consumer.queue.name} was deleted`));
  }

  /** Lets the message in hand finish. */
  async stop(): Promise<void> {
    this.#consumer.setStarted(false);
    await this.#handling;
    this.#pause?.cancel();
    this.#consumer.close(false);
  }

  async #handle(message: Message): Promise<void> {
    // A turn for each message, so that a quick handler with a long backlog leaves room for clients.
    await new Promise(setImmediate);
    const consumer = this.#consumer;
    try {
      await this.#handler(new Draft(await withPlainBody(message, MAX_BODY_BYTES)));
    } catch (error) {
      this.#report(error);
      return this.#retryLater();
    }
    if (consumer.closed || this.#engine.stopped) return;
    consumer.queue.acknowledgeDelivered(consumer.takeOldest());
    this.#next();
  }

  #retryLater(): void {
    const consumer = this.#consumer;
    if (consumer.closed || this.#engine.stopped) return;
    // With nowhere to put a dead letter the attempt is not counted, and the message keeps its place.
    const { deadLetterAddress } = consumer.queue.settings;
    const counts = Boolean(deadLetterAddress) && isRoutable(this.#engine, deadLetterAddress ?? '');
    for (const reference of consumer.takeAll(counts ? 1 : 0)) this.#giveBack(reference, counts);
    this.#pause = this.#engine.clock.after(RETRY_DELAY_MS, () => this.#next());
  }

  /** The queue would drop a dead letter that a filter or a divert leaves without a queue. */
  #giveBack(reference: Reference, withDelay: boolean): void {
    const { queue } = this.#consumer;
    if (queue.isUndeliverable(reference)) {
      if (this.#engine.mover.tryDeadLetter(queue, reference)) {
        queue.deliveringCount--;
        return;
      }
      reference.deliveryCount = queue.settings.maxDeliveryAttempts - 1;
    }
    queue.takeBack([reference], withDelay);
  }

  #next(): void {
    this.ready = true;
    this.#consumer.resume();
  }
}
