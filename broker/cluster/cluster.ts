import type { Configuration } from '../config/types.ts';
import { BrokerError, ErrorCode, UsageError } from '../errors.ts';
import { parseFilter } from '../filter/requested-filter.ts';
import type { ClusterHooks, PeerEndpoint, RemoteBranches } from '../protocol/core/contracts.ts';
import type { Topology } from '../protocol/core/topology.ts';
import type { AnnouncedConnector } from '../protocol/core/wire/connector.ts';
import type { Queue } from '../queue/queue.ts';
import { DuplicateIds } from '../routing/duplicate-ids.ts';
import { isUsableClusterPassword } from '../security/security.ts';
import type { Session } from '../session/session.ts';
import { readConnector } from '../transport/settings.ts';
import type { DiscoveryGroup } from './discovery/discovery-group.ts';
import { Drain } from './drain/drain.ts';
import type { ClusterHost } from './host.ts';
import { MAX_UNSETTLED } from './link/forwarder.ts';
import type { BridgeClaims } from './mesh/balancer.ts';
import { ClusterConnection } from './mesh/cluster-connection.ts';
import { ask } from './mesh/peer-link.ts';
import { PeerSession } from './mesh/peer-session.ts';
import { BranchRelay } from './xa/branch-relay.ts';

const LOCKED_OUT = 'No node can join: set cluster-password to a secret of your own';
const DELETE_PATIENCE_MS = 2000;

export interface ClusterOptions {
  /** Clients reach whichever node one shared address gives them, so the nodes must look like one broker. */
  singleAddress: boolean;
  /** For transaction managers that recover each node by itself, and must go on while another is down. */
  ownBranchesOnly: boolean;
  /** For nodes that share one configuration: a LOCAL grouping handler is REMOTE on all but the node with this host. */
  groupingHost: string | undefined;
  claimsOn: BridgeClaims;
}

/** The host of the only static connector, if this node's own name lies under it, as a pod's does under its Service. */
function domainOf(host: ClusterHost, own: AnnouncedConnector, seeds: readonly string[]): string | undefined {
  const domain = seeds.length === 1 ? host.connector(seeds[0]!).params['host'] : undefined;
  return domain && own.params['host']?.endsWith(`.${domain}`) ? domain : undefined;
}

/** The cluster connections of a broker, tied into its routing and its Core protocol. */
export class Cluster implements ClusterHooks {
  readonly connections: ClusterConnection[];
  readonly drain: Drain;
  readonly #host: ClusterHost;
  readonly #singleAddress: boolean;
  readonly #relay: BranchRelay | null;
  readonly #refusedHosts = new Set<string>();
  readonly #seen: { durable: DuplicateIds; nonDurable: DuplicateIds };

  constructor(host: ClusterHost, configuration: Configuration, groups: DiscoveryGroup[], options: ClusterOptions) {
    const { singleAddress, ownBranchesOnly, groupingHost, claimsOn } = options;
    const { engine } = host;
    this.#host = host;
    this.#singleAddress = singleAddress;
    const capacity = 2 * MAX_UNSETTLED;
    this.#seen = { durable: new DuplicateIds(capacity, engine.store), nonDurable: new DuplicateIds(capacity, null) };
    this.connections = (configuration.clustered ? configuration.clusterConnections : []).map((config) => {
      const own = config.connectorRef ?? configuration.connectors[0]?.name;
      if (own === undefined)
        throw new UsageError(`Cluster connection "${config.name}" needs a connector for this node`);
      for (const name of [own, ...config.staticConnectors]) readConnector(host.connector(name));
      const connector = host.connector(own);
      const { groupingHandler } = configuration;
      const mayDecide = groupingHost === undefined || groupingHost === connector.params['host'];
      return new ClusterConnection(host, config, {
        connector,
        domain: singleAddress ? domainOf(host, connector, config.staticConnectors) : undefined,
        discovery: groups.find((group) => group.config.name === config.discoveryGroupRef),
        groupingHandler: groupingHandler && (mayDecide ? groupingHandler : { ...groupingHandler, type: 'REMOTE' }),
        announcesNodes: !singleAddress,
        claimsOn,
      });
    });
    this.drain = new Drain(host, this.connections);
    this.#relay = singleAddress && !ownBranchesOnly ? new BranchRelay(engine, this.connections) : null;
    if (this.connections.length > 0) this.#joinEngine();
    if (this.#isLockedOut) engine.log.warn(LOCKED_OUT);
  }

  get warnings(): string[] {
    return [...(this.#isLockedOut ? [LOCKED_OUT] : []), ...this.connections.flatMap(({ warnings }) => warnings)];
  }

  get #isLockedOut(): boolean {
    const { enabled, clusterPassword } = this.#host.engine.security.rules;
    return this.connections.length > 0 && enabled && !isUsableClusterPassword(clusterPassword);
  }

  topologyFor(name: string | undefined): Topology | undefined {
    if (this.#singleAddress) return undefined;
    return (this.connections.find(({ config }) => config.name === name) ?? this.connections[0])?.topology;
  }

  acceptPeer(session: Session, push: (text: string) => void): PeerEndpoint {
    const { engine } = this.#host;
    const { enabled, clusterPassword } = engine.security.rules;
    const { connection } = session;
    const { remoteAddress } = connection.peer;
    if (!session.access.principal.privileged && (enabled || isUsableClusterPassword(clusterPassword))) {
      this.#logWrongPassword(remoteAddress);
      throw new BrokerError(ErrorCode.clusterSecurity, 'the cluster user or password is wrong');
    }
    this.drain.eviction.notePeer(session);
    const disconnect = (): void => connection.kill('the cluster connection has stopped');
    return new PeerSession({
      engine,
      destinations: this.#host.destinations,
      remoteAddress,
      connections: this.connections,
      seen: this.#seen,
      push,
      disconnect,
    });
  }

  isPeer(session: Session): boolean {
    return this.drain.eviction.isPeer(session);
  }

  provideQueue(name: string): void {
    const { queues } = this.#host.engine;
    if (!this.#singleAddress || queues.find(name)) return;
    const remote = this.connections.flatMap((each) => each.remote.named(name)).find(({ news }) => news.durable);
    if (remote)
      queues.create({ name, address: remote.news.address, filter: parseFilter(remote.news.filter), durable: true });
  }

  remoteConsumerCount(name: string): number {
    const remotes = this.#singleAddress ? this.connections.flatMap((each) => each.remote.named(name)) : [];
    return remotes.reduce((sum, { news }) => sum + news.consumerCount, 0);
  }

  whenHeard(): Promise<unknown> | null {
    const pending = this.connections.flatMap(({ announcer }) => announcer.whenHeard() ?? []);
    return pending.length > 0 ? Promise.all(pending) : null;
  }

  queueDeleted(queue: Queue): Promise<unknown> | null {
    const { name, durable } = queue;
    if (durable) for (const connection of this.connections) connection.deletedByClients.note(name, queue);
    if (!this.#singleAddress || !durable) return null;
    const links = this.connections.flatMap(({ nodes }) => nodes.flatMap(({ link }) => link ?? []));
    return new Promise((resolve) => {
      this.#host.engine.clock.after(DELETE_PATIENCE_MS, () => resolve(null));
      void Promise.allSettled(links.map((link) => ask(link, 'deleteQueue', { name }))).then(resolve);
    });
  }

  branchPrepared(session: Session, xid: string): void {
    this.drain.eviction.notePrepared(session, xid);
  }

  remoteBranches(session: Session): RemoteBranches | null {
    return this.#relay?.branchesFor(this.isPeer(session) ? 'node' : 'client') ?? null;
  }

  #joinEngine(): void {
    const { router, events, security } = this.#host.engine;
    const { connections } = this;
    const responsibleFor = (address: string): ClusterConnection | undefined =>
      connections.find((connection) => connection.covers(address));
    const isAlone = (): boolean => connections.every(({ remote, grouping }) => remote.isEmpty && !grouping);
    router.distributor = {
      distribute: (message, queues, isHeld) =>
        isAlone() ? null : (responsibleFor(message.address)?.balancer.distribute(message, queues, isHeld) ?? null),
      remoteQueueNames: (address) => [...(responsibleFor(address)?.remote.on(address).keys() ?? [])],
    };
    const changed = (queue: Queue): void => connections.forEach(({ announcer }) => announcer.localQueueChanged(queue));
    events.on('queueCreated', changed).on('queueDeleted', changed);
    events.on('queueCreated', ({ name, address }) => {
      for (const connection of connections) connection.deletedByClients.noteCreated(name);
      // A reload that changes a queue's filter counts as a creation, and keeps the backlog.
      responsibleFor(address)?.redistribution.changed(name);
    });
    events.on('consumerCreated', (consumer) => consumer.browseOnly || changed(consumer.queue));
    events.on('consumerClosed', ({ browseOnly, queue }) => {
      if (browseOnly) return;
      changed(queue);
      responsibleFor(queue.address)?.redistribution.consumerLeft(queue);
    });
    events.on('authenticationFailed', ({ user, remoteAddress }) => {
      if (user === security.rules.clusterUser) this.#logWrongPassword(remoteAddress);
    });
  }

  /** Once for each host, since a node keeps trying. */
  #logWrongPassword(remoteAddress: string): void {
    const host = remoteAddress.replace(/:\d+$/, '');
    if (this.#refusedHosts.has(host)) return;
    if (this.#refusedHosts.size >= 100) this.#refusedHosts.clear();
    this.#refusedHosts.add(host);
    this.#host.engine.log.warn({ remoteAddress, reason: 'the cluster password is wrong' }, 'Refused a node');
  }
}
