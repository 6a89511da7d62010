import { resolve } from 'node:path';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';
import { describeError, UsageError } from '../../errors.ts';
import { cipherOptions } from './ciphers.ts';
import type { StoreLocation, TlsSettings } from './settings.ts';
import { identitiesOf, parseStore, readStoreBytes, type Identity } from './store.ts';

/** The stores as they were on disk at one moment. */
export interface StoreFiles {
  readonly keys: StoreFile | undefined;
  readonly trust: StoreFile | undefined;
}

interface StoreFile extends StoreLocation {
  readonly label: string;
  readonly bytes: Buffer;
}

export interface Credentials {
  readonly context: SecureContext;
  /** The same without TLS 1.3, where 1.2 is enabled too. */
  readonly tls12Context: SecureContext;
  readonly identities: readonly Identity[];
}

export async function readStoreFiles(settings: TlsSettings, configDirectory: string): Promise<StoreFiles> {
  const read = async (use: 'keys' | 'trust', store: StoreLocation | undefined): Promise<StoreFile | undefined> => {
    if (!store) return undefined;
    const path = resolve(configDirectory, store.path);
    const label = `${use === 'keys' ? 'key' : 'trust'} store ${path}`;
    return { ...store, label, bytes: await naming(label, () => readStoreBytes(path, use)) };
  };
  return { keys: await read('keys', settings.keyStore), trust: await read('trust', settings.trustStore) };
}

/** Opens the stores, and proves that OpenSSL takes what they hold. */
export async function openCredentials(settings: TlsSettings, { keys, trust }: StoreFiles): Promise<Credentials> {
  const identities = keys
    ? await naming(keys.label, async () => identitiesOf(await parseStore(keys.bytes, keys.password)))
    : [];
  const options: SecureContextOptions = {
    ...cipherOptions(settings),
    key: identities.map(({ key }) => key.export({ type: 'pkcs8', format: 'pem' })),
    cert: identities.map(({ chain }) => chain.join('')),
    ca: trust && (await naming(trust.label, () => trustedCertificates(trust))),
    // To Java every certificate in a trust store is an anchor, whether or not it is a root.
    allowPartialTrustChain: true,
  };
  try {
    const context = createSecureContext(options);
    const both = options.minVersion !== 'TLSv1.3' && options.maxVersion === 'TLSv1.3';
    return {
      context,
      tls12Context: both ? createSecureContext({ ...options, maxVersion: 'TLSv1.2' }) : context,
      identities,
    };
  } catch (cause) {
    const weak = /too (small|weak)/.test(describeError(cause));
    const advice = weak
      ? '. Make a stronger key, or allow old cryptography by adding TLSv1.1 to enabled-protocols'
      : '';
    throw new UsageError(`${keys?.label ?? 'TLS'}: ${describeError(cause)}${advice}`, { cause });
  }
}

async function trustedCertificates({ bytes, password }: StoreFile): Promise<string[]> {
  const { certificates } = await parseStore(bytes, password);
  if (certificates.length === 0) throw new UsageError('it has no certificate');
  return certificates.map(String);
}

async function naming<Result>(label: string, step: () => Promise<Result>): Promise<Result> {
  try {
    return await step();
  } catch (cause) {
    const { code, path } = cause as NodeJS.ErrnoException;
    const unreadable = `${code === 'ENOENT' ? 'there is no file' : `${code} on`} ${path}`;
    const damaged = `it is damaged (${describeError(cause)})`;
    const problem = cause instanceof UsageError ? cause.message : path === undefined ? damaged : unreadable;
    throw new UsageError(`${label}: ${problem}`, { cause });
  }
}
