import { join } from 'node:path';
import { runTool } from '../../test/java/rig/index.ts';

export const keyStorePassword = 'benchmark';
/** What our broker gives Java clients, so the peers get it too. */
export const tlsVersion = 'TLSv1.2';

/** A self-signed key for the broker. The client takes the same file as its trust store. */
export async function makeKeyStore(directory: string): Promise<string> {
  const path = join(directory, 'keys.p12');
  const key = ['-keyalg', 'RSA', '-keysize', '2048', '-dname', 'CN=localhost'];
  await runTool('keytool', ['-genkeypair', ...key, '-keystore', path, '-storepass', keyStorePassword]);
  return path;
}
