import type { Timer } from '../../clock.ts';
import { describeError } from '../../errors.ts';
import type { LinkedList } from '../../linked-list.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import { composeMessage } from '../../message/compose.ts';
import type { LargeBody, Message } from '../../message/message.ts';
import { longValue } from '../../message/properties.ts';
import type { Browser } from '../../queue/browser.ts';
import type { Consumer } from '../../queue/consumer.ts';
import type { ConsumerSink } from '../../queue/contracts.ts';
import { BodyTransfer } from './body-transfer.ts';
import type { Outbox } from './outbox.ts';
import { FORCED_DELIVERY_PROPERTY, FRAME_HEADER_BYTES, Packet, Version } from './wire/packet-types.ts';

export interface ConsumerHost {
  readonly outbox: Outbox;
  /** The consumers that found the outbox unwritable, and are to be resumed when it is not. In order of their turns. */
  readonly waitingForRoom: LinkedList<ConsumerLink>;
  readonly version: number;
  readonly minLargeMessageBytes: number;
  /** Null if the delivery is not to be written. */
  interceptDelivery(message: Message): Message | null;
  drop(reason: string): void;
}

const UNLIMITED_CREDITS = -1;
const CREDIT_WAIT_MS = 1000;
const MIN_CHUNK_BYTES = 1024;
/** A chunk's length before it, and the flag and the consumer's ID after it. */
const CHUNK_FIELD_BYTES = 13;
/**
 * A Java client reads its socket 64 KiB at a time. When a read ends inside a frame, it copies what follows into a buffer
 * that it grows again and again. So whole frames fill its reads exactly.
 */
const MAX_CHUNK_BYTES = 64 * 1024 - FRAME_HEADER_BYTES - CHUNK_FIELD_BYTES;

/** A consumer's end of the wire: its credit, the large message in progress, and forced deliveries. */
export class ConsumerLink implements ConsumerSink {
  /** Set as soon as the engine has made it. */
  consumer!: Consumer | Browser;
  /** Among those that wait for room. */
  previous: ConsumerLink | null = null;
  next: ConsumerLink | null = null;
  readonly #id: number;
  readonly #host: ConsumerHost;
  readonly #outbox: Outbox;
  #credits = 0;
  #unlimited = false;
  #transfer: BodyTransfer | null = null;
  /** A client waits only for its latest forced delivery. */
  #forcedSequence: number | null = null;
  #flushing = false;
  #creditWait: Timer | null = null;

  constructor(id: number, host: ConsumerHost) {
    this.#id = id;
    this.#host = host;
    this.#outbox = host.outbox;
  }

  get ready(): boolean {
    return this.#hasCredit() && this.#transfer === null && this.#askForRoom();
  }

  /** Not a getter: V8 calls a private one through its runtime. */
  #hasCredit(): boolean {
    return this.#credits > 0 || this.#unlimited;
  }

  deliver(original: Message, deliveryCount: number): void {
    const message = this.#host.interceptDelivery(original);
    if (!message) return;
    if (message.large) this.#beginTransfer(message, message.large, deliveryCount);
    else this.#charge(this.#outbox.deliver(message.bytes, this.#id, deliveryCount));
  }

  cancelled(): void {
    this.#endTransfer();
    // Not at once: the engine is in the middle of taking the messages back.
    if (this.#forcedSequence !== null) queueMicrotask(() => this.#force());
  }

  closedByServer(): void {
    if (this.#host.version < Version.DISCONNECT_CONSUMER) return;
    this.#outbox.send(Packet.DISCONNECT_CONSUMER, new ByteWriter(8).int64(this.#id).finish());
  }

  grant(credits: number): void {
    if (credits === UNLIMITED_CREDITS) this.#unlimited = true;
    else this.#credits = credits === 0 ? 0 : this.#credits + credits;
    this.resume();
  }

  resume(): void {
    if (this.#transfer) this.#continueTransfer(this.#transfer);
    if (this.ready) this.consumer.resume();
    if (this.#forcedSequence !== null) this.#force();
  }

  /** Delivers what there is, and then the marker that the client waits for with no timeout. */
  forceDelivery(sequence: number): void {
    this.#forcedSequence = sequence;
    this.#creditWait?.cancel();
    this.#creditWait = this.consumer.queue.services.clock.after(CREDIT_WAIT_MS, () => {
      this.#creditWait = null;
      this.#force();
    });
    this.#force();
  }

  /** Tells the client that its forced delivery with this number has ended. */
  sendMarker(sequence: number, priority: number): void {
    const properties = new Map([[FORCED_DELIVERY_PROPERTY, longValue(sequence)]]);
    const marker = composeMessage({ address: this.consumer.queue.name, priority, properties });
    this.#outbox.deliver(marker.bytes, this.#id, 0);
  }

  #askForRoom(): boolean {
    if (this.#outbox.writable) return true;
    const { waitingForRoom } = this.#host;
    if (!waitingForRoom.has(this)) waitingForRoom.append(this);
    return false;
  }

  #charge(frameBytes: number): void {
    if (!this.#unlimited) this.#credits -= frameBytes;
  }

  /** A marker sent now would report an empty queue only because the socket or the disk is busy, or credit is late. */
  get #heldUp(): boolean {
    const { closed, queue } = this.consumer;
    if (closed || this.ready) return false;
    if (this.#hasCredit()) return true;
    // A client that asks has emptied its buffer, but sends the credit for that from another thread.
    return this.#creditWait !== null && (this.#transfer !== null || queue.messageCount > queue.deliveringCount);
  }

  #force(): void {
    const sequence = this.#forcedSequence;
    if (sequence === null || this.#flushing || this.#heldUp) return;
    this.#flushing = true;
    const flushed = (): void => {
      this.#flushing = false;
      if (this.#heldUp) return;
      if (sequence !== this.#forcedSequence) return this.#force();
      this.#forcedSequence = null;
      this.#creditWait?.cancel();
      // The client's buffer is sorted by priority: any but the lowest would overtake real messages.
      this.sendMarker(sequence, 0);
    };
    if (this.consumer.closed) flushed();
    else this.consumer.flush(flushed);
  }

  #beginTransfer(message: Message, body: LargeBody, deliveryCount: number): void {
    const chunkBytes = Math.min(Math.max(this.#host.minLargeMessageBytes, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES);
    const transfer = (this.#transfer = new BodyTransfer(body, chunkBytes));
    const start = new ByteWriter(20).int64(this.#id).int32(deliveryCount).int64(body.size);
    this.#charge(this.#outbox.send(Packet.DELIVER_LARGE, start.finish(), message.headers));
    this.#read(transfer);
  }

  #continueTransfer(transfer: BodyTransfer): void {
    while (transfer.hasChunk && this.#hasCredit() && this.#askForRoom()) {
      const before = new ByteWriter(4).int32(transfer.nextChunkBytes).finish();
      const { parts, spentBlocks } = transfer.takeChunk();
      const after = new ByteWriter(9).boolean(!transfer.isAllTaken).int64(this.#id).finish();
      this.#charge(this.#outbox.send(Packet.DELIVER_CONTINUATION, before, ...parts, after));
      for (const block of spentBlocks) this.#outbox.output?.recycle(block);
      if (transfer.isAllTaken) return this.#endTransfer();
    }
    if (transfer.wantsRead(this.#hasCredit())) this.#read(transfer);
  }

  #read(transfer: BodyTransfer): void {
    transfer
      .read()
      .then(() => this.#transfer === transfer && this.resume())
      .catch((error: unknown) => this.#host.drop(`a large message cannot be read: ${describeError(error)}`));
  }

  #endTransfer(): void {
    this.#transfer?.end();
    this.#transfer = null;
  }
}
