// The Netty in HornetQ's 2.4 client loses a record of a TLS 1.3 handshake in which the server asks for another key
// share. Whether it does is up to the host's OpenSSL settings, so Java clients are recognised and given TLS 1.2.
import type { Socket } from 'node:net';
import { ByteReader } from '../../message/byte-reader.ts';

const HANDSHAKE_RECORD = 0x16;
const RECORD_HEADER_BYTES = 5;
/** The message's type and length, its version and its random. */
const HELLO_PREFIX_BYTES = 4 + 2 + 32;
const Extension = { supportedVersions: 43, certificateSignatures: 50 } as const;
const TLS_1_2 = 0x0303;

/** Waits for the first record, then pauses the socket and puts the bytes back. */
export function peekFirstRecord(socket: Socket, peeked: (record: Buffer) => void): void {
  let held = Buffer.alloc(0);
  const inspect = (chunk: Buffer): void => {
    held = Buffer.concat([held, chunk]);
    if (held.length < RECORD_HEADER_BYTES) return;
    if (held[0] === HANDSHAKE_RECORD && held.length < RECORD_HEADER_BYTES + held.readUInt16BE(3)) return;
    socket.off('data', inspect).pause().unshift(held);
    peeked(held);
  };
  socket.on('data', inspect);
}

/** Every Java with TLS 1.3 lists the signatures that it takes on certificates. OpenSSL and browsers do not. */
export function isJavaOfferingTls12(record: Buffer): boolean {
  const extensions = extensionsIn(record);
  const versions = extensions.get(Extension.supportedVersions);
  if (!versions || !extensions.has(Extension.certificateSignatures)) return false;
  for (let at = 1; at + 2 <= versions.length; at += 2) if (versions.readUInt16BE(at) === TLS_1_2) return true;
  return false;
}

function extensionsIn(record: Buffer): Map<number, Buffer> {
  const extensions = new Map<number, Buffer>();
  const reader = new ByteReader(record);
  try {
    reader.skip(RECORD_HEADER_BYTES + HELLO_PREFIX_BYTES);
    reader.skip(reader.int8()); // session ID
    reader.skip(reader.int16()); // cipher suites
    reader.skip(reader.int8()); // compression methods
    reader.skip(2);
    while (reader.remaining > 0) extensions.set(reader.int16(), reader.raw(reader.int16()));
  } catch {
    // It is for OpenSSL to refuse a bad hello.
  }
  return extensions;
}
