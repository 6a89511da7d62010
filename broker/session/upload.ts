import { reviseMessage } from '../message/compose.ts';
import type { Message } from '../message/message.ts';
import { longValue, PropertyName } from '../message/properties.ts';
import type { LargeBodyWriter } from '../store/store.ts';

/** A large message on its way in. Only the last chunk can be answered, so a refusal is kept until `finish`. */
export class Upload {
  readonly #headers: Message;
  readonly #send: (message: Message) => void;
  #writer: LargeBodyWriter | null = null;
  #refusal: unknown = null;

  constructor(headers: Message, open: () => LargeBodyWriter, send: (message: Message) => void) {
    this.#headers = headers;
    this.#send = send;
    try {
      this.#writer = open();
    } catch (error) {
      this.#refusal = error;
    }
  }

  write(chunk: Buffer): void {
    try {
      this.#writer?.write(chunk);
    } catch (error) {
      this.abort();
      this.#refusal = error;
    }
  }

  /** `declaredSize` is the size before compression, or -1 to keep what the headers say. */
  finish(declaredSize: number): void {
    if (!this.#writer) throw this.#refusal;
    const large = this.#writer.finish();
    this.#writer = null;
    try {
      const properties = this.#headers.properties();
      if (declaredSize >= 0) properties.set(PropertyName.largeSize, longValue(declaredSize));
      else if (!properties.has(PropertyName.largeSize)) properties.set(PropertyName.largeSize, longValue(large.size));
      this.#send(reviseMessage(this.#headers, { properties, large }));
    } finally {
      large.release();
    }
  }

  abort(): void {
    this.#writer?.abort();
    this.#writer = null;
  }
}
