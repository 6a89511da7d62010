// A JKS file is: magic, version, count, the entries, then SHA-1 over the password, a fixed phrase and all before.
import { createHash, createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { MalformedDataError, UsageError } from '../../errors.ts';
import { ByteReader } from '../../message/byte-reader.ts';
import type { StoreContents } from './contents.ts';

const DIGEST_BYTES = 20;
const INTEGRITY_PHRASE = 'Mighty Aphrodite';
const Entry = { privateKey: 1, trustedCertificate: 2 } as const;

export function parseJks(bytes: Buffer, password: string | undefined): StoreContents {
  const secret = Buffer.from(password ?? '', 'utf16le').swap16();
  const content = bytes.subarray(0, -DIGEST_BYTES);
  // Like Java, read certificates unchecked when there is no password.
  if (password !== undefined && !sha1(secret, INTEGRITY_PHRASE, content).equals(bytes.subarray(-DIGEST_BYTES))) {
    throw new UsageError('the password is wrong, or the file is damaged');
  }
  const reader = new ByteReader(content, 4);
  const version = reader.int32();
  const skipText = (): number => reader.skip(reader.int16() & 0xffff);
  const certificates: X509Certificate[] = [];
  const protectedKeys: Buffer[] = [];
  for (let entries = reader.int32(); entries > 0; entries--) {
    const kind = reader.int32();
    if (kind !== Entry.privateKey && kind !== Entry.trustedCertificate) {
      throw new MalformedDataError(`an entry has the unknown kind ${kind}`);
    }
    skipText(); // alias
    reader.skip(8); // creation time
    if (kind === Entry.privateKey) protectedKeys.push(reader.sizedBytes());
    for (let links = kind === Entry.privateKey ? reader.int32() : 1; links > 0; links--) {
      if (version > 1) skipText(); // certificate type
      certificates.push(new X509Certificate(reader.sizedBytes()));
    }
  }
  return { certificates, keys: () => protectedKeys.map((key) => recoverKey(key, secret)) };
}

/** The key is XORed with a chain of digests that starts from a salt, and followed by a digest of itself. */
function recoverKey(keyInfo: Buffer, secret: Buffer): KeyObject {
  const reader = new ByteReader(keyInfo);
  derLength(reader); // the sequence
  reader.skip(derLength(reader)); // its algorithm
  const sealed = reader.raw(derLength(reader));
  const key = Buffer.from(sealed.subarray(DIGEST_BYTES, -DIGEST_BYTES));
  let pad = sealed.subarray(0, DIGEST_BYTES);
  for (let index = 0; index < key.length; index++) {
    if (index % DIGEST_BYTES === 0) pad = sha1(secret, pad);
    key[index] = key.readUInt8(index) ^ pad.readUInt8(index % DIGEST_BYTES);
  }
  if (!sha1(secret, key).equals(sealed.subarray(-DIGEST_BYTES))) {
    throw new UsageError('the password does not open its private key. Key and store must have the same password');
  }
  return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}

/** Reads the tag and the length of a DER element. */
function derLength(reader: ByteReader): number {
  reader.skip(1);
  const first = reader.int8() & 0xff;
  return first < 0x80 ? first : reader.raw(first & 0x7f).readUIntBE(0, first & 0x7f);
}

function sha1(...parts: (Buffer | string)[]): Buffer {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha1')).digest();
}
