import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:dgram';
import type { Timer } from '../../clock.ts';
import type { BroadcastGroupConfiguration } from '../../config/types.ts';
import { describeError, UsageError } from '../../errors.ts';
import type { ClusterHost } from '../host.ts';
import { encodeAnnouncement, openGroupSocket } from './datagram.ts';

/** Announces this broker's connectors by UDP. */
export class BroadcastGroup {
  readonly config: BroadcastGroupConfiguration;
  /** Why the latest announcement did not leave, or null. */
  lastError: string | null = null;
  readonly #host: ClusterHost;
  #running: { socket: Socket; timer: Timer } | null = null;

  constructor(host: ClusterHost, config: BroadcastGroupConfiguration) {
    this.#host = host;
    this.config = config;
  }

  get started(): boolean {
    return this.#running !== null;
  }

  async start(): Promise<void> {
    const { name, groupAddress, groupPort, localBindAddress, localBindPort, broadcastPeriod } = this.config;
    if (this.#running) return;
    const { engine } = this.#host;
    const local = { address: localBindAddress, port: Math.max(localBindPort, 0) };
    const { socket, group, isMulticast } = await openGroupSocket(groupAddress, () => local).catch((error: unknown) => {
      throw new UsageError(`Broadcast group "${name}" cannot start: ${describeError(error)}`);
    });
    if (this.started) return void socket.close();
    socket.on('error', (error) => this.#report(error));
    if (!isMulticast) socket.setBroadcast(true);
    const datagram = encodeAnnouncement({
      nodeId: engine.store.identity,
      broadcasterId: randomUUID(),
      connectors: this.config.connectorRefs.map((reference) => this.#host.connector(reference)),
    });
    const announce = (): void => socket.send(datagram, groupPort, group, (error) => this.#report(error));
    this.#running = { socket, timer: engine.clock.every(broadcastPeriod, announce) };
    announce();
    this.#host.notify('BROADCAST_GROUP_STARTED', name);
  }

  stop(): void {
    if (!this.#running) return;
    this.#running.timer.cancel();
    this.#running.socket.close();
    this.#running = null;
    this.#host.notify('BROADCAST_GROUP_STOPPED', this.config.name);
  }

  #report(error: Error | null): void {
    if (error && error.message !== this.lastError) {
      this.#host.engine.log.warn({ broadcastGroup: this.config.name, error: error.message }, 'Cannot broadcast');
    }
    this.lastError = error?.message ?? null;
  }
}
