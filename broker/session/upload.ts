import { NoRoomError } from '../errors.ts';
import { reviseMessage } from '../message/compose.ts';
import type { Message } from '../message/message.ts';
import { longValue, PropertyName } from '../message/properties.ts';
import type { LargeBodyWriter } from '../store/store.ts';
import type { Room, UnfinishedWork } from './unfinished-work.ts';

interface Sender {
  send(message: Message, isAnswered: boolean): void;
  refuseSend?(error: unknown): void;
}

/** A large message on its way in. Only the last chunk can be answered, so a refusal is kept until `finish`. */
export class Upload implements UnfinishedWork {
  receivedBytes = 0;
  readonly #headers: Message;
  readonly #sender: Sender;
  #writer: LargeBodyWriter | null = null;
  #refusal: unknown = null;

  constructor(headers: Message, open: () => LargeBodyWriter, sender: Sender) {
    this.#headers = headers;
    this.#sender = sender;
    try {
      this.#writer = open();
    } catch (error) {
      this.#refusal = error;
    }
  }

  bytesIn(room: Room): number {
    return room === 'largeMessages' && this.#writer ? this.receivedBytes : 0;
  }

  giveUp(reason: unknown): void {
    this.abort();
    this.#refusal = reason;
  }

  write(chunk: Buffer): void {
    this.receivedBytes += chunk.length;
    try {
      this.#writer?.write(chunk);
      // Every producer would wait for room that only this one's end can make.
      if (this.#writer?.fillsVolume) {
        throw new NoRoomError('The message is larger than the large-messages volume has room for');
      }
    } catch (error) {
      this.giveUp(error);
    }
  }

  /** `declaredSize` is the size before compression, or -1 to keep what the headers say. */
  finish(declaredSize: number, isAnswered: boolean = true): void {
    if (!this.#writer) {
      this.#sender.refuseSend?.(this.#refusal);
      throw this.#refusal;
    }
    const large = this.#writer.finish();
    this.#writer = null;
    try {
      const properties = this.#headers.properties();
      if (declaredSize >= 0) properties.set(PropertyName.largeSize, longValue(declaredSize));
      else if (!properties.has(PropertyName.largeSize)) properties.set(PropertyName.largeSize, longValue(large.size));
      this.#sender.send(reviseMessage(this.#headers, { properties, large }), isAnswered);
    } finally {
      large.release();
    }
  }

  abort(): void {
    this.#writer?.abort();
    this.#writer = null;
  }
}
