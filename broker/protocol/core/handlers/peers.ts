import { BrokerError, ErrorCode, MalformedDataError } from '../../../errors.ts';
import type { PacketHandlers } from '../contracts.ts';
import type { SessionChannel } from '../session-channel.ts';
import { Packet } from '../wire/packet-types.ts';

export const peerHandlers: PacketHandlers<SessionChannel> = {
  [Packet.PEER_REQUEST](channel, payload) {
    const { context, session, outbox } = channel;
    channel.admit(true);
    if (!channel.peer) {
      const { cluster } = context.options;
      if (!cluster) throw new BrokerError(ErrorCode.illegalState, 'it has no cluster connection');
      channel.peer = cluster.acceptPeer(session, (text) => outbox.send(Packet.PEER_NEWS, Buffer.from(text)));
      outbox.durability = channel.peer;
    }
    try {
      const answer = channel.peer.request(payload.raw(payload.remaining).toString());
      return { type: Packet.PEER_ANSWER, payload: Buffer.from(answer) };
    } catch (error) {
      throw error instanceof SyntaxError ? new MalformedDataError("a node's request is not JSON") : error;
    }
  },
};
