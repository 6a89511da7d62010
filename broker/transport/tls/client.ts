import { once } from 'node:events';
import { isIP, type Socket } from 'node:net';
import { connect, type TLSSocket } from 'node:tls';
import { openCredentials, readStoreFiles } from './credentials.ts';
import { writeByRecord } from './record-writes.ts';
import type { TlsSettings } from './settings.ts';

export type SecureClient = (socket: Socket, host: string, signal: AbortSignal) => Promise<TLSSocket>;

/** Reads the stores anew, so that each connection uses the current certificate. */
export async function prepareTlsClient(settings: TlsSettings, configDirectory: string): Promise<SecureClient> {
  const { context } = await openCredentials(settings, await readStoreFiles(settings, configDirectory));
  return async (socket, host, signal) => {
    const secured = connect({
      secureContext: context,
      socket,
      host,
      servername: isIP(host) ? undefined : host,
      ...(settings.verifyHost ? {} : { checkServerIdentity: () => undefined }),
    });
    await once(
      secured.on('error', () => {}),
      'secureConnect',
      { signal },
    );
    return writeByRecord(secured);
  };
}
