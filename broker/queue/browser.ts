import type { Message } from '../message/message.ts';
import type { BacklogReader, PagedEntry } from '../store/store.ts';
import { dueTimeOf, NOT_PAGED } from './reference.ts';
import { Subscriber } from './subscriber.ts';
import { Cursor } from './waiting-list.ts';

/** Shows a queue's messages without taking them: first those in memory, then the paged ones. */
export class Browser extends Subscriber {
  readonly browseOnly = true;
  readonly #cursor = new Cursor();
  #reader: BacklogReader | null = null;
  /** Read and not yet shown, last first. Their large bodies are retained. */
  #paged: PagedEntry[] = [];
  #reading = false;
  #flushes: (() => void)[] = [];

  resume(): void {
    while (!this.closed && this.sink.ready && this.#showNext());
    if (!this.#reading) for (const callback of this.#flushes.splice(0)) callback();
  }

  flush(callback: () => void): void {
    this.queue.whenAdmitted(() => {
      this.#flushes.push(callback);
      this.resume();
    });
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    for (const entry of this.#paged.splice(0)) this.queue.services.readAhead.drop(entry.message);
    this.sink.cancelled();
    this.queue.removeBrowser(this);
  }

  #showNext(): boolean {
    const reference = this.queue.dispatcher.waiting.next(this.#cursor);
    if (reference) {
      this.#cursor.pass(reference);
      // The reader may have shown a paged one already.
      if (!this.#reader || reference.position === NOT_PAGED) this.#show(reference.message, reference.deliveryCount);
      return true;
    }
    const entry = this.#paged.pop();
    if (entry) {
      const dueAt = dueTimeOf(entry.message, entry.redeliverAt);
      if (dueAt <= this.queue.services.clock.now()) this.#show(entry.message, entry.deliveryCount);
      this.queue.services.readAhead.drop(entry.message);
      return true;
    }
    if (!this.#reading && this.queue.depager.waitingCount > 0) void this.#read();
    return false;
  }

  #show(message: Message, deliveryCount: number): void {
    if (message.isExpiredAt(this.queue.services.clock.now())) return;
    if (this.filter === null || this.filter.matches(message)) this.sink.deliver(message, deliveryCount);
  }

  async #read(): Promise<void> {
    this.#reader ??= this.queue.depager.backlog.reader();
    if (this.#reader.atEnd) return;
    this.#reading = true;
    const { readAhead } = this.queue.services;
    const entries = await this.#reader.read(readAhead.allowedBytes);
    this.#reading = false;
    if (!this.closed) {
      for (const entry of entries) readAhead.keep(entry.message);
      this.#paged = entries.toReversed();
    }
    this.resume();
  }
}
