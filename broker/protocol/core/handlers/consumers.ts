import { reportOn } from '../../../session/session-queues.ts';
import { ConsumerLink } from '../consumer-link.ts';
import type { PacketHandlers } from '../contracts.ts';
import type { SessionChannel } from '../session-channel.ts';
import { Packet } from '../wire/packet-types.ts';
import { queueReply } from './queues.ts';

export const consumerHandlers: PacketHandlers<SessionChannel> = {
  [Packet.CREATE_CONSUMER](channel, payload) {
    const id = payload.int64();
    const queueName = payload.simpleString();
    const filter = payload.nullableSimpleString();
    const browseOnly = payload.boolean();
    channel.admit(payload.boolean());
    channel.context.options.cluster?.provideQueue(queueName);
    const link = new ConsumerLink(id, channel);
    link.consumer = channel.session.createConsumer({ id, queueName, filter, browseOnly, sink: link });
    channel.forgetConsumer(id);
    channel.consumers.set(id, link);
    channel.leftovers?.noteConsumer(id, channel.wantsReply);
    channel.awaitCluster();
    return queueReply(reportOn(link.consumer.queue));
  },

  [Packet.CLOSE_CONSUMER](channel, payload) {
    const id = payload.int64();
    channel.admit(true);
    channel.session.closeConsumer(id);
    channel.forgetConsumer(id);
    channel.awaitCluster();
  },

  // Credits and forced deliveries may cross the closing of their consumer.
  [Packet.CONSUMER_CREDITS](channel, payload) {
    const link = channel.consumers.get(payload.int64());
    const credits = payload.int32();
    channel.admit(false);
    link?.grant(credits);
  },

  [Packet.FORCE_DELIVERY](channel, payload) {
    const consumerId = payload.int64();
    const sequence = payload.int64();
    channel.admit(false);
    channel.leftovers?.noteForcedDelivery(consumerId);
    channel.consumers.get(consumerId)?.forceDelivery(sequence);
  },

  [Packet.ACKNOWLEDGE](channel, payload) {
    const consumerId = payload.int64();
    const messageId = payload.int64();
    channel.admit(payload.boolean());
    channel.leftovers?.noteAcknowledgement(consumerId, messageId);
    if (channel.leftovers?.admitsAcknowledgement(consumerId, messageId) === false) return;
    channel.session.acknowledge(consumerId, messageId);
  },

  [Packet.INDIVIDUAL_ACKNOWLEDGE](channel, payload) {
    const consumerId = payload.int64();
    const messageId = payload.int64();
    channel.admit(payload.boolean());
    channel.leftovers?.noteAcknowledgement(consumerId, messageId);
    channel.session.acknowledgeOne(consumerId, messageId);
  },

  [Packet.EXPIRED](channel, payload) {
    const consumerId = payload.int64();
    const messageId = payload.int64();
    channel.admit(false);
    channel.session.expire(consumerId, messageId);
  },
};
