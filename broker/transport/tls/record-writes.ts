// Node encrypts each write whole, into buffers that the connection then keeps for life. A few hundred consumers that
// each had one burst would fill a small pod. So a TLS socket is handed one record at a time.
import { TLSSocket } from 'node:tls';

/** With any cipher's overhead, this fits the 16 KiB that Node allocates at the least. */
export const RECORD_BYTES = 16 * 1024 - 256;

type Done = (error?: Error | null) => void;

interface Write {
  chunk: Buffer | string;
  encoding: BufferEncoding;
}

export function writeByRecord(socket: TLSSocket): TLSSocket {
  return Object.assign(socket, { _write: writeOne, _writev: writeSeveral });
}

function writeOne(this: TLSSocket, chunk: Buffer | string, encoding: BufferEncoding, done: Done): void {
  if (Buffer.byteLength(chunk, encoding) > RECORD_BYTES) writeSeveral.call(this, [{ chunk, encoding }], done);
  else TLSSocket.prototype._write.call(this, chunk, encoding, done);
}

function writeSeveral(this: TLSSocket, writes: Write[], done: Done): void {
  const records = recordsOf(writes);
  const writeNext: Done = (error) => {
    const record = error ? undefined : records.next().value;
    if (record) TLSSocket.prototype._writev!.call(this, record, writeNext);
    else done(error);
  };
  writeNext();
}

function* recordsOf(writes: Write[]): Generator<Write[], undefined> {
  let record: Write[] = [];
  let roomBytes = RECORD_BYTES;
  for (const { chunk, encoding } of writes) {
    let rest = typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk;
    while (rest.length > roomBytes) {
      yield [...record, { chunk: rest.subarray(0, roomBytes), encoding }];
      rest = rest.subarray(roomBytes);
      record = [];
      roomBytes = RECORD_BYTES;
    }
    record.push({ chunk: rest, encoding });
    roomBytes -= rest.length;
  }
  yield record;
}
