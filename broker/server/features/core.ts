import { createCoreHandler } from '../../protocol/core/server.ts';
import { Topology } from '../../protocol/core/topology.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import { leadsTo, routeOf } from '../../protocol/jndi/route.ts';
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
  const advertisedHost = broker.run.jndiAdvertise?.host;
  const haFactoryDials = (host: string, port: number): boolean => {
    const { configuration, jms } = broker.configuration;
    const acceptors = broker.parts.acceptors?.all ?? [];
    return jms.connectionFactories.some(
      (factory) => factory.ha && leadsTo(routeOf(factory, configuration, acceptors, host), host, port),
    );
  };
  const options = { connectionTtlOverrideMs, interceptors, cluster, topology, advertisedHost, haFactoryDials };
  broker.parts.core = createCoreHandler(broker.engine, options);
  return Promise.resolve({});
}
