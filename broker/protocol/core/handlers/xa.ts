import { MalformedDataError } from '../../../errors.ts';
import type { ByteReader } from '../../../message/byte-reader.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import type { Xid } from '../../../session/xa-branches.ts';
import type { XaSession } from '../../../session/xa-session.ts';
import type { PacketHandlers, Reply } from '../contracts.ts';
import { reply, XA_OK } from '../replies.ts';
import type { SessionChannel } from '../session-channel.ts';
import { Packet } from '../wire/packet-types.ts';

/** The XA specification allows 64 bytes for each part. HornetQ checks nothing, so neither is that held to here. */
const MAX_XID_BYTES = 4096;

function readXid(payload: ByteReader): Xid {
  const start = payload.skip(4);
  payload.skip(payload.int32());
  payload.skip(payload.int32());
  if (payload.offset - start > MAX_XID_BYTES) throw new MalformedDataError(`an XID exceeds ${MAX_XID_BYTES} bytes`);
  return payload.bytes.toString('base64', start, payload.offset);
}

function onBranch(act: (xa: XaSession, xid: Xid, payload: ByteReader) => void): PacketHandlers<SessionChannel>[number] {
  return (channel: SessionChannel, payload: ByteReader): Reply => {
    const xid = readXid(payload);
    channel.admit(true);
    act(channel.session.xa, xid, payload);
    return XA_OK;
  };
}

/** Those that are answered with an XA response. */
export const xaBranchHandlers: PacketHandlers<SessionChannel> = {
  [Packet.XA_START]: onBranch((xa, xid) => xa.start(xid)),
  [Packet.XA_JOIN]: onBranch((xa, xid) => xa.join(xid)),
  [Packet.XA_RESUME]: onBranch((xa, xid) => xa.resume(xid)),
  [Packet.XA_END]: onBranch((xa, xid) => xa.end(xid)),
  [Packet.XA_PREPARE](channel, payload) {
    const xid = readXid(payload);
    channel.admit(true);
    channel.session.xa.prepare(xid);
    channel.context.options.cluster?.branchPrepared(channel.session, xid);
    return XA_OK;
  },
  [Packet.XA_COMMIT]: onBranch((xa, xid, payload) => xa.commit(xid, payload.boolean())),
  [Packet.XA_ROLLBACK]: onBranch((xa, xid) => xa.rollBack(xid)),
  [Packet.XA_FORGET]: onBranch((xa, xid) => xa.forget(xid)),
  [Packet.XA_SUSPEND](channel) {
    channel.admit(true);
    channel.session.xa.suspend();
    return XA_OK;
  },
};

export const xaHandlers: PacketHandlers<SessionChannel> = {
  ...xaBranchHandlers,

  [Packet.XA_FAILED](channel, payload) {
    const xid = readXid(payload);
    channel.admit(false);
    channel.session.xa.failed(xid);
  },

  [Packet.XA_IN_DOUBT](channel) {
    channel.admit(true);
    const xids = channel.session.xa.inDoubt();
    const answer = new ByteWriter().int32(xids.length);
    for (const xid of xids) answer.raw(Buffer.from(xid, 'base64'));
    return reply(Packet.XA_IN_DOUBT_RESPONSE, answer);
  },

  [Packet.XA_SET_TIMEOUT](channel, payload) {
    const seconds = payload.int32();
    channel.admit(true);
    if (seconds >= 0) channel.session.xa.timeoutSeconds = seconds;
    return reply(Packet.XA_SET_TIMEOUT_RESPONSE, new ByteWriter().boolean(seconds >= 0));
  },

  [Packet.XA_GET_TIMEOUT](channel) {
    channel.admit(true);
    return reply(Packet.XA_GET_TIMEOUT_RESPONSE, new ByteWriter().int32(channel.session.xa.timeoutSeconds));
  },
};
