import type { ByteReader } from '../../../message/byte-reader.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import type { QueueReport, QueueRequest } from '../../../session/session-queues.ts';
import type { PacketHandlers, Reply } from '../contracts.ts';
import { reply } from '../replies.ts';
import type { SessionChannel } from '../session-channel.ts';
import { Packet } from '../wire/packet-types.ts';

export const queueHandlers: PacketHandlers<SessionChannel> = {
  [Packet.CREATE_QUEUE](channel, payload) {
    const request = readQueueRequest(payload);
    const temporary = payload.boolean();
    channel.admit(payload.boolean());
    channel.session.queues.create(request, temporary);
  },

  [Packet.CREATE_SHARED_QUEUE](channel, payload) {
    const request = readQueueRequest(payload);
    channel.admit(payload.boolean());
    channel.session.queues.createShared(request);
  },

  [Packet.DELETE_QUEUE](channel, payload) {
    const name = payload.simpleString();
    channel.admit(true);
    channel.session.queues.delete(name);
  },

  [Packet.QUEUE_QUERY](channel, payload) {
    const name = payload.simpleString();
    channel.admit(true);
    return queueReply(channel.session.queues.query(name));
  },

  [Packet.BINDING_QUERY](channel, payload) {
    const address = payload.simpleString();
    channel.admit(true);
    const { exists, queueNames } = channel.session.queues.queryAddress(address);
    const answer = new ByteWriter().boolean(exists).int32(queueNames.length);
    for (const name of queueNames) answer.simpleString(name);
    return reply(Packet.BINDING_QUERY_RESPONSE, answer);
  },
};

function readQueueRequest(payload: ByteReader): QueueRequest {
  return {
    address: payload.simpleString(),
    name: payload.simpleString(),
    filter: payload.nullableSimpleString(),
    durable: payload.boolean(),
  };
}

export function queueReply(report: QueueReport): Reply {
  const answer = new ByteWriter()
    .boolean(report.exists)
    .boolean(report.durable)
    .boolean(report.temporary)
    .int32(report.consumerCount)
    .int64(report.messageCount)
    .nullableSimpleString(report.filter)
    .nullableSimpleString(report.address)
    .nullableSimpleString(report.name);
  return reply(Packet.QUEUE_QUERY_RESPONSE, answer);
}
