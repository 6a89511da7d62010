// What joins a resource's pods. None of it depends on how many there are, so scaling restarts no pod.
import type { ConfigurationSpec } from '../../broker/config/types.ts';
import type { Spec } from '../api/spec.ts';
import { coreListener } from './listeners.ts';

type ClusterConnection = NonNullable<ConfigurationSpec['clusterConnections']>[number];
type AddressSettings = NonNullable<ConfigurationSpec['addressSettings']>;

export function namesItsNodes({ staticConnectors, discoveryGroupRef }: ClusterConnection): boolean {
  return Boolean(staticConnectors?.length) || discoveryGroupRef !== undefined;
}

/** The cluster connections that the spec has, or else the one that the operator adds. */
export function clusterConnectionsOf(spec: Spec): ClusterConnection[] {
  const { clustered, clusterConnections } = spec.configuration ?? {};
  if (clusterConnections) return clusterConnections;
  // The operator cannot know which certificates a TLS acceptor would have the pods trust and show.
  return clustered !== false && coreListener(spec)?.tls === false ? [{ name: 'replicas', address: '' }] : [];
}

export function formsCluster(spec: Spec): boolean {
  return spec.configuration?.clustered !== false && clusterConnectionsOf(spec).length > 0;
}

/** Whether the pods find each other through the headless Service, and act as one broker behind the other. */
export function joinsOwnPods(spec: Spec): boolean {
  return spec.configuration?.clustered !== false && !clusterConnectionsOf(spec).every(namesItsNodes);
}

/** A consumer reaches whichever pod the Service picks, so messages must follow it. */
export function withRedistribution(settings: AddressSettings): AddressSettings {
  const all = settings.some(({ match }) => match === '#') ? settings : [...settings, { match: '#' }];
  return all.map((setting) =>
    setting.match === '#' ? { ...setting, redistributionDelay: setting.redistributionDelay ?? 0 } : setting,
  );
}
