import type { Engine } from '../engine/engine.ts';
import type { Message } from '../message/message.ts';
import type { AnnouncedConnector } from '../protocol/core/wire/connector.ts';
import type { Destinations } from '../server/destinations.ts';

export type LifecycleNotification =
  `${'BRIDGE' | 'CLUSTER_CONNECTION' | 'BROADCAST_GROUP' | 'DISCOVERY_GROUP'}_${'STARTED' | 'STOPPED'}`;

/** What bridges and clusters need from the rest of the broker. */
export interface ClusterHost {
  readonly engine: Engine;
  readonly destinations: Pick<Destinations, 'retained' | 'inherit' | 'completeInheritance'>;
  readonly configDirectory: string;
  /** From the configuration in force. */
  connector(name: string): AnnouncedConnector;
  transformer(className: string): (message: Message) => Message;
  notify(type: LifecycleNotification, name: string): void;
}
