import type { ByteReader } from '../../../message/byte-reader.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import { readConnector, writeConnector, type AnnouncedConnector } from './connector.ts';
import { Packet } from './packet-types.ts';

/** With neither connector, a member stands for the address that the client dialled. */
export interface TopologyMember {
  nodeId: string;
  live?: AnnouncedConnector | undefined;
  backup?: AnnouncedConnector | undefined;
}

export interface TopologyUpdate extends TopologyMember {
  exit: boolean;
  eventId: number;
  /** Whether it ends the answer to a subscription. */
  last: boolean;
}

export type TopologyFormat = typeof Packet.TOPOLOGY | typeof Packet.TOPOLOGY_V2;

export function encodeTopologyUpdate(format: TopologyFormat, update: TopologyUpdate): Buffer {
  const writer = new ByteWriter().boolean(update.exit).string(update.nodeId);
  if (format === Packet.TOPOLOGY_V2) writer.int64(update.eventId);
  if (!update.exit) {
    for (const connector of [update.live, update.backup]) {
      writer.boolean(connector !== undefined);
      if (connector) writeConnector(writer, connector);
    }
    writer.boolean(update.last);
  }
  // Some 2.3 and 2.4 clients read a node name whether or not there is one.
  if (format === Packet.TOPOLOGY_V2) writer.nullableString(null);
  return writer.finish();
}

export function readTopologyUpdate(format: TopologyFormat, reader: ByteReader): TopologyUpdate {
  const exit = reader.boolean();
  const nodeId = reader.string();
  const eventId = format === Packet.TOPOLOGY_V2 ? reader.int64() : 0;
  if (exit) return { exit, nodeId, eventId, last: false };
  const live = reader.boolean() ? readConnector(reader) : undefined;
  const backup = reader.boolean() ? readConnector(reader) : undefined;
  return { exit, nodeId, eventId, live, backup, last: reader.boolean() };
}
