import type { Broker, Feature } from '../broker.ts';

export const unbuilt: string[] = [
  'configuration.bridges',
  'configuration.clusterConnections',
  'configuration.broadcastGroups',
  'configuration.groupingHandler',
];

export function startCluster(_broker: Broker): Promise<Feature> {
  return Promise.resolve({});
}
