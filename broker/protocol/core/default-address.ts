import { BrokerError, ErrorCode, MalformedDataError } from '../../errors.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import { ByteWriter, writeInt32 } from '../../message/byte-writer.ts';
import { FRAME_OFFSET, Message } from '../../message/message.ts';
import { ownCopy } from '../../message/own-copy.ts';
import { PropertyName } from '../../message/properties.ts';
import { skipMessage } from './wire/message-packets.ts';

/** From the end of the body: the end of the headers and the message ID come first. */
const ADDRESS_OFFSET = 12;

/** A client leaves the address out of messages to the first address that its session used. This puts it back. */
export class DefaultAddress {
  #name = '';
  #encoded: Buffer | null = null;
  /** False while it rests on a compressed message, from which the client itself learns no default. */
  #certain = false;

  constructor(address: string | null) {
    if (address !== null) this.#learn(address, true);
  }

  get isKnown(): boolean {
    return this.#encoded !== null;
  }

  /** Copies the message that starts a payload, once. Null if it names no address and there is no default. */
  readMessage(payload: ByteReader): Message | null {
    const { bytes: frame } = payload;
    const start = skipMessage(payload);
    const end = payload.offset;
    const bodyEnd = frame.readInt32BE(start) - FRAME_OFFSET;
    const address = start + bodyEnd + ADDRESS_OFFSET;
    if (address >= end) throw new MalformedDataError('a message has no headers');

    if (frame[address] !== 0) {
      const bytes = Buffer.allocUnsafe(end - start);
      frame.copy(bytes, 0, start, end);
      const message = new Message(bytes);
      if (!this.#certain) this.#learn(message.address, message.property(PropertyName.compressed)?.value !== true);
      return message;
    }
    const encoded = this.#encoded;
    if (!encoded) return null;
    const bytes = Buffer.allocUnsafe(end - start - 1 + encoded.length);
    frame.copy(bytes, 0, start, end);
    bytes.copyWithin(address - start + encoded.length, address - start + 1, end - start);
    bytes.set(encoded, address - start);
    writeInt32(bytes, bodyEnd, FRAME_OFFSET + bytes.length);
    return new Message(bytes, null, this.#name);
  }

  #learn(address: string, certain: boolean): void {
    this.#name = address;
    this.#encoded = ownCopy(new ByteWriter().nullableSimpleString(address).finish());
    this.#certain = certain;
  }
}

export function missingAddressError(): BrokerError {
  return new BrokerError(ErrorCode.illegalState, 'The message has no address');
}
