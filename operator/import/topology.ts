// Clusters and pairs: the files describe one machine of several, and the resource describes them all.
import { quote } from '../../broker/config/errors.ts';
import type { Draft } from './draft.ts';
import { refusalsOf } from './refusals.ts';
import { type Choice, isBackup } from './servers.ts';

const PAIRING = [
  'backup',
  'sharedStore',
  'liveConnectorRef',
  'backupConnectorRef',
  'backupGroupName',
  'checkForLiveServer',
  'replicationClustername',
  'backupServers',
] as const;

/** What the cluster or pair said about the connectors, by their names. */
export interface Membership {
  own: Set<string | undefined>;
  peers: Set<string | undefined>;
}

export function adaptTopology(draft: Draft, choice: Choice): Membership {
  const { configuration } = draft;
  const own = new Set(configuration.clusterConnections?.map(({ connectorRef }) => connectorRef));
  const peers = [
    configuration.liveConnectorRef,
    configuration.backupConnectorRef,
    ...(configuration.clusterConnections ?? []).flatMap(({ staticConnectors = [] }) => staticConnectors),
  ];
  const isColocated = configuration.backupServers !== undefined;
  adaptCluster(draft, choice, adaptFailover(draft, choice) && !isColocated);
  replaceDiscovery(draft);
  return { own, peers: new Set(peers.filter((name) => !own.has(name))) };
}

/** Sets fields of the spec unless the operator would refuse them, and returns what to tell the user. */
function deploy({ name, deployment }: Draft, fields: Draft['deployment'], outcome: string): string {
  const [refusal] = refusalsOf(name, { ...deployment, ...fields });
  if (refusal) return `the manifest is for a single broker, without ${refusal.path} (${refusal.message}).`;
  Object.assign(deployment, fields);
  return outcome;
}

function adaptFailover(draft: Draft, { server, others }: Choice): boolean {
  const { configuration, notes } = draft;
  const sign = PAIRING.find((it) => it !== 'sharedStore' && it !== 'replicationClustername' && configuration[it]);
  // A live server's own file shows little of its backup: only that it is clustered, and says how it shares its store.
  const hintsAtBackup = others.some(isBackup) || configuration.sharedStore !== undefined;
  const looksPaired = sign !== undefined || (hintsAtBackup && Boolean(configuration.clusterConnections?.length));
  // Without a store there is nothing to take over.
  const isPair = looksPaired && configuration.persistenceEnabled !== false;
  // Only 2.1 has backup-connector-ref, and it replicated unless told otherwise.
  const isShared = configuration.sharedStore ?? !configuration.backupConnectorRef;
  const mode = isShared ? 'SharedStore' : 'Replicated';
  if (isPair) {
    const storage = isShared ? ' It needs a ReadWriteMany storage class; Replicated does not.' : '';
    const message = `the live and backup pair becomes highAvailability.mode ${mode}: one resource runs both.${storage}`;
    notes.about(configuration, sign ?? 'sharedStore', deploy(draft, { highAvailability: { mode } }, message));
    // The subsystem's default differs, and `clustered` is about to go.
    if (server?.subsystem ?? configuration.clustered) configuration.allowFailback ??= true;
  }
  const reason = isPair ? 'spec.highAvailability sets it.' : `for a backup, set spec.highAvailability.mode to ${mode}.`;
  for (const field of PAIRING) notes.drop(configuration, field, reason);
  return isPair;
}

function adaptCluster(draft: Draft, { others }: Choice, isPair: boolean): void {
  const { configuration, notes } = draft;
  if (configuration.clustered === false) {
    notes.drop(configuration, 'clusterConnections', 'clustered is false. For a cluster, set spec.replicas.');
  }
  notes.drop(configuration, 'clustered', 'spec.replicas decides whether there is a cluster.');
  const connections = configuration.clusterConnections ?? [];
  if (connections[0]) {
    const listed = connections.map(
      ({ staticConnectors = [], connectorRef }) => new Set([connectorRef, ...staticConnectors]).size,
    );
    const lives = 1 + others.filter((it) => !isBackup(it) && it.element.children.some(isClusterList)).length;
    // A pair has a cluster connection only so that its two halves find each other.
    const replicas = isPair ? lives : Math.max(2, lives, ...listed);
    const message = `spec.replicas is ${replicas}. Set it to the number of live brokers.`;
    notes.about(connections[0], undefined, deploy(draft, replicas > 1 ? { replicas } : {}, message));
  }
  for (const connection of connections) {
    const fields = ['connectorRef', 'staticConnectors', 'allowDirectConnectionsOnly', 'discoveryGroupRef'] as const;
    for (const field of fields) notes.drop(connection, field, 'the pods find each other by DNS.');
  }
  if (configuration.groupingHandler?.type === 'REMOTE') {
    configuration.groupingHandler.type = 'LOCAL';
    notes.about(configuration.groupingHandler, 'type', 'REMOTE becomes LOCAL: the first pod decides for all.');
  }
}

function isClusterList({ name }: { name: string }): boolean {
  return name === 'cluster-connections';
}

/** Pod networks carry no multicast. */
function replaceDiscovery({ configuration, jms, notes }: Draft): void {
  for (const factory of jms.connectionFactories ?? []) {
    if (factory.discoveryGroupRef !== undefined) notes.drop(factory, 'connectors', 'the discovery group overrode it.');
    notes.drop(factory, 'discoveryGroupRef', "clients connect to the broker's Service.");
    notes.drop(factory, 'discoveryInitialWaitTimeout', "clients connect to the broker's Service.");
  }
  for (const bridge of configuration.bridges ?? []) {
    const name = bridge.discoveryGroupRef;
    if (name === undefined) continue;
    const connectors = (configuration.connectors ??= []);
    if (!connectors.some((it) => it.name === name)) connectors.push({ name, params: { host: 'set-me.invalid' } });
    const advice = `Set the host and port of the connector ${quote(name)}; until then its messages wait.`;
    notes.drop(bridge, 'discoveryGroupRef', `pods get no multicast. ${advice}`);
    bridge.staticConnectors = [name];
  }
  for (const list of ['broadcastGroups', 'discoveryGroups'] as const) {
    const kind = list === 'broadcastGroups' ? 'broadcast-group' : 'discovery-group';
    for (const group of configuration[list] ?? []) {
      notes.about(group, undefined, `${kind} ${quote(group.name)} is left out: the Service and DNS replace discovery.`);
    }
    delete configuration[list];
  }
}
