// Node encrypts each write whole, into buffers that the connection then keeps for life. A few hundred consumers that
// each had one burst would fill a small pod. So all TLS sockets but a few are handed one record at a time.
import { TLSSocket } from 'node:tls';

/** With any cipher's overhead, this fits the 16 KiB that Node allocates at the least. */
export const RECORD_BYTES = 16 * 1024 - 256;
/** Each record costs a system call, so the first sockets that write much are spared them. */
export const MOST_WHOLE_WRITERS = 16;

const wholeWriters = new Set<TLSSocket>();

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
  if (mayWriteWhole(this, writes)) return TLSSocket.prototype._writev!.call(this, writes, done);
  const records = recordsOf(writes);
  const writeNext: Done = (error) => {
    const record = error ? undefined : records.next().value;
    if (record) TLSSocket.prototype._writev!.call(this, record, writeNext);
    else done(error);
  };
  writeNext();
}

function mayWriteWhole(socket: TLSSocket, writes: Write[]): boolean {
  if (wholeWriters.has(socket)) return true;
  const bytes = writes.reduce((sum, { chunk, encoding }) => sum + Buffer.byteLength(chunk, encoding), 0);
  if (bytes <= RECORD_BYTES) return true;
  if (wholeWriters.size >= MOST_WHOLE_WRITERS || socket.destroyed) return false;
  wholeWriters.add(socket.once('close', () => wholeWriters.delete(socket)));
  return true;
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
