import { createPrivateKey, X509Certificate, type KeyObject } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { UsageError } from '../../errors.ts';
import type { StoreContents } from './contents.ts';

/** A private key with its certificate first in the chain. */
export interface Identity {
  readonly key: KeyObject;
  readonly chain: readonly X509Certificate[];
}

const JKS_MAGIC = 0xfeedfeed;
const JCEKS_MAGIC = 0xcececece;
const DER_SEQUENCE = 0x30;
const MAX_STORE_BYTES = 16 * 1024 * 1024;

/** What a directory holds for each use, as a `kubernetes.io/tls` Secret names it. */
const SECRET_FILES = { keys: ['tls.crt', 'tls.key'], trust: ['ca.crt'] };

export async function readStoreBytes(path: string, use: keyof typeof SECRET_FILES): Promise<Buffer> {
  if (!(await stat(path)).isDirectory()) return readBounded(path);
  const files = await Promise.all(SECRET_FILES[use].map((name) => readBounded(join(path, name))));
  return Buffer.from(files.join('\n'));
}

async function readBounded(path: string): Promise<Buffer> {
  const stats = await stat(path);
  if (!stats.isFile() || stats.size > MAX_STORE_BYTES) throw new UsageError('it is not a file of at most 16 MiB');
  return readFile(path);
}

/** Tells the format by the content. */
export async function parseStore(bytes: Buffer, password: string | undefined): Promise<StoreContents> {
  const magic = bytes.length >= 4 ? bytes.readUInt32BE(0) : 0;
  if (magic === JKS_MAGIC) return (await import('./jks.ts')).parseJks(bytes, password);
  if (magic === JCEKS_MAGIC) {
    throw new UsageError('it is a JCEKS store. Convert it with keytool -importkeystore -deststoretype PKCS12');
  }
  // PEM is ASCII, so dropping the zeros reads the UTF-16 that Windows tools write.
  const text = bytes.toString('latin1').replaceAll('\0', '');
  if (text.includes('-----BEGIN ')) return parsePem(text.replace(/\r\n?/g, '\n'), password);
  if (bytes[0] === DER_SEQUENCE) return (await import('./pkcs12.ts')).parsePkcs12(bytes, password);
  throw new UsageError('it is not a JKS, PKCS12 or PEM file');
}

function parsePem(text: string, password: string | undefined): StoreContents {
  const blocks = text.split(/(?=-----BEGIN )/);
  const labelled = (label: RegExp): string[] => blocks.filter((block) => label.test(block));
  return {
    certificates: labelled(/^-----BEGIN CERTIFICATE-----/).map((block) => new X509Certificate(block)),
    keys: () =>
      labelled(/^-----BEGIN [A-Z ]*PRIVATE KEY-----/).map((key) => {
        try {
          return createPrivateKey({ key, passphrase: password ?? '' });
        } catch (cause) {
          const problem = key.includes('ENCRYPTED') ? 'the password is wrong' : 'its private key is damaged';
          throw new UsageError(problem, { cause });
        }
      }),
  };
}

/** Pairs keys with their chains. TLS can offer one key of each algorithm, so the first of each is taken. */
export function identitiesOf({ keys, certificates }: StoreContents): Identity[] {
  const identities = new Map<string | undefined, Identity>();
  const all = keys();
  for (const key of all) {
    const leaf = certificates.find((certificate) => certificate.checkPrivateKey(key));
    if (!leaf) {
      const problem =
        certificates.length > 0 ? 'its private key does not match its certificate' : 'it has no certificate';
      throw new UsageError(problem);
    }
    if (key.asymmetricKeyType === 'dsa' || identities.has(key.asymmetricKeyType)) continue;
    identities.set(key.asymmetricKeyType, { key, chain: chainFrom(leaf, certificates) });
  }
  if (identities.size > 0) return [...identities.values()];
  // Old versions of keytool made DSA keys unless told otherwise.
  throw new UsageError(
    all.length > 0 ? 'its key is DSA. Make a new one with keytool -keyalg RSA' : 'it has no private key',
  );
}

function chainFrom(leaf: X509Certificate, certificates: readonly X509Certificate[]): X509Certificate[] {
  const chain = [leaf];
  for (const link of chain) {
    if (link.subject === link.issuer) break;
    const issuer = certificates.find((other) => !chain.includes(other) && link.checkIssued(other));
    if (issuer) chain.push(issuer);
  }
  return chain;
}
