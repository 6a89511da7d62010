import { MalformedDataError } from '../../../errors.ts';
import type { ByteReader } from '../../../message/byte-reader.ts';
import type { Xid } from '../../../session/xa-branches.ts';

/** The XA specification allows 64 bytes for each part. HornetQ checks nothing, so neither is that held to here. */
const MAX_XID_BYTES = 4096;

export function readXid(payload: ByteReader): Xid {
  const start = payload.skip(4);
  payload.skip(payload.int32());
  payload.skip(payload.int32());
  if (payload.offset - start > MAX_XID_BYTES) throw new MalformedDataError(`an XID exceeds ${MAX_XID_BYTES} bytes`);
  return payload.bytes.toString('base64', start, payload.offset);
}
