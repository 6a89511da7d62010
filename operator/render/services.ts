import { childNames, instanceLabels, ports } from '../api/names.ts';
import type { HornetQBroker } from '../api/resource.ts';
import type { Spec } from '../api/spec.ts';
import { typeOf } from '../kube/kinds.ts';
import type { Service } from '../kube/objects.ts';
import { clientListeners } from './listeners.ts';
import { childMetadata } from './metadata.ts';

type ServicePort = NonNullable<NonNullable<Service['spec']>['ports']>[number];

const httpPort: ServicePort = { name: 'http', port: ports.http, targetPort: ports.http, protocol: 'TCP' };

export function clientService(broker: HornetQBroker): Service {
  const { name } = broker.metadata;
  const { labels, annotations, type = 'ClusterIP', nodePorts, ...settings } = broker.spec.service ?? {};
  return {
    ...typeOf('Service'),
    metadata: childMetadata(broker, name, { labels, annotations }),
    spec: {
      type,
      selector: instanceLabels(name),
      // Metrics need no login, so they stay inside the cluster.
      ports: [...clientPorts(broker.spec, nodePorts), ...(type === 'ClusterIP' ? [httpPort] : [])],
      ...settings,
    },
  };
}

/** Gives each pod a DNS name, before it is ready too: that is how brokers find each other. */
export function headlessService(broker: HornetQBroker): Service {
  const { name } = broker.metadata;
  return {
    ...typeOf('Service'),
    metadata: childMetadata(broker, childNames(name).headless),
    spec: {
      clusterIP: 'None',
      publishNotReadyAddresses: true,
      selector: instanceLabels(name),
      ports: [...clientPorts(broker.spec), httpPort],
    },
  };
}

function clientPorts(spec: Spec, nodePorts: Record<string, number> = {}): ServicePort[] {
  return clientListeners(spec).map(({ name, port, protocols }) => ({
    name: protocols.includes('jndi') ? name : acceptorPortName(name, port),
    port,
    targetPort: port,
    protocol: 'TCP',
    // Keeps a service mesh from guessing: in JNDI the server speaks first.
    appProtocol: 'tcp',
    nodePort: Object.hasOwn(nodePorts, name) ? nodePorts[name] : undefined,
  }));
}

function acceptorPortName(name: string, port: number): string {
  const usable = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/.test(name) && !/^(http|jndi|jndi-rmi|tcp-\d+)$/.test(name);
  return usable ? name : `tcp-${port}`;
}
