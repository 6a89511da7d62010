import { instanceLabels, labels, operatorName, ports } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import { typeOf } from '../kube/kinds.ts';
import type { NetworkPolicy, PodDisruptionBudget } from '../kube/objects.ts';
import { pairModeOf, type Layout } from './layout.ts';
import { clientListeners } from './listeners.ts';
import { childMetadata } from './metadata.ts';
import type { Platform } from './platform.ts';

export function podDisruptionBudget(broker: HornetQBroker, layout: Layout): PodDisruptionBudget | undefined {
  const { name } = broker.metadata;
  const { enabled = true, maxUnavailable = 1 } = broker.spec.podDisruptionBudget ?? {};
  if (!enabled || broker.spec.replicas === 0) return undefined;
  // A standby is never ready, so only live pods count. One may go only while there is a backup to hand over to.
  const minAvailable = Math.max(0, broker.spec.replicas - (layout.protected ? maxUnavailable : 0));
  return {
    ...typeOf('PodDisruptionBudget'),
    metadata: childMetadata(broker, name),
    spec: {
      selector: { matchLabels: instanceLabels(name) },
      ...(pairModeOf(broker.spec) ? { minAvailable } : { maxUnavailable }),
      // A broker that cannot start must not hold up a drain.
      unhealthyPodEvictionPolicy: 'AlwaysAllow',
    },
  };
}

export function networkPolicy(broker: HornetQBroker, platform: Platform): NetworkPolicy | undefined {
  const { name } = broker.metadata;
  const { enabled, clients = [{ podSelector: {} }], monitoring = [] } = broker.spec.networkPolicy ?? {};
  if (!enabled) return undefined;
  const ownPods = { matchLabels: instanceLabels(name) };
  const operator = {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': platform.operatorNamespace } },
    podSelector: { matchLabels: { [labels.name]: operatorName } },
  };
  const clientPorts = clientListeners(broker.spec).map(({ port }) => ({ port, protocol: 'TCP' }));
  // To Kubernetes an empty list of peers, or of ports, means all of them.
  const admitsClients = clients.length > 0 && clientPorts.length > 0;
  return {
    ...typeOf('NetworkPolicy'),
    metadata: childMetadata(broker, name),
    spec: {
      podSelector: ownPods,
      policyTypes: ['Ingress'],
      ingress: [
        { from: [{ podSelector: ownPods }] },
        { from: [operator, ...monitoring], ports: [{ port: ports.http, protocol: 'TCP' }] },
        ...(admitsClients ? [{ from: clients, ports: clientPorts }] : []),
      ],
    },
  };
}
