import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { ClusterConnectionConfiguration } from '../../config/types.ts';
import { describeError } from '../../errors.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { DiscoveryGroup } from '../discovery/discovery-group.ts';
import type { ClusterHost } from '../host.ts';
import { addressOf, dial, type Link } from '../link/dial.ts';
import { attemptsAreSpent, retryDelayMs } from '../link/retry.ts';
import type { Node } from './node.ts';
import { ask } from './peer-link.ts';
import type { Hello, Member, Welcome } from './peer-messages.ts';

export interface DialerOwner {
  readonly config: ClusterConnectionConfiguration;
  readonly hello: Hello;
  readonly nodesById: ReadonlyMap<string, Node>;
  /** Takes the link over. */
  reached(link: Link, welcome: Welcome): void;
  gaveUpOn(node: Node): void;
}

export interface Greeted {
  link: Link;
  welcome: Welcome;
}

interface Target {
  connector: AnnouncedConnector;
  /** Who is, or was last, at this address. */
  nodeId: string | null;
  wasReached: boolean;
  failures: number;
  lastError: string | null;
  nextAt: number;
  /** A node that has just called is about to listen, so it is tried often until then. */
  eagerUntil: number;
  attempt: Promise<void> | null;
}

const RESOLVE_PERIOD_MS = 2000;
const EAGER_MS = 2000;

const withHost = (connector: AnnouncedConnector, host: string): AnnouncedConnector => ({
  ...connector,
  params: { ...connector.params, host },
});

/** Finds the other nodes and keeps dialling those that have no link. */
export class Dialer {
  readonly #owner: DialerOwner;
  readonly #host: ClusterHost;
  readonly #discovery: DiscoveryGroup | undefined;
  readonly #stopper = new AbortController();
  readonly #targets = new Map<string, Target>();
  /** What the static connectors' hosts resolve to. */
  #seeds: AnnouncedConnector[] = [];
  #resolveAt = 0;
  #resolving: Promise<void> | null = null;
  /** Nodes that called or were named by others, until they have been reached or tried for a while. */
  #leads: (Member & { until: number })[] = [];

  constructor(owner: DialerOwner, host: ClusterHost, discovery: DiscoveryGroup | undefined) {
    this.#owner = owner;
    this.#host = host;
    this.#discovery = discovery;
  }

  /** Addresses that refuse this node, as opposed to being down. */
  get refusals(): string[] {
    const refusing = [...this.#targets].filter(
      ([, { lastError }]) => lastError && !lastError.startsWith('Cannot connect'),
    );
    return refusing.map(([address, { lastError }]) => `${address}: ${lastError}`);
  }

  /**
   * Resolves when every address that is known at the start has been tried once. After a handover only the nodes that
   * the last live broker knew count: its own address may have gone silent, and this broker's answers no one yet.
   */
  async firstRound(afterHandover: boolean): Promise<void> {
    this.tick();
    if (!afterHandover) await this.#resolving;
    this.tick();
    const awaited = [...this.#targets.values()].filter(({ wasReached }) => wasReached || !afterHandover);
    await Promise.all(awaited.flatMap(({ attempt }) => attempt ?? []));
  }

  stop(): void {
    this.#stopper.abort();
  }

  /** `seenAt` is where its call came from: a new pod's name may not resolve yet. */
  heardFrom(member: Member, seenAt: string): void {
    const now = this.#host.engine.clock.monotonic();
    const named = !isIP(member.connector.params['host'] ?? '') && isIP(seenAt) !== 0;
    const connectors = named ? [member.connector, withHost(member.connector, seenAt)] : [member.connector];
    for (const connector of connectors) {
      if (!this.#owner.config.allowDirectConnectionsOnly) this.#addLead({ nodeId: member.nodeId, connector });
    }
    this.#updateTargets();
    const addresses = connectors.map(addressOf);
    for (const [address, target] of this.#targets) {
      if (target.nodeId !== member.nodeId && !addresses.includes(address)) continue;
      Object.assign(target, { failures: 0, nextAt: now, eagerUntil: now + EAGER_MS });
    }
  }

  toldOf(members: Member[]): void {
    if (this.#owner.config.allowDirectConnectionsOnly) return;
    const { nodesById, hello } = this.#owner;
    for (const member of members) {
      if (member.nodeId !== hello.nodeId && !nodesById.get(member.nodeId)?.link) this.#addLead(member);
    }
  }

  tick(): void {
    const now = this.#host.engine.clock.monotonic();
    if (now >= this.#resolveAt) this.#resolving ??= this.#resolve();
    this.#updateTargets();
    const { config, nodesById, hello } = this.#owner;
    for (const target of this.#targets.values()) {
      const { nodeId, attempt, nextAt, failures, wasReached } = target;
      if (attempt || now < nextAt || nodeId === hello.nodeId || (nodeId && nodesById.get(nodeId)?.link)) continue;
      if (now < target.eagerUntil || !attemptsAreSpent(config, failures, wasReached)) {
        target.attempt = this.#dial(target).finally(() => (target.attempt = null));
      } else this.#giveUp(target);
    }
  }

  /** Connects, and introduces this node. The caller owns the connection. */
  async greet(connector: AnnouncedConnector): Promise<Greeted> {
    const { engine, configDirectory } = this.#host;
    const { config, hello } = this.#owner;
    const { clusterUser: user, clusterPassword: password } = engine.security.rules;
    const { checkPeriod, connectionTtl, callTimeout, minLargeMessageSize: minLargeMessageBytes } = config;
    const timing = { clock: engine.clock, checkPeriod, connectionTtl, callTimeout: callTimeout || -1 };
    const settings = { ...timing, configDirectory, user, password, minLargeMessageBytes, usesCredit: false };
    const link = await dial(connector, settings, this.#stopper.signal);
    try {
      return { link, welcome: await ask(link, 'hello', hello) };
    } catch (error) {
      link.connection.close();
      throw error;
    }
  }

  #addLead(member: Member): void {
    const others = this.#leads.filter(({ connector }) => addressOf(connector) !== addressOf(member.connector));
    this.#leads = [
      ...others,
      { ...member, until: this.#host.engine.clock.monotonic() + this.#owner.config.callTimeout + EAGER_MS },
    ];
  }

  #updateTargets(): void {
    const { nodesById, config } = this.#owner;
    const now = this.#host.engine.clock.monotonic();
    this.#leads = this.#leads.filter(({ until, nodeId }) => until > now && !nodesById.get(nodeId)?.link);
    const known: Member[] = config.allowDirectConnectionsOnly ? [] : [...nodesById.values(), ...this.#leads];
    const found = [...this.#seeds, ...(this.#discovery?.connectors ?? [])];
    const wanted = new Set<string>();
    for (const { connector, nodeId } of [...known, ...found.map((each) => ({ connector: each, nodeId: null }))]) {
      const address = addressOf(connector);
      wanted.add(address);
      if (this.#targets.has(address)) continue;
      const wasReached = nodeId !== null && nodesById.has(nodeId);
      const untried = { failures: 0, lastError: null, nextAt: 0, eagerUntil: 0, attempt: null };
      this.#targets.set(address, { connector, nodeId, wasReached, ...untried });
    }
    for (const address of this.#targets.keys()) if (!wanted.has(address)) this.#targets.delete(address);
  }

  /** A host stands for every address that it has, so one name can list a whole cluster. */
  async #resolve(): Promise<void> {
    const resolveOne = async (name: string): Promise<AnnouncedConnector[]> => {
      const connector = this.#host.connector(name);
      const found = await lookup(connector.params['host'] ?? 'localhost', { all: true }).catch(() => []);
      return found.length > 0 ? found.map(({ address }) => withHost(connector, address)) : [connector];
    };
    this.#seeds = (await Promise.all(this.#owner.config.staticConnectors.map(resolveOne))).flat();
    this.#resolveAt = this.#host.engine.clock.monotonic() + RESOLVE_PERIOD_MS;
    this.#resolving = null;
  }

  async #dial(target: Target): Promise<void> {
    const { clock } = this.#host.engine;
    let greeted: Greeted | undefined;
    try {
      greeted = await this.greet(target.connector);
      this.#stopper.signal.throwIfAborted();
      const { link, welcome } = greeted;
      Object.assign(target, { nodeId: welcome.nodeId, wasReached: true, failures: 0, lastError: null });
      target.nextAt = clock.monotonic() + this.#owner.config.retryInterval;
      this.#owner.reached(link, welcome);
    } catch (error) {
      greeted?.link.connection.close();
      this.#failed(target, describeError(error));
    }
  }

  #failed(target: Target, reason: string): void {
    const { clock, log } = this.#host.engine;
    const { config } = this.#owner;
    const now = clock.monotonic();
    const isEager = now < target.eagerUntil;
    if (!isEager) target.failures++;
    target.nextAt = isEager ? now : now + retryDelayMs(config, target.failures);
    if (reason === target.lastError || this.#stopper.signal.aborted) return;
    target.lastError = reason;
    // A node that is not up yet, or this one before it listens, is no fault.
    const level = reason.startsWith('Cannot connect') ? 'debug' : 'warn';
    log[level]({ cluster: config.name, address: addressOf(target.connector), reason }, 'Cannot link to a node');
  }

  #giveUp(target: Target): void {
    target.nextAt = Infinity;
    const node = target.nodeId === null ? undefined : this.#owner.nodesById.get(target.nodeId);
    if (node) this.#owner.gaveUpOn(node);
  }
}
