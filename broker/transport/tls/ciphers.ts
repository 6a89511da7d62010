import { DEFAULT_CIPHERS, getCiphers, type SecureContextOptions } from 'node:tls';
import { UsageError } from '../../errors.ts';
import type { TlsSettings } from './settings.ts';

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
  const available = new Set(getCiphers());
  return names.filter((name) => !available.has(openSslName(name).toLowerCase()));
}

/** The versions and suites to offer. */
export function cipherOptions(settings: TlsSettings): SecureContextOptions {
  let { minVersion, maxVersion } = settings;
  // OpenSSL allows the old versions, and the small keys and SHA-1 of their time, only at level 0.
  const level = minVersion < 'TLSv1.2' ? ':@SECLEVEL=0' : '';
  let ciphers = DEFAULT_CIPHERS;
  if (settings.cipherSuites) {
    const unavailable = unavailableSuites(settings.cipherSuites);
    const chosen = settings.cipherSuites.filter((name) => !unavailable.includes(name)).map(openSslName);
    if (chosen.length === 0) throw new UsageError('none of enabled-cipher-suites is available');
    if (chosen.every(isTls13Suite)) minVersion = 'TLSv1.3';
    if (!chosen.some(isTls13Suite) && maxVersion === 'TLSv1.3') maxVersion = 'TLSv1.2';
    ciphers = chosen.join(':');
  }
  if (minVersion > maxVersion) throw new UsageError('no version in enabled-protocols suits enabled-cipher-suites');
  return { minVersion, maxVersion, ciphers: minVersion === 'TLSv1.3' ? ciphers : ciphers + level };
}
