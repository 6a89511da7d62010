import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { ByteReader } from '../../message/byte-reader.ts';
import { ByteWriter } from '../../message/byte-writer.ts';
import { readConnector, writeConnector, type AnnouncedConnector } from '../../protocol/core/wire/connector.ts';

/** HornetQ's UDP announcement, the same from 2.2 to 2.4. */
export interface Announcement {
  nodeId: string;
  /** New with each start of a broadcast group. */
  broadcasterId: string;
  connectors: AnnouncedConnector[];
}

export function encodeAnnouncement({ nodeId, broadcasterId, connectors }: Announcement): Buffer {
  const writer = new ByteWriter().string(nodeId).string(broadcasterId).int32(connectors.length);
  for (const connector of connectors) writeConnector(writer, connector);
  return writer.finish();
}

/** HornetQ pads its datagrams, so what follows the connectors is ignored. */
export function decodeAnnouncement(datagram: Buffer): Announcement {
  const reader = new ByteReader(datagram);
  const announcement: Announcement = { nodeId: reader.string(), broadcasterId: reader.string(), connectors: [] };
  for (let left = reader.int32(); left > 0; left--) announcement.connectors.push(readConnector(reader));
  return announcement;
}

export interface GroupSocket {
  socket: Socket;
  /** The group's host name, resolved. */
  group: string;
  isMulticast: boolean;
}

/** Binds a socket of the group's family. Without a `port` the system picks one. */
export async function openGroupSocket(
  groupAddress: string,
  bind: (group: string, isMulticast: boolean) => { address?: string | undefined; port?: number | undefined },
): Promise<GroupSocket> {
  const { address: group, family } = await lookup(groupAddress);
  const isMulticast = family === 6 ? /^ff/i.test(group) : /^(22[4-9]|23\d)\./.test(group);
  const socket = createSocket({ type: family === 6 ? 'udp6' : 'udp4', reuseAddr: true }).unref();
  try {
    const listening = once(socket, 'listening');
    socket.bind({ port: 0, ...bind(group, isMulticast) });
    await listening;
  } catch (error) {
    socket.close();
    throw error;
  }
  return { socket, group, isMulticast };
}
