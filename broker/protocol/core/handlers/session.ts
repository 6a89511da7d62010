import type { PacketHandlers } from '../contracts.ts';
import type { SessionChannel } from '../session-channel.ts';
import { endLostReceives } from '../rebuild.ts';
import { Packet } from '../wire/packet-types.ts';

export const sessionHandlers: PacketHandlers<SessionChannel> = {
  [Packet.START](channel) {
    channel.admit(false);
    channel.session.setStarted(true);
    if (channel.rebuilding) endLostReceives(channel);
  },

  [Packet.STOP](channel) {
    channel.admit(true);
    channel.session.setStarted(false);
  },

  [Packet.COMMIT](channel) {
    channel.admit(true);
    channel.leftovers?.checkCommit();
    channel.session.commit();
  },

  [Packet.ROLLBACK](channel, payload) {
    const oldestWasSeen = payload.boolean();
    channel.admit(true);
    channel.session.rollBack(oldestWasSeen);
    channel.leftovers?.noteRollback();
  },

  [Packet.CLOSE](channel) {
    channel.admit(true);
    channel.session.close(false);
    channel.awaitCluster();
  },

  [Packet.ADD_METADATA](channel, payload) {
    const [key, value] = [payload.string(), payload.string()];
    channel.admit(true);
    channel.session.setMetadata(key, value);
  },

  [Packet.ADD_METADATA_V2](channel, payload) {
    const [key, value] = [payload.string(), payload.string()];
    channel.admit(payload.boolean());
    channel.session.setMetadata(key, value);
  },

  [Packet.ADD_UNIQUE_METADATA](channel, payload) {
    const [key, value] = [payload.string(), payload.string()];
    channel.admit(payload.boolean());
    channel.session.setUniqueMetadata(key, value);
  },
};
