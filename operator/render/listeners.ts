import { isInVm } from '../../broker/config/references.ts';
import { ports } from '../api/names.ts';
import type { Transport } from '../api/options.ts';
import type { Spec } from '../api/spec.ts';

const defaultAcceptors: Transport[] = [
  { name: 'core', params: { port: ports.core } },
  { name: 'stomp', params: { port: ports.stomp, protocol: 'stomp' } },
];

/** A port on which clients reach the broker. */
export interface Listener {
  /** The acceptor's name, `jndi` or `jndi-rmi`. */
  name: string;
  port: number;
  protocols: string[];
  tls: boolean;
}

export function acceptorsOf(spec: Spec): Transport[] {
  return spec.configuration?.acceptors ?? defaultAcceptors;
}

export function acceptorListeners(spec: Spec): Listener[] {
  return acceptorsOf(spec)
    .filter((acceptor) => !isInVm(acceptor))
    .map(({ name, params = {}, tls }) => ({
      name,
      port: Number(params.port ?? ports.core),
      protocols: String(params.protocols ?? params.protocol ?? 'core,stomp')
        .split(',')
        .map((protocol) => protocol.trim().toLowerCase()),
      tls: tls !== undefined || String(params['ssl-enabled']).toLowerCase() === 'true',
    }));
}

/** Where Java clients are sent. Clear text comes first, since it needs no set-up on their side. */
export function coreListener(spec: Spec): Listener | undefined {
  const candidates = acceptorListeners(spec).filter(({ protocols }) => protocols.includes('core'));
  return candidates.find(({ tls }) => !tls) ?? candidates[0];
}

export function servesJndi(spec: Spec): boolean {
  return spec.jndi?.enabled ?? true;
}

export function clientListeners(spec: Spec): Listener[] {
  const jndi = [
    { name: 'jndi', port: ports.jndi, protocols: ['jndi'], tls: false },
    { name: 'jndi-rmi', port: ports.jndiRmi, protocols: ['jndi'], tls: false },
  ];
  return [...acceptorListeners(spec), ...(servesJndi(spec) ? jndi : [])];
}
