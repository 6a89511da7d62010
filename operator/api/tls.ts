import type { Transport } from './options.ts';

/** The keys of its Secret that a transport with `tls` reads. */
export function tlsFiles(
  list: 'acceptors' | 'connectors',
  { tls, params }: Transport,
): Record<'keyStore' | 'trustStore', string | undefined> {
  const checksPeer = list === 'connectors' || String(params?.['need-client-auth']).toLowerCase() === 'true';
  return {
    keyStore: tls?.keyStore ?? (list === 'acceptors' ? 'tls.crt' : undefined),
    trustStore: tls?.trustStore ?? (checksPeer ? 'ca.crt' : undefined),
  };
}
