import type { KeyObject, X509Certificate } from 'node:crypto';

/** What a key store or a trust store holds, whatever its format. */
export interface StoreContents {
  readonly certificates: readonly X509Certificate[];
  /** Decrypts on demand: the keys in a trust store may have passwords of their own. */
  readonly keys: () => KeyObject[];
}
