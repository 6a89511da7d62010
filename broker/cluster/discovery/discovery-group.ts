import type { Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { EventEmitter, once } from 'node:events';
import type { DiscoveryGroupConfiguration } from '../../config/types.ts';
import { describeError, UsageError } from '../../errors.ts';
import type { AnnouncedConnector } from '../../protocol/core/wire/connector.ts';
import type { ClusterHost } from '../host.ts';
import { decodeAnnouncement, openGroupSocket, type Announcement } from './datagram.ts';

/** Anyone on the network can announce, so what is remembered is bounded. */
const MAX_NODES = 256;
const MAX_CONNECTORS_PER_NODE = 16;

/** Listens for other brokers' announcements. It runs only while a bridge or a cluster connection uses it. */
export class DiscoveryGroup {
  readonly config: DiscoveryGroupConfiguration;
  readonly events = new EventEmitter<{ found: [] }>().setMaxListeners(0);
  readonly #host: ClusterHost;
  readonly #nodes = new Map<string, { connectors: AnnouncedConnector[]; heardAt: number }>();
  #socket: Promise<Socket> | null = null;
  #warned = false;

  constructor(host: ClusterHost, config: DiscoveryGroupConfiguration) {
    this.#host = host;
    this.config = config;
  }

  get started(): boolean {
    return this.#socket !== null;
  }

  /** Of the other brokers that have been heard lately. */
  get connectors(): AnnouncedConnector[] {
    this.#forgetSilent();
    return [...this.#nodes.values()].flatMap((node) => node.connectors);
  }

  async start(): Promise<void> {
    try {
      await (this.#socket ??= this.#listen());
    } catch (error) {
      this.#socket = null;
      throw new UsageError(`Discovery group "${this.config.name}" cannot start: ${describeError(error)}`);
    }
  }

  async stop(): Promise<void> {
    const socket = await this.#socket?.catch(() => null);
    this.#socket = null;
    this.#nodes.clear();
    if (!socket) return;
    socket.close();
    this.#host.notify('DISCOVERY_GROUP_STOPPED', this.config.name);
  }

  /** Waits for a first announcement, for as long as `initialWaitTimeout` allows. */
  async find(signal: AbortSignal): Promise<AnnouncedConnector[]> {
    const { name, initialWaitTimeout } = this.config;
    await this.start();
    if (this.connectors.length === 0) {
      const patience = AbortSignal.any([signal, AbortSignal.timeout(initialWaitTimeout)]);
      await once(this.events, 'found', { signal: patience }).catch(() => {
        throw new Error(`no broker announced itself to discovery group "${name}" within ${initialWaitTimeout} ms`);
      });
    }
    return this.connectors;
  }

  async #listen(): Promise<Socket> {
    const { name, groupAddress, groupPort, localBindAddress } = this.config;
    const local = localBindAddress === undefined ? undefined : (await lookup(localBindAddress)).address;
    // Bound to the group's address, the socket gets nothing that was sent to another group on the same port.
    const { socket, group, isMulticast } = await openGroupSocket(groupAddress, (address) => ({
      address,
      port: groupPort,
    }));
    try {
      if (isMulticast) socket.addMembership(group, local);
    } catch (error) {
      socket.close();
      throw error;
    }
    const { log } = this.#host.engine;
    socket.on('error', (error) => log.warn({ discoveryGroup: name, error: error.message }, 'Cannot receive'));
    socket.on('message', (datagram, { address }) => {
      try {
        this.#hear(decodeAnnouncement(datagram));
      } catch {
        if (!this.#warned) log.warn({ discoveryGroup: name, from: address }, 'Ignoring datagrams of another format');
        this.#warned = true;
      }
    });
    this.#host.notify('DISCOVERY_GROUP_STARTED', name);
    return socket;
  }

  #hear({ nodeId, connectors }: Announcement): void {
    const { store, clock } = this.#host.engine;
    if (nodeId === store.identity || connectors.length === 0) return;
    this.#forgetSilent();
    const isNew = !this.#nodes.has(nodeId);
    if (isNew && this.#nodes.size >= MAX_NODES) return;
    this.#nodes.set(nodeId, { connectors: connectors.slice(0, MAX_CONNECTORS_PER_NODE), heardAt: clock.monotonic() });
    if (isNew) this.events.emit('found');
  }

  #forgetSilent(): void {
    const oldest = this.#host.engine.clock.monotonic() - this.config.refreshTimeout;
    for (const [nodeId, { heardAt }] of this.#nodes) if (heardAt < oldest) this.#nodes.delete(nodeId);
  }
}
