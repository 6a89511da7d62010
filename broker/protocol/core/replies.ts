import { BrokerError, ErrorCode, XaError } from '../../errors.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import { ownCopy } from '../../message/own-copy.ts';
import type { Reply } from './contracts.ts';
import { Packet } from './wire/packet-types.ts';

export const NULL_REPLY: Reply = { type: Packet.NULL_RESPONSE, payload: Buffer.alloc(0) };
export const XA_OK: Reply = reply(Packet.XA_RESPONSE, new ByteWriter().boolean(false).int32(0).nullableString(null));

/** It may wait for a sync, while the messages that share its slab go to the pages. */
export function reply(type: number, payload: ByteWriter): Reply {
  return { type, payload: ownCopy(payload.finish()) };
}

export function exceptionReply(code: ErrorCode, text: string): Reply {
  return reply(Packet.EXCEPTION, new ByteWriter().int32(code).nullableString(text));
}

/** An XA response answers only an XA request: the client would wait past it for any other. */
export function errorReply(error: unknown, toXaRequest: boolean = false): Reply {
  if (error instanceof BrokerError) return exceptionReply(error.code, error.message);
  if (!(error instanceof XaError))
    return exceptionReply(ErrorCode.internal, 'Internal error: see the log of the broker');
  if (!toXaRequest) return exceptionReply(ErrorCode.illegalState, error.message);
  return reply(Packet.XA_RESPONSE, new ByteWriter().boolean(true).int32(error.code).nullableString(error.message));
}
