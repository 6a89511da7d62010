import type { Clock } from '../clock.ts';
import type { Filter } from '../filter/filter.ts';
import type { Message } from '../message/message.ts';
import type { Store } from '../store/store.ts';

/** Over the memory budget, only the scheduled messages that are due this soon come into memory. */
export const SHORT_WAIT_MS = 2000;

/** The protocol's end of a consumer. It counts the credit. */
export interface ConsumerSink {
  /** Whether it takes a message now. When that turns true again, the protocol calls `resume` on the consumer. */
  readonly ready: boolean;
  /** Whether the protocol acknowledges each message once it has left, with no word from the client. */
  readonly acknowledgesUnasked?: boolean;
  /** Must not throw, or call back into the engine. To read a large body after returning, retain it. */
  deliver(message: Message, deliveryCount: number): void;
  /** What was delivered and not acknowledged has gone back to the queue: abandon a transfer in progress. */
  cancelled(): void;
  /** The broker closed the consumer, as when its queue is destroyed. */
  closedByServer(): void;
}

export interface ConsumerOptions {
  id: number;
  filter: Filter | null;
  sink: ConsumerSink;
  /** Who to show in management; null for the broker's own consumers, such as a bridge. */
  owner: { readonly name: string; readonly connection: { readonly id: string; kill(reason: string): void } } | null;
}

export interface MemoryAccount {
  readonly limitBytes: number;
  readonly overBudget: boolean;
  /** So far over the budget that clients' paged messages must leave the memory before they are acknowledged. */
  readonly isStrained: boolean;
  /** So far that they must even where reading them again is dear. */
  readonly isOverwhelmed: boolean;
  /** Whether a message that is due only after this long is to wait in the pages. */
  postpones(waitMs: number): boolean;
  hold(message: Message): void;
  release(message: Message): void;
  holdUnloaded(): void;
  releaseUnloaded(): void;
}

/** Bounds what all readers of the pages have read and not yet passed on. */
export interface PageReading {
  /** Whether so much waits in memory that a queue must not bring in what it cannot deliver yet. */
  readonly isExhausted: boolean;
  /** With this much waiting in a queue, its consumers each search the pages by themselves. */
  readonly waitingLimitBytes: number;
  /** How much a reader may read now. A read always takes one whole message. */
  readonly allowedBytes: () => number;
  /** For a message that is about to be passed on. It holds its large body too. */
  hold(message: Message): void;
  release(message: Message): void;
  /** Likewise, for one that may stay for long, and must not pin the block of memory that it was cut from. */
  keep(message: Message): void;
  drop(message: Message): void;
}

/** What a queue needs from the rest of the broker. */
export interface QueueServices<Queue, Reference> {
  readonly store: Store;
  readonly clock: Clock;
  readonly memory: MemoryAccount;
  readonly readAhead: PageReading;
  readonly persistDeliveryCountBeforeDelivery: boolean;
  readonly scansForExpiry: boolean;
  /** False while a full volume has no room for what expiring would copy. */
  mayExpire(queue: Queue): boolean;
  /** These two take over a reference that the queue has let go of. */
  expire(queue: Queue, reference: Reference): void;
  deadLetter(queue: Queue, reference: Reference): void;
}
