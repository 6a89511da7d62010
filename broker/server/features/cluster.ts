import type { Bridge } from '../../cluster/bridge/bridge.ts';
import { Bridges } from '../../cluster/bridge/bridges.ts';
import { Cluster } from '../../cluster/cluster.ts';
import { BroadcastGroup } from '../../cluster/discovery/broadcast-group.ts';
import { DiscoveryGroup } from '../../cluster/discovery/discovery-group.ts';
import type { Drain } from '../../cluster/drain/drain.ts';
import type { ClusterHost } from '../../cluster/host.ts';
import type { ClusterConnection } from '../../cluster/mesh/cluster-connection.ts';
import { UsageError } from '../../errors.ts';
import type { ClusterHooks } from '../../protocol/core/contracts.ts';
import type { Broker, Feature } from '../broker.ts';

export interface ClusterParts {
  readonly bridges: readonly Bridge[];
  readonly connections: readonly ClusterConnection[];
  readonly broadcastGroups: readonly BroadcastGroup[];
  readonly discoveryGroups: readonly DiscoveryGroup[];
  readonly drain: Drain;
  /** Undefined without a cluster connection. */
  readonly hooks: ClusterHooks | undefined;
}

declare module '../broker.ts' {
  interface BrokerParts {
    cluster: ClusterParts;
  }
}

const SINGLE_ADDRESS_PROPERTY = 'hornetq.cluster.single-address';
const OWN_BRANCHES_PROPERTY = 'hornetq.cluster.own-xa-branches';
const GROUPING_HOST_PROPERTY = 'hornetq.cluster.grouping-host';

export async function startCluster(broker: Broker): Promise<Feature> {
  const { configuration } = broker.configuration;
  const host = hostOf(broker);
  const discoveryGroups = configuration.discoveryGroups.map((config) => new DiscoveryGroup(host, config));
  const broadcastGroups = configuration.broadcastGroups.map((config) => new BroadcastGroup(host, config));
  const bridges = new Bridges(host, discoveryGroups);
  const startBridges = bridges.prepare(configuration);
  const cluster = new Cluster(host, configuration, discoveryGroups, {
    singleAddress: isSet(broker, SINGLE_ADDRESS_PROPERTY),
    ownBranchesOnly: isSet(broker, OWN_BRANCHES_PROPERTY),
    groupingHost: broker.run.properties[GROUPING_HOST_PROPERTY],
    claimsOn: (queueName) => bridges.claimsOn(queueName),
  });
  const { connections, drain } = cluster;
  broker.parts.cluster = {
    get bridges() {
      return bridges.list;
    },
    connections,
    broadcastGroups,
    discoveryGroups,
    drain,
    hooks: connections.length > 0 ? cluster : undefined,
  };

  await Promise.all(connections.map((connection) => connection.start(broker.parts.waitingRoom !== undefined)));
  if (configuration.clustered) for (const group of broadcastGroups) await group.start();
  startBridges();

  return {
    prepare: (next) => bridges.prepare(next.configuration),
    acceptsClients: () => drain.acceptsClients,
    warnings: () => [...bridges.list.flatMap(warningOf), ...cluster.warnings],
    async stop() {
      drain.stop();
      for (const group of broadcastGroups) group.stop();
      await Promise.all([bridges.stop(), ...connections.map((connection) => connection.stop())]);
      for (const group of discoveryGroups) await group.stop();
    },
  };
}

function hostOf(broker: Broker): ClusterHost {
  return {
    engine: broker.engine,
    destinations: broker.destinations,
    configDirectory: broker.run.configDirectory,
    connector(name) {
      const connector = broker.configuration.configuration.connectors.find((each) => each.name === name);
      if (!connector) throw new UsageError(`No connector is named "${name}"`);
      return { name, factoryClass: connector.factoryClass, params: connector.params };
    },
    transformer(className) {
      if (!broker.parts.plugins) throw new UsageError(`No module is mapped to ${className}`);
      return broker.parts.plugins.transformer(className);
    },
    notify: (type, name) => broker.parts.management?.notify(type, { name }),
  };
}

function isSet({ run }: Broker, property: string): boolean {
  const value = run.properties[property] ?? 'false';
  if (value === 'true' || value === 'false') return value === 'true';
  throw new UsageError(`-D${property} must be true or false, not "${value}"`);
}

function warningOf({ config, lastError }: Bridge): string[] {
  return lastError ? [`Bridge "${config.name}" is not connected, and its messages wait: ${lastError}`] : [];
}
