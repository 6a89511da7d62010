import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Timer } from '../../clock.ts';
import type { ClusterConnectionConfiguration, GroupingHandlerConfiguration } from '../../config/types.ts';
import type { Engine } from '../../engine/engine.ts';
import { Topology } from '../../protocol/core/topology.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { Json, Table } from '../../store/store.ts';
import type { DiscoveryGroup } from '../discovery/discovery-group.ts';
import type { ClusterHost } from '../host.ts';
import type { Link } from '../link/dial.ts';
import { Announcer } from './announcer.ts';
import { Balancer, type BridgeClaims } from './balancer.ts';
import { ClientDeletions } from './client-deletions.ts';
import { Dialer } from './dialer.ts';
import { LocalGrouping } from './grouping.ts';
import { Node } from './node.ts';
import { ask, tell } from './peer-link.ts';
import { PEER_PROTOCOL_VERSION } from './peer-messages.ts';
import type { Hello, Member, NodeState, QueueIdentity, Welcome } from './peer-messages.ts';
import { Redistribution } from './redistribution.ts';
import { RemoteGrouping } from './remote-grouping.ts';
import { RemoteQueues } from './remote-queues.ts';
import { addressScope } from './scope.ts';
import { StrandedMessages } from './stranded-messages.ts';

export interface ClusterConnectionParts {
  connector: AnnouncedConnector;
  domain: Hello['domain'];
  discovery: DiscoveryGroup | undefined;
  groupingHandler: GroupingHandlerConfiguration | undefined;
  /** Whether clients are told where each node is. */
  announcesNodes: boolean;
  claimsOn: BridgeClaims;
}

const TICK_MS = 100;
const HOUSEKEEPING_MS = 500;
const FIRST_ROUND_MS = 2000;

/** This node's membership of one cluster. */
export class ClusterConnection {
  readonly engine: Engine;
  readonly config: ClusterConnectionConfiguration;
  readonly hello: Hello;
  readonly covers: (address: string) => boolean;
  readonly claimsOn: BridgeClaims;
  readonly nodesById = new Map<string, Node>();
  readonly deletedByClients = new ClientDeletions();
  readonly remote: RemoteQueues;
  readonly announcer: Announcer;
  readonly balancer: Balancer;
  readonly redistribution: Redistribution;
  readonly grouping: LocalGrouping | RemoteGrouping | null;
  readonly topology: Topology;
  state: NodeState = 'serving';
  /** Set once it has drained. Should its volumes be used again one day, they must not remember today's cluster. */
  isLeavingForGood = false;

  readonly #host: ClusterHost;
  readonly #parts: ClusterConnectionParts;
  readonly #saved: Table;
  readonly #stranded: StrandedMessages;
  #dialer: Dialer | null = null;
  #timers: Timer[] = [];

  constructor(host: ClusterHost, config: ClusterConnectionConfiguration, parts: ClusterConnectionParts) {
    const { engine } = host;
    const nodeId = engine.store.identity;
    const { connector, groupingHandler } = parts;
    this.#host = host;
    this.#parts = parts;
    this.engine = engine;
    this.config = config;
    this.hello = {
      version: PEER_PROTOCOL_VERSION,
      cluster: config.name,
      nodeId,
      instanceId: randomUUID(),
      connector,
      runs: engine.runs,
      domain: parts.domain,
    };
    this.covers = addressScope(config.address);
    this.claimsOn = parts.claimsOn;
    this.remote = new RemoteQueues(engine.settings.wildcardRouting);
    this.announcer = new Announcer(this);
    this.balancer = new Balancer(this);
    this.redistribution = new Redistribution(this, this.balancer);
    const Handler = groupingHandler?.type === 'LOCAL' ? LocalGrouping : RemoteGrouping;
    this.grouping = groupingHandler ? new Handler(this, this.balancer, groupingHandler) : null;
    this.topology = new Topology(nodeId, engine.clock);
    if (parts.announcesNodes) this.topology.announce({ nodeId, live: connector });
    this.#stranded = new StrandedMessages(this, this.balancer);
    this.#saved = engine.store.table(`cluster-nodes:${config.name}`);
    for (const [id, saved] of this.#saved.entries) {
      this.nodesById.set(id, new Node(this, { nodeId: id, connector: saved as unknown as AnnouncedConnector }));
    }
  }

  get started(): boolean {
    return this.#dialer !== null;
  }

  get nodes(): Node[] {
    return [...this.nodesById.values()];
  }

  get warnings(): string[] {
    const prefix = `Cluster connection "${this.config.name}"`;
    const down = this.nodes.filter((node) => !node.connected);
    return [
      ...down.map((node) => `${prefix} cannot reach ${node.address} (node ${node.nodeId}); its messages wait`),
      ...this.nodes.flatMap(({ address, refusal }) =>
        refusal ? `${prefix}: ${address} refuses a message: ${refusal}` : [],
      ),
      ...(this.#dialer?.refusals ?? []).map((refusal) => `${prefix} is refused by ${refusal}`),
      ...(this.grouping instanceof RemoteGrouping && this.grouping.obstacle ? [this.grouping.obstacle] : []),
    ];
  }

  /** Waits a moment for the nodes that are up, so that the first clients find their queues. */
  async start(afterHandover: boolean = false): Promise<void> {
    if (this.#dialer) return;
    const { clock } = this.engine;
    const { discovery, groupingHandler } = this.#parts;
    const dialer = (this.#dialer = new Dialer(this, this.#host, discovery));
    await discovery?.start();
    this.#timers = [
      clock.every(TICK_MS, () => this.#tick(dialer)),
      clock.every(HOUSEKEEPING_MS, () => this.#keepHouse()),
    ];
    if (groupingHandler) this.#timers.push(clock.every(groupingHandler.reaperPeriod, () => this.grouping?.reap()));
    if (this.grouping instanceof RemoteGrouping) {
      this.grouping.start(() => this.nodes.find((node) => node.link && node.welcome?.decidesGroups)?.link ?? null);
    }
    this.#host.notify('CLUSTER_CONNECTION_STARTED', this.config.name);
    await new Promise<void>((resolve) => {
      const patience = setTimeout(resolve, FIRST_ROUND_MS);
      void dialer
        .firstRound(afterHandover)
        .then(() => Promise.all(this.nodes.map((node) => node.whenTold)))
        .then(() => resolve(clearTimeout(patience)));
    });
  }

  /** Messages for other nodes then wait, as they do while those are down. */
  async stop(): Promise<void> {
    if (!this.#dialer) return;
    this.#dialer.stop();
    this.#dialer = null;
    for (const timer of this.#timers) timer.cancel();
    if (this.grouping instanceof RemoteGrouping) this.grouping.stop();
    for (const subscriber of this.announcer.subscribers) subscriber.disconnect();
    await Promise.all(this.nodes.map((node) => node.disconnect()));
    this.#host.notify('CLUSTER_CONNECTION_STOPPED', this.config.name);
  }

  setState(state: NodeState): void {
    if (state === this.state) return;
    this.state = state;
    if (this.grouping instanceof RemoteGrouping) this.grouping.forgetDecisionsFor(this.hello.nodeId);
    this.announcer.stateChanged();
  }

  /**
   * For a node that will never return. The durable queues that only it had are made here, and what waits for it goes
   * to the remaining queues of the same names. False if it is up.
   */
  forgetNode(nodeId: string): boolean {
    const node = this.nodesById.get(nodeId);
    if (!node || node.link) return false;
    const { queues } = this.engine;
    node.restoreQueues();
    for (const { via, news, filter } of this.remote.all()) {
      if (via !== node || !news.durable || this.balancer.candidatesNamed(news.name).length > 1) continue;
      queues.create({ name: news.name, address: news.address, filter, durable: true });
    }
    this.#remove(node);
    this.engine.log.info({ cluster: this.config.name, nodeId, address: node.address }, 'Forgot a node');
    return true;
  }

  /** A second connection to a linked node, for requests that must not wait behind messages. It ends with the link. */
  async dialBeside(link: Link, nodeId: string): Promise<Link> {
    if (!this.#dialer) throw new Error('the cluster connection has stopped');
    const { link: beside, welcome } = await this.#dialer.greet(link.connector);
    void link.connection.closed.then(() => beside.connection.close());
    if (welcome.nodeId === nodeId) return beside;
    beside.connection.close();
    throw new Error('another node answers there');
  }

  members(): Member[] {
    const serving = this.nodes.filter((node) => node.state === 'serving');
    return serving.map(({ nodeId, connector }) => ({ nodeId, connector }));
  }

  expectedSubscribers(): string[] {
    return this.nodes.filter((node) => node.connected && node.welcome?.dialsBack).map((node) => node.nodeId);
  }

  heardFrom(hello: Hello, seenAt: string): void {
    const node = this.nodesById.get(hello.nodeId);
    if (node?.link && node.welcome?.instanceId === hello.instanceId) return;
    // A host that vanished closed nothing, so the link to its earlier life may still look open.
    node?.link?.connection.fail(new Error('the node has restarted'));
    this.#dialer?.heardFrom(hello, seenAt);
    this.#dialer?.tick();
  }

  membersTold(members: Member[]): void {
    this.#dialer?.toldOf(members);
  }

  remoteQueueChanged(queue: QueueIdentity): void {
    this.announcer.remoteQueueChanged(queue);
    this.redistribution.changed(queue.name);
  }

  reached(link: Link, welcome: Welcome): void {
    const { nodeId } = welcome;
    if (nodeId === this.hello.nodeId || this.nodesById.get(nodeId)?.link) return link.connection.close();
    const node = this.nodesById.get(nodeId) ?? new Node(this, welcome);
    this.nodesById.set(nodeId, node);
    node.attach(link, welcome);
    // A node that comes back with empty volumes has a new ID, and the old one is gone for good.
    for (const other of this.nodes) if (other !== node && other.address === node.address) this.#forgetIfGone(other);
    this.#announceAgain(link, this.config.notificationAttempts - 1);
  }

  gaveUpOn(node: Node): void {
    const details = { cluster: this.config.name, nodeId: node.nodeId, messages: node.messagesWaiting };
    this.engine.log.error(details, 'Gave up on a node; its messages wait until it calls');
    node.shelveQueues();
  }

  linkChanged(node: Node): void {
    const { nodeId, connector } = node;
    const details = { cluster: this.config.name, nodeId, address: node.address };
    if (node.connected && this.grouping instanceof RemoteGrouping) this.grouping.forgetDecisionsFor(nodeId);
    if (node.released) this.#saved.delete(nodeId);
    else if (node.connected && !isDeepStrictEqual(this.#saved.entries.get(nodeId), connector)) {
      this.#saved.put(nodeId, connector as unknown as Json);
    }
    if (!node.link && (node.released || this.isLeavingForGood)) {
      this.#remove(node);
      if (node.released) this.engine.log.info(details, 'A node has left');
    } else if (!node.link && this.started) {
      this.engine.log.warn({ ...details, reason: node.lastError }, 'Lost a node; messages for it wait');
    }
    if (node.state === 'serving' && this.#parts.announcesNodes) this.topology.announce({ nodeId, live: connector });
    else this.topology.withdraw(nodeId);
    this.announcer.membersChanged();
    this.announcer.recheck();
  }

  /** A host that vanished closed nothing, so a link that looks open must prove it. */
  #forgetIfGone({ nodeId, link }: Node): void {
    if (!link) return void this.forgetNode(nodeId);
    ask(link, 'hello', this.hello).catch(async (error: Error) => {
      link.connection.fail(error);
      await link.connection.closed;
      if (this.started) this.forgetNode(nodeId);
    });
  }

  #remove(node: Node): void {
    node.forgetQueues();
    this.nodesById.delete(node.nodeId);
    this.#saved.delete(node.nodeId);
  }

  /** Each announcement makes the other node dial back at once, whatever its own attempts have come to. */
  #announceAgain(link: Link, times: number): void {
    if (times <= 0) return;
    this.engine.clock.after(this.config.notificationInterval, () => {
      if (link.session.channel.failure) return;
      void tell(link, 'hello', this.hello);
      this.#announceAgain(link, times - 1);
    });
  }

  #tick(dialer: Dialer): void {
    dialer.tick();
    this.redistribution.checkAll();
    for (const node of this.nodesById.values()) node.releaseIfDone();
  }

  #keepHouse(): void {
    if (this.announcer.subscribers.size > 0) this.announcer.checkFullness();
    this.#stranded.check();
  }
}
