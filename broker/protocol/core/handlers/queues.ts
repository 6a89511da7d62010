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
    channel.awaitCluster();
  },

  [Packet.CREATE_SHARED_QUEUE](channel, payload) {
    const request = readQueueRequest(payload);
    channel.admit(payload.boolean());
    channel.context.options.cluster?.provideQueue(request.name);
    channel.session.queues.createShared(request);
    channel.awaitCluster();
  },

  [Packet.DELETE_QUEUE](channel, payload) {
    const name = payload.simpleString();
    channel.admit(true);
    const { engine, options } = channel.context;
    options.cluster?.provideQueue(name);
    const queue = engine.queues.get(name);
    channel.session.queues.delete(name);
    channel.outbox.holdRepliesUntil(options.cluster?.queueDeleted(queue));
    channel.awaitCluster();
  },

  [Packet.QUEUE_QUERY](channel, payload) {
    const name = payload.simpleString();
    channel.admit(true);
    const { cluster } = channel.context.options;
    cluster?.provideQueue(name);
    const report = channel.session.queues.query(name);
    return queueReply({ ...report, consumerCount: report.consumerCount + (cluster?.remoteConsumerCount(name) ?? 0) });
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
