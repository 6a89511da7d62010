import { MalformedDataError } from '../../../errors.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import type { Message } from '../../../message/message.ts';
import { FORCED_DELIVERY_PROPERTY, Packet } from '../wire/packet-types.ts';
import type { RequestChannel } from './request-channel.ts';

export interface Delivery {
  message: Message;
  deliveryCount: number;
  /** The body as it was transmitted. Read a large one to its end before the next `receive`. */
  body: AsyncIterable<Buffer> | Iterable<Buffer>;
}

type Arrival = { frameBytes: number } & (
  | { kind: 'message' | 'large'; message: Message; deliveryCount: number }
  | { kind: 'chunk'; chunk: Buffer; more: boolean }
);

/** Receives by asking. Credit goes back only for what has been read, so memory is bounded by the window. */
export class ClientConsumer {
  readonly #channel: RequestChannel;
  readonly #id: number;
  readonly #windowBytes: number;
  readonly #arrivals: Arrival[] = [];
  #wake: (() => void) | undefined;
  #readBytes = 0;
  #sequence = 0;

  constructor(channel: RequestChannel, id: number, windowBytes: number) {
    this.#channel = channel;
    this.#id = id;
    this.#windowBytes = windowBytes;
    this.#grant(windowBytes);
  }

  /** The next message, or undefined if the queue has none for this consumer after the wait. */
  async receive(waitMs: number = Infinity): Promise<Delivery | undefined> {
    const awaited = ++this.#sequence;
    const force = (): void =>
      this.#channel.send(Packet.FORCE_DELIVERY, new ByteWriter().int64(this.#id).int64(awaited));
    const timer = this.#arrivals.length === 0 && waitMs < 2 ** 31 ? setTimeout(force, waitMs) : undefined;
    try {
      const arrival = await this.#next();
      if (arrival.kind === 'chunk') throw new MalformedDataError('a part of a large message came without its start');
      const { message, deliveryCount } = arrival;
      const marker = message.property(FORCED_DELIVERY_PROPERTY);
      if (marker) return Number(marker.value) === awaited ? undefined : this.receive(waitMs);
      this.#read(arrival);
      return { message, deliveryCount, body: arrival.kind === 'large' ? this.#chunks() : [message.body] };
    } finally {
      clearTimeout(timer);
    }
  }

  /** Acknowledges this message and all before it. */
  async acknowledge(message: Message): Promise<void> {
    await this.#channel.call(Packet.ACKNOWLEDGE, new ByteWriter().int64(this.#id).int64(message.id).boolean(true));
  }

  async close(): Promise<void> {
    await this.#channel.call(Packet.CLOSE_CONSUMER, new ByteWriter().int64(this.#id));
  }

  arrived(arrival: Arrival): void {
    this.#arrivals.push(arrival);
    this.wake();
  }

  wake(): void {
    this.#wake?.();
  }

  async *#chunks(): AsyncGenerator<Buffer> {
    for (let more = true; more;) {
      const arrival = await this.#next();
      if (arrival.kind !== 'chunk') {
        // HornetQ may put the end of a forced delivery between two parts.
        if (arrival.message.property(FORCED_DELIVERY_PROPERTY)) continue;
        throw new MalformedDataError('a large message ended early');
      }
      this.#read(arrival);
      more = arrival.more;
      yield arrival.chunk;
    }
  }

  async #next(): Promise<Arrival> {
    while (this.#arrivals.length === 0) {
      if (this.#channel.failure) throw this.#channel.failure;
      await new Promise<void>((resolve) => (this.#wake = resolve));
    }
    return this.#arrivals.shift()!;
  }

  #read(arrival: Arrival): void {
    this.#readBytes += arrival.frameBytes;
    if (this.#readBytes < this.#windowBytes / 2) return;
    this.#grant(this.#readBytes);
    this.#readBytes = 0;
  }

  #grant(credits: number): void {
    this.#channel.send(Packet.CONSUMER_CREDITS, new ByteWriter().int64(this.#id).int32(credits));
  }
}
