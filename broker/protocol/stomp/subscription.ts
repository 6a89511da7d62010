import type { Log } from '../../log.ts';
import type { Message } from '../../message/message.ts';
import { isPlain } from '../../message/plain-body.ts';
import type { Consumer } from '../../queue/consumer.ts';
import type { ConsumerSink } from '../../queue/contracts.ts';
import type { Delivery } from '../../queue/unloaded-delivery.ts';
import type { Session } from '../../session/session.ts';
import { escapeValue, type Version } from './frame.ts';
import { longFrame, messageHead, wholeFrame } from './outgoing-message.ts';
import type { FrameOutput } from './output.ts';

export const ACK_MODES = ['auto', 'client', 'client-individual'] as const;
export type AckMode = (typeof ACK_MODES)[number];

/** What the subscriptions of one connection share. */
export interface SubscriptionContext {
  readonly session: Session;
  readonly output: FrameOutput;
  readonly version: Version;
  readonly log: Log;
  /** Bytes that may be unacknowledged; -1 for no limit. */
  readonly windowBytes: number;
  /** Who holds each delivery, by the text with which the client acknowledges it. */
  readonly holders: Map<string, Subscription>;
  /** Undefined withholds the message. */
  intercept(message: Message): Message | undefined;
  fail(reason: string): void;
}

export interface SubscriptionRequest {
  /** A 1.0 client may give none. */
  readonly id: string;
  readonly destination: string;
  readonly consumerId: number;
  readonly queueName: string;
  readonly filter: string | null;
  readonly mode: AckMode;
  /** Whether the queue was made for this subscription, and ends with it. */
  readonly ownsQueue: boolean;
}

/** One SUBSCRIBE: writes its deliveries, and remembers those that the client has yet to answer. */
export class Subscription implements ConsumerSink {
  readonly request: SubscriptionRequest;
  readonly consumer: Consumer;
  readonly #context: SubscriptionContext;
  readonly #idLine: string;
  /** By message ID, in the order of delivery. */
  readonly #unanswered = new Map<number, { ackId: string; bytes: number }>();
  #unansweredBytes = 0;

  constructor(request: SubscriptionRequest, context: SubscriptionContext) {
    this.request = request;
    this.#context = context;
    this.#idLine = `subscription:${escapeValue(request.id, context.version)}\n`;
    const { consumerId: id, queueName, filter } = request;
    this.consumer = context.session.createConsumer({
      id,
      queueName,
      filter,
      browseOnly: false,
      sink: this,
    }) as Consumer;
  }

  get ready(): boolean {
    const { output, windowBytes } = this.#context;
    return output.ready && (windowBytes < 0 || this.#unanswered.size === 0 || this.#unansweredBytes < windowBytes);
  }

  get acknowledgesUnasked(): boolean {
    return this.request.mode === 'auto';
  }

  deliver(stored: Message, deliveryCount: number): void {
    const { output, version } = this.#context;
    const message = this.#context.intercept(stored);
    if (!message) return;
    const { id } = stored;
    let first = this.#idLine;
    const automatic = this.acknowledgesUnasked;
    if (!automatic) {
      const ackId = this.#awaitAnswer(id, message.bytes.length + (message.large?.size ?? 0));
      if (version === '1.2') first += `ack:${ackId}\n`;
    }
    const head = messageHead(message, deliveryCount, first, version);
    if (isPlain(message)) {
      const done = automatic ? (written: boolean) => this.#acknowledgeIf(written, id) : undefined;
      return output.write(wholeFrame(message, head), done);
    }
    let readable = true;
    const frame = longFrame(message, head, (error) => {
      readable = false;
      this.#giveUp(id, error);
    });
    message.large?.retain();
    output.write(frame, (written) => {
      message.large?.release();
      this.#acknowledgeIf(automatic && written && readable, id);
    });
  }

  cancelled(): void {
    for (const messageId of this.#unanswered.keys()) this.#forget(messageId);
  }

  closedByServer(): void {
    this.#context.fail(`The broker ended the subscription to ${this.request.destination}`);
  }

  holds(messageId: number): boolean {
    return this.#unanswered.has(messageId);
  }

  /** Stops waiting for what an ACK or NACK of this message covers, and returns the IDs of that. */
  answer(messageId: number): number[] {
    const covered: number[] = [];
    for (const id of this.request.mode === 'client' ? this.#unanswered.keys() : [messageId]) {
      covered.push(id);
      this.#forget(id);
      if (id === messageId) break;
    }
    return covered;
  }

  /** Like `answer`, but the caller takes the deliveries over. */
  take(messageId: number): Delivery[] {
    return this.answer(messageId).map((id) => this.consumer.take(id));
  }

  /** HornetQ's clients may send the message ID in place of the `ack` header, so that is used while it is unique. */
  #awaitAnswer(messageId: number, bytes: number): string {
    const { holders } = this.#context;
    const ackId = holders.has(String(messageId)) ? `${messageId}-${this.request.consumerId}` : String(messageId);
    holders.set(ackId, this);
    this.#unanswered.set(messageId, { ackId, bytes });
    this.#unansweredBytes += bytes;
    return ackId;
  }

  #forget(messageId: number): void {
    const delivery = this.#unanswered.get(messageId);
    if (!delivery) return;
    this.#unanswered.delete(messageId);
    this.#unansweredBytes -= delivery.bytes;
    this.#context.holders.delete(delivery.ackId);
  }

  #acknowledgeIf(delivered: boolean, messageId: number): void {
    if (delivered && !this.consumer.closed) this.#context.session.acknowledgeOne(this.request.consumerId, messageId);
  }

  /** A failed delivery, so that the message ends as a dead letter and does not block the queue. */
  #giveUp(messageId: number, error: unknown): void {
    if (this.consumer.closed) return;
    this.#context.log.warn({ err: error, messageId, queue: this.request.queueName }, 'A body cannot be read for STOMP');
    this.#forget(messageId);
    this.#context.session.reject(this.request.consumerId, messageId);
  }
}
