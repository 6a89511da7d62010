import type { Params, TransportKind } from '../params.ts';

export const TLS_VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;
export type TlsVersion = (typeof TLS_VERSIONS)[number];

export interface StoreLocation {
  readonly path: string;
  readonly password: string | undefined;
}

export interface TlsSettings {
  readonly keyStore: StoreLocation | undefined;
  readonly trustStore: StoreLocation | undefined;
  readonly needClientAuth: boolean;
  /** Whether a connector checks that the certificate names the host it dialled. */
  readonly verifyHost: boolean;
  readonly minVersion: TlsVersion;
  readonly maxVersion: TlsVersion;
  /** By their standard names, as Java spells them. */
  readonly cipherSuites: readonly string[] | undefined;
}

const STORE_FORMATS = ['JKS', 'PKCS12', 'PEM'];

/** The TLS parameters, or nothing unless `ssl-enabled` is true. */
export function readTlsSettings(params: Params, kind: TransportKind): TlsSettings | undefined {
  const trustStore = readStore(params, 'trust-store');
  const settings: TlsSettings = {
    keyStore: readStore(params, 'key-store'),
    trustStore,
    needClientAuth: kind === 'acceptor' && (params.flag('need-client-auth') ?? false),
    // HornetQ never checks the name, so certificates in users' own stores often name no host. A public one must.
    verifyHost: kind === 'connector' && (params.flag('verify-host') ?? trustStore === undefined),
    ...readVersions(params),
    cipherSuites: params.list('enabled-cipher-suites'),
  };
  if (!params.flag('ssl-enabled')) {
    if (settings.keyStore ?? settings.trustStore ?? settings.needClientAuth) {
      params.notes.push(`${params.place} has TLS parameters, but speaks clear text: ssl-enabled is not true`);
    }
    return undefined;
  }
  if (kind === 'acceptor' && !settings.keyStore) throw params.error('ssl-enabled needs key-store-path');
  if (settings.needClientAuth && !trustStore) throw params.error('need-client-auth needs trust-store-path');
  return settings;
}

function readStore(params: Params, store: 'key-store' | 'trust-store'): StoreLocation | undefined {
  // The content says which format a file has, as it does to a current JVM.
  const provider = params.text(`${store}-provider`)?.trim().toUpperCase();
  if (provider !== undefined && !STORE_FORMATS.includes(provider)) {
    throw params.invalid(`${store}-provider`, `one of ${STORE_FORMATS.join(', ')}`);
  }
  const path = params.text(`${store}-path`);
  const password = params.text(`${store}-password`);
  return path ? { path, password } : undefined;
}

function readVersions(params: Params): Pick<TlsSettings, 'minVersion' | 'maxVersion'> {
  const names = params.list('enabled-protocols') ?? ['TLSv1.2', 'TLSv1.3'];
  const known: readonly string[] = TLS_VERSIONS;
  for (const name of names.filter((name) => !known.includes(name))) {
    if (name !== 'SSLv3' && name !== 'SSLv2Hello')
      throw params.invalid('enabled-protocols', `from ${known.join(', ')}`);
    params.notes.push(`${params.place}: ${name} in enabled-protocols is not served`);
  }
  const enabled = TLS_VERSIONS.filter((version) => names.includes(version));
  const [minVersion, maxVersion] = [enabled[0], enabled.at(-1)];
  if (!minVersion || !maxVersion) throw params.invalid('enabled-protocols', `from ${known.join(', ')}`);
  if (known.indexOf(maxVersion) - known.indexOf(minVersion) >= enabled.length) {
    throw params.invalid('enabled-protocols', 'a run of versions with none left out');
  }
  return { minVersion, maxVersion };
}
