import type { ByteReader } from '../../../message/byte-reader.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import { reviseMessage } from '../../../message/compose.ts';
import type { Message } from '../../../message/message.ts';
import { PropertyName } from '../../../message/properties.ts';
import { Packet } from '../wire/packet-types.ts';
import type { Answered, RequestChannel } from './request-channel.ts';

const CREDIT_STEP_BYTES = 64 * 1024;
const MAX_UNGRANTED_STEPS = 4;
const NO_BODY = Buffer.alloc(0);

/**
 * Sends a session's messages. Every send asks for a reply, because a server drops a refused send silently otherwise,
 * and confirms it all the same.
 */
export class ClientProducer {
  /** Called when `ready` may have turned true, or the session has failed. */
  onReady: () => void = () => {};
  readonly #channel: RequestChannel;
  readonly #minLargeMessageBytes: number;
  readonly #usesCredit: boolean;
  #unrequestedBytes = 0;
  #ungrantedSteps = 0;
  #uploading = false;
  #resumeUpload: (() => void) | undefined;

  constructor(channel: RequestChannel, minLargeMessageBytes: number, usesCredit: boolean) {
    this.#usesCredit = usesCredit;
    this.#channel = channel;
    this.#minLargeMessageBytes = minLargeMessageBytes;
  }

  /** False while the socket is full, the address blocks its producers, or a large message is on its way. */
  get ready(): boolean {
    return !this.#uploading && !this.#channel.output.congested && this.#ungrantedSteps < MAX_UNGRANTED_STEPS;
  }

  /** Call it only when `ready`. The answer comes once the broker has stored the message. */
  send(message: Message, answered: Answered): void {
    const channel = this.#channel;
    if (channel.failure) return answered(channel.failure);
    if (message.large || (message.bytes.length > this.#minLargeMessageBytes && this.#hasLargeBody(message))) {
      this.#upload(message, answered).catch((error: Error) => {
        answered(error);
        this.wake();
      });
      return;
    }
    const { output } = channel;
    output.begin(Packet.SEND, channel.id, message.bytes.length + 1);
    output.append(message.bytes);
    const replyFlag = output.reserve(1);
    output.block[replyFlag] = 0xff;
    channel.expect(answered);
    this.#spend(message.address, message.bytes.length);
  }

  granted(payload: ByteReader): void {
    this.#ungrantedSteps = Math.max(0, this.#ungrantedSteps - payload.int32() / CREDIT_STEP_BYTES);
    this.wake();
  }

  wake(): void {
    this.#resumeUpload?.();
    if (this.ready || this.#channel.failure) this.onReady();
  }

  #hasLargeBody(message: Message): boolean {
    return message.body.length > this.#minLargeMessageBytes;
  }

  /** Credit is asked for after the fact, which needs no balance for each address and still stops at a full one. */
  #spend(address: string, bytes: number): void {
    if (!this.#usesCredit) return;
    this.#unrequestedBytes += bytes;
    const steps = Math.min(Math.floor(this.#unrequestedBytes / CREDIT_STEP_BYTES), MAX_UNGRANTED_STEPS);
    if (steps === 0) return;
    this.#unrequestedBytes %= CREDIT_STEP_BYTES;
    this.#ungrantedSteps += steps;
    const request = new ByteWriter().int32(steps * CREDIT_STEP_BYTES).simpleString(address);
    this.#channel.send(Packet.REQUEST_PRODUCER_CREDITS, request);
  }

  async #upload(message: Message, answered: Answered): Promise<void> {
    const channel = this.#channel;
    const { large, body } = message;
    const size = large?.size ?? body.length;
    // A size that the message already carries is that of the body before compression.
    const declaredSize = message.property(PropertyName.largeSize) ? -1 : size;
    this.#uploading = true;
    large?.retain();
    try {
      const { headers } = large ? message : reviseMessage(message, { body: NO_BODY });
      channel.send(Packet.SEND_LARGE, new ByteWriter().raw(headers));
      for (let offset = 0, more = true; more;) {
        const length = Math.min(this.#minLargeMessageBytes, size - offset);
        const chunk = large ? await large.read(offset, length) : body.subarray(offset, offset + length);
        while (channel.output.congested && !channel.failure) {
          await new Promise<void>((resolve) => (this.#resumeUpload = resolve));
        }
        if (channel.failure) throw channel.failure;
        offset += length;
        more = offset < size;
        const payload = new ByteWriter(chunk.length + 14).sizedBytes(chunk).boolean(more);
        if (!more) payload.int64(declaredSize);
        channel.send(Packet.SEND_CONTINUATION, payload.boolean(!more));
      }
    } finally {
      large?.release();
      this.#uploading = false;
      this.#resumeUpload = undefined;
    }
    channel.expect(answered);
    this.#spend(message.address, size);
    this.wake();
  }
}
