import { createCoreHandler } from '../../protocol/core/server.ts';
import { Topology } from '../../protocol/core/topology.ts';
import type { ProtocolHandler } from '../../transport/connection.ts';
import type { Broker, Feature } from '../broker.ts';

declare module '../broker.ts' {
  interface BrokerParts {
    core: ProtocolHandler;
    /** What clients are told, unless a cluster connection announces its own nodes. */
    topology: Topology;
  }
}

export function startCore(broker: Broker): Promise<Feature> {
  const connectionTtlOverrideMs = broker.configuration.configuration.connectionTtlOverride;
  const interceptors = broker.parts.plugins?.interceptorsOf(broker.configuration.configuration);
  const cluster = broker.parts.cluster?.hooks;
  const topology = new Topology(broker.nodeId, broker.engine.clock);
  broker.parts.topology = topology;
  broker.parts.core = createCoreHandler(broker.engine, { connectionTtlOverrideMs, interceptors, cluster, topology });
  return Promise.resolve({});
}
