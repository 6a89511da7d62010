import { Deque } from '../../deque.ts';
import { writeInt32, writeInt64 } from '../../message/byte-writer.ts';
import type { Durability, Reply } from './contracts.ts';
import { ResendBuffer, type ResendBudget } from './resend-buffer.ts';
import type { FrameOutput } from './wire/frame-output.ts';
import { FRAME_HEADER_BYTES, Packet } from './wire/packet-types.ts';

const DELIVERY_TRAILER_BYTES = 12;

/**
 * All that a session sends. Replies and confirmations leave in order, and only once what they vouch for is durable.
 * With a confirmation window it also numbers the packets of both directions, so that the session can be reattached.
 */
export class Outbox {
  /** Null between connections. */
  output: FrameOutput | null;
  /** The number of the last packet handled. */
  lastReceived = -1;
  durability: Durability;
  readonly resend: ResendBuffer | null;

  readonly #channel: number;
  readonly #windowBytes: number;
  /** Null stands for a confirmation alone. */
  readonly #replies = new Deque<Reply | null>();
  /** For each of those, the number to confirm first, or null. */
  readonly #confirmations = new Deque<number | null>();
  #durableCount = 0;
  #holds = 0;
  #unconfirmedBytes = 0;
  #confirmationDue = false;

  constructor(channel: number, durability: Durability, output: FrameOutput, windowBytes: number, budget: ResendBudget) {
    this.#channel = channel;
    this.durability = durability;
    this.output = output;
    this.#windowBytes = windowBytes;
    this.resend = windowBytes < 0 ? null : new ResendBuffer(budget);
  }

  get writable(): boolean {
    return this.output !== null && !this.output.congested;
  }

  /** For a reattachment, whose answer confirms all. A lower number after it would throw the client's count off. */
  attach(output: FrameOutput): void {
    this.output = output;
    for (let left = this.#confirmations.takeAll().length; left > 0; left--) this.#confirmations.push(null);
  }

  /** Senders take a confirmation as their receipt, so an `urgent` one does not wait for the window to fill. */
  countReceived(frameBytes: number, urgent: boolean): void {
    this.lastReceived = (this.lastReceived + 1) | 0;
    this.#unconfirmedBytes += frameBytes;
    if (urgent || this.#unconfirmedBytes >= this.#windowBytes) this.#confirmationDue = true;
  }

  /** Called at the end of a read, so that one confirmation covers all of it. */
  confirmIfDue(): void {
    if (this.#confirmationDue) this.#enqueue(null);
  }

  reply(reply: Reply): void {
    const nothingToWaitFor = this.#replies.length === 0 && this.#holds === 0 && this.durability.isDurable;
    if (nothingToWaitFor && !this.#confirmationDue) this.send(reply.type, reply.payload);
    else this.#enqueue(reply);
  }

  holdRepliesUntil(event: Promise<unknown> | null | undefined): void {
    if (!event) return;
    this.#holds++;
    const release = (): void => {
      this.#holds--;
      this.#emit();
    };
    event.then(release, release);
  }

  /** Sends at once, and returns the size of the frame. The parts must not change afterwards. */
  send(type: number, ...parts: Buffer[]): number {
    let payloadBytes = 0;
    for (const part of parts) payloadBytes += part.length;
    this.resend?.add(type, this.#channel, payloadBytes, parts);
    if (this.output) {
      this.output.begin(type, this.#channel, payloadBytes);
      for (const part of parts) if (part.length > 0) this.output.append(part);
    }
    return FRAME_HEADER_BYTES + payloadBytes;
  }

  /** Returns the size of the frame. */
  deliver(message: Buffer, consumerId: number, deliveryCount: number): number {
    const { output } = this;
    if (this.resend || !output) {
      const trailer = Buffer.allocUnsafe(DELIVERY_TRAILER_BYTES);
      writeDeliveryTrailer(trailer, 0, consumerId, deliveryCount);
      return this.send(Packet.DELIVER, message, trailer);
    }
    output.begin(Packet.DELIVER, this.#channel, message.length + DELIVERY_TRAILER_BYTES);
    output.append(message);
    const offset = output.reserve(DELIVERY_TRAILER_BYTES);
    writeDeliveryTrailer(output.block, offset, consumerId, deliveryCount);
    return FRAME_HEADER_BYTES + message.length + DELIVERY_TRAILER_BYTES;
  }

  #enqueue(reply: Reply | null): void {
    this.#replies.push(reply);
    this.#confirmations.push(this.#confirmationDue ? this.lastReceived : null);
    if (this.#confirmationDue) this.#unconfirmedBytes = 0;
    this.#confirmationDue = false;
    this.durability.whenDurable(this.durability.isDurable ? this.#onDurable : this.#onSynced);
  }

  /** Only a reply that waited for a sync is hurried: any other's change is yet to be written. */
  readonly #onSynced = (): void => {
    const answers = Boolean(this.#replies.at(0));
    this.#onDurable();
    if (answers) this.output?.hurrySoon();
  };

  readonly #onDurable = (): void => {
    this.#durableCount++;
    this.#emit();
  };

  #emit(): void {
    for (; this.#durableCount > 0 && this.#holds === 0; this.#durableCount--) {
      const confirmed = this.#confirmations.shift();
      const reply = this.#replies.shift();
      if (typeof confirmed === 'number' && this.output) {
        this.output.begin(Packet.PACKETS_CONFIRMED, this.#channel, 4);
        const offset = this.output.reserve(4);
        writeInt32(this.output.block, offset, confirmed);
      }
      if (reply) this.send(reply.type, reply.payload);
    }
  }
}

function writeDeliveryTrailer(target: Buffer, offset: number, consumerId: number, deliveryCount: number): void {
  writeInt64(target, offset, consumerId);
  writeInt32(target, offset + 8, deliveryCount);
}
