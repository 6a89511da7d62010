import { placeholder } from '../../broker/config/xml/write.ts';
import { childNames } from '../api/names.ts';
import type { ObjectName } from '../kube/objects.ts';

/** What differs between a broker in a pod and one that runs on this machine. */
export interface Site {
  /** Where an acceptor listens when it names no host. */
  bindHost: string;
  /** The name under which other brokers reach this one. */
  ownHost: string;
  /** Resolves to every pod. A broker on this machine has no others. */
  peersHost?: string;
  /** Holds one folder for each Secret with certificates. */
  tlsDirectory: string;
}

export const podPaths = {
  data: '/var/lib/hornetq',
  config: '/etc/hornetq/config',
  secrets: '/etc/hornetq/secrets',
  tls: '/etc/hornetq/tls',
  plugins: '/etc/hornetq/plugins',
} as const;

export function podsDomain({ name, namespace }: ObjectName): string {
  return `${childNames(name).headless}.${namespace}.svc`;
}

export function podSite(resource: ObjectName): Site {
  return {
    bindHost: '0.0.0.0',
    ownHost: `${placeholder('env.POD_NAME')}.${podsDomain(resource)}`,
    peersHost: podsDomain(resource),
    tlsDirectory: podPaths.tls,
  };
}
