import { createCoreHandler } from '../../protocol/core/server.ts';
import { Topology } from '../../protocol/core/topology.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { ProtocolHandler } from '../../transport/connection.ts';
import type { Broker, Feature } from '../broker.ts';

declare module '../broker.ts' {
  interface BrokerParts {
    core: ProtocolHandler;
    /** Tells clients where this node and its backup are, for HornetQ's `ha` failover. */
    announceBackup: (live: AnnouncedConnector, backup: AnnouncedConnector | null) => void;
  }
}

export function startCore(broker: Broker): Promise<Feature> {
  const connectionTtlOverrideMs = broker.configuration.configuration.connectionTtlOverride;
  const interceptors = broker.parts.plugins?.interceptorsOf(broker.configuration.configuration);
  const cluster = broker.parts.cluster?.hooks;
  const topology = new Topology(broker.nodeId, broker.engine.clock);
  broker.parts.announceBackup = (live, backup) => {
    const topologies = [topology, ...(broker.parts.cluster?.connections.map((each) => each.topology) ?? [])];
    for (const each of topologies) each.announce({ nodeId: broker.nodeId, live, backup: backup ?? undefined });
  };
  broker.parts.core = createCoreHandler(broker.engine, { connectionTtlOverrideMs, interceptors, cluster, topology });
  return Promise.resolve({});
}
