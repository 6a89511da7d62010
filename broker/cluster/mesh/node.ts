import type { Timer } from '../../clock.ts';
import type { ClusterConnectionConfiguration } from '../../config/types.ts';
import type { Engine } from '../../engine/engine.ts';
import { parseFilter } from '../../filter/requested-filter.ts';
import type { Message } from '../../message/message.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { Queue } from '../../queue/queue.ts';
import type { Json, Table } from '../../store/store.ts';
import { addressOf, type Link } from '../link/dial.ts';
import { Forwarder } from '../link/forwarder.ts';
import { isSealed } from './envelope.ts';
import { tell } from './peer-link.ts';
import type { Member, News, NodeState, QueueIdentity, QueueNews, Welcome } from './peer-messages.ts';
import type { Neighbour, RemoteQueue, RemoteQueues } from './remote-queues.ts';
import { FORWARDING_PREFIX } from './scope.ts';

export interface NodeOwner {
  readonly engine: Engine;
  readonly config: ClusterConnectionConfiguration;
  readonly remote: RemoteQueues;
  covers(address: string): boolean;
  remoteQueueChanged(queue: QueueIdentity): void;
  membersTold(members: Member[]): void;
  linkChanged(node: Node): void;
}

/** How long non-durable queues outlive a link that has no time to live. */
const DEFAULT_GRACE_MS = 60_000;

const keyOf = ({ nodeId, name }: QueueIdentity): string => `${nodeId}/${name}`;

/**
 * Another node, whether or not it is reachable now. Its durable queues are remembered across restarts, so that a
 * subscription there misses nothing while it is away.
 */
export class Node implements Neighbour {
  readonly nodeId: string;
  connector: AnnouncedConnector;
  link: Link | null = null;
  welcome: Welcome | null = null;
  /** Null until it has told its queues over the present link. */
  state: NodeState | null = null;
  /** The serving nodes that it has a link to, as last told. */
  members: Member[] = [];
  /** It is leaving, and is owed nothing. */
  released = false;
  /** It has said that its present drain has ended. */
  hasDrained = false;
  lastError: string | null = null;
  /** Why it refused a message, until it takes one. */
  refusal: string | null = null;
  messagesForwarded = 0;
  /** Resolves when it has told its queues over the present link, or that has failed. */
  whenTold: Promise<unknown> = Promise.resolve();

  readonly #owner: NodeOwner;
  readonly #queues = new Map<string, RemoteQueue>();
  readonly #saved: Table;
  #queue: Queue | null = null;
  #forwarder: Forwarder | null = null;
  #grace: Timer | null = null;

  constructor(owner: NodeOwner, { nodeId, connector }: Member) {
    this.#owner = owner;
    this.nodeId = nodeId;
    this.connector = connector;
    this.#saved = owner.engine.store.table(`cluster-queues:${owner.config.name}:${nodeId}`);
    this.restoreQueues();
  }

  get address(): string {
    return addressOf(this.connector);
  }

  get connected(): boolean {
    return this.state !== null;
  }

  get isDraining(): boolean {
    return (this.state === 'draining' || this.state === 'leaving') && !this.hasDrained;
  }

  get queueName(): string {
    return `${FORWARDING_PREFIX}${this.#owner.config.name}.${this.nodeId}`;
  }

  get queue(): Queue {
    if (this.#queue && !this.#queue.deleted) return this.#queue;
    const { queues } = this.#owner.engine;
    const name = this.queueName;
    return (this.#queue = queues.find(name) ?? queues.create({ name, address: name, filter: null, durable: true }));
  }

  get messagesWaiting(): number {
    return this.#owner.engine.queues.find(this.queueName)?.messageCount ?? 0;
  }

  attach(link: Link, welcome: Welcome): void {
    this.link = link;
    this.welcome = welcome;
    this.connector = welcome.connector;
    link.session.onPeerNews = (text) => this.#hear(link, JSON.parse(text) as News);
    this.whenTold = tell(link, 'subscribe', { maxHops: this.#owner.config.maxHops });
    void link.connection.closed.then((reason) => this.#detach(reason));
  }

  /** Tells a leaving node once all that waited for it has arrived. */
  releaseIfDone(): void {
    if (this.state !== 'leaving' || this.released || !this.link || this.messagesWaiting > 0) return;
    this.released = true;
    void this.#forwarder?.finish();
    this.#forwarder = null;
    this.#owner.linkChanged(this);
    void tell(this.link, 'release', null);
  }

  async disconnect(): Promise<void> {
    const { link } = this;
    await this.#forwarder?.finish();
    link?.connection.close();
    await link?.connection.closed;
    this.#grace?.cancel();
  }

  /** Nothing more is routed to it, but its durable queues stay on record for the messages that wait. */
  shelveQueues(): void {
    for (const { news } of this.#queues.values()) this.#remove(news, true);
  }

  restoreQueues(): void {
    for (const [key, news] of this.#saved.entries) if (!this.#queues.has(key)) this.#put(news as unknown as QueueNews);
  }

  forgetQueues(shouldForget: (queue: QueueNews) => boolean = () => true): void {
    for (const { news } of this.#queues.values()) if (shouldForget(news)) this.#remove(news);
  }

  #hear(link: Link, news: News): void {
    const { engine, config } = this.#owner;
    const told = news.queues.filter(({ address }) => this.#owner.covers(address));
    if (news.complete) {
      this.restoreQueues();
      const keys = new Set(told.map(keyOf));
      this.forgetQueues((queue) => !keys.has(keyOf(queue)));
    }
    for (const queue of news.removed) this.#remove(queue);
    for (const queue of told) this.#put(queue);

    const before = this.state;
    this.state = news.state;
    this.members = news.members;
    this.released &&= news.state === 'leaving' && before !== null;
    this.hasDrained &&= news.state === 'leaving';
    if (!this.released && !this.#forwarder) this.#forward(link);
    if (before === null) {
      this.#grace?.cancel();
      this.lastError = null;
      engine.log.info({ cluster: config.name, nodeId: this.nodeId, address: this.address }, 'A node has joined');
    }
    if (before !== news.state) this.#owner.linkChanged(this);
    this.#owner.membersTold(news.members);
    void tell(link, 'acknowledge', { sequence: news.sequence });
  }

  #forward(link: Link): void {
    const { queue } = this;
    const { engine, config } = this.#owner;
    this.#forwarder = new Forwarder({
      engine,
      queue,
      link,
      filter: null,
      windowBytes: config.confirmationWindowSize,
      prepare(message: Message): Message {
        // What a client sent to this queue's own address could carry a forged envelope.
        if (message.address !== queue.address && isSealed(message)) return message;
        throw new Error('only the cluster may put messages in this queue');
      },
      onForwarded: () => {
        this.messagesForwarded++;
        this.refusal = null;
      },
      onRefused: (reason) => (this.refusal = reason),
    });
    this.#forwarder.setPaused(false);
  }

  #detach(reason: Error): void {
    const { engine, config } = this.#owner;
    this.link = this.#forwarder = this.state = null;
    this.lastError = reason.message;
    for (const { news } of this.#queues.values()) this.#put(atRest(news));
    // A link that fails for a moment must not cost a non-durable subscriber its messages.
    const graceMs = config.connectionTtl < 0 ? DEFAULT_GRACE_MS : config.connectionTtl;
    this.#grace?.cancel();
    this.#grace = engine.clock.after(graceMs, () => this.forgetQueues((queue) => !queue.durable));
    this.#owner.linkChanged(this);
  }

  #put(news: QueueNews): void {
    const key = keyOf(news);
    const consumerFilters = news.consumerFilters.map(parseFilter);
    const known = this.#queues.get(key);
    if (known && sameBinding(known.news, news)) Object.assign(known, { news, consumerFilters });
    else {
      if (known) this.#remove(news);
      const queue = { via: this, news, filter: parseFilter(news.filter), consumerFilters };
      this.#queues.set(key, queue);
      this.#owner.remote.add(queue);
      if (news.durable && !this.#saved.entries.has(key)) this.#saved.put(key, atRest(news) as unknown as Json);
    }
    this.#owner.remoteQueueChanged(news);
  }

  #remove(identity: QueueIdentity, keepRecord: boolean = false): void {
    const key = keyOf(identity);
    const queue = this.#queues.get(key);
    if (!queue) return;
    this.#queues.delete(key);
    this.#owner.remote.delete(queue);
    if (queue.news.durable && !keepRecord) this.#saved.delete(key);
    this.#owner.remoteQueueChanged(identity);
  }
}

function atRest(news: QueueNews): QueueNews {
  const resting = { ...news, consumerCount: 0, consumerFilters: [], full: false, draining: false };
  delete resting.starved;
  delete resting.overflowing;
  delete resting.bridged;
  return resting;
}

function sameBinding(left: QueueNews, right: QueueNews): boolean {
  return (['address', 'filter', 'durable', 'hops'] as const).every((field) => left[field] === right[field]);
}
