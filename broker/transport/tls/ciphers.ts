import { createSecureContext, DEFAULT_CIPHERS, type SecureContextOptions } from 'node:tls';
import { UsageError } from '../../errors.ts';
import type { TlsSettings } from './settings.ts';

/** keytool made DSA keys unless told otherwise, and Node offers no suite for them by default. */
const DSA_SUITES = 'DHE-DSS-AES256-GCM-SHA384:DHE-DSS-AES128-GCM-SHA256:DHE-DSS-AES128-SHA256:DHE-DSS-AES128-SHA';

const isTls13Suite = (name: string): boolean => name.startsWith('TLS_');

/** OpenSSL's name for a suite that Java calls by its standard name. */
function openSslName(standardName: string): string {
  const [exchange = '', cipher] = standardName.replace(/^(TLS|SSL)_/, '').split('_WITH_');
  if (cipher === undefined) return standardName;
  const shortCipher = cipher
    .replace(/^AES_(\d+)(_CBC)?/, 'AES$1')
    .replace('3DES_EDE_CBC', 'DES_CBC3')
    .replace('POLY1305_SHA256', 'POLY1305');
  return (exchange === 'RSA' ? shortCipher : `${exchange}_${shortCipher}`).replaceAll('_', '-');
}

export function unavailableSuites(names: readonly string[]): string[] {
  return names.filter((name) => {
    try {
      createSecureContext({ ciphers: openSslName(name) });
      return !/^(TLS|SSL)_\w+$/.test(name);
    } catch {
      return true;
    }
  });
}

/** The versions and suites to offer. */
export function cipherOptions(settings: TlsSettings, onlyDsaKeys: boolean): SecureContextOptions {
  let { minVersion, maxVersion } = settings;
  // OpenSSL allows the old versions, and the small keys and SHA-1 of their time, only at level 0.
  const level = minVersion < 'TLSv1.2' ? ':@SECLEVEL=0' : '';
  let ciphers = `${DSA_SUITES}:${DEFAULT_CIPHERS}`;
  if (settings.cipherSuites) {
    const unavailable = unavailableSuites(settings.cipherSuites);
    const chosen = settings.cipherSuites.filter((name) => !unavailable.includes(name)).map(openSslName);
    if (chosen.length === 0) throw new UsageError('none of enabled-cipher-suites is available');
    if (chosen.every(isTls13Suite)) minVersion = 'TLSv1.3';
    if (!chosen.some(isTls13Suite) && maxVersion === 'TLSv1.3') maxVersion = 'TLSv1.2';
    ciphers = chosen.join(':');
  }
  if (onlyDsaKeys && maxVersion === 'TLSv1.3') maxVersion = 'TLSv1.2';
  if (minVersion > maxVersion) throw new UsageError('no version in enabled-protocols suits the key and cipher suites');
  return { minVersion, maxVersion, ciphers: minVersion === 'TLSv1.3' ? ciphers : ciphers + level };
}
