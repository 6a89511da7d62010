import { XaCode, XaError } from '../../../errors.ts';
import type { ByteReader } from '../../../message/byte-reader.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import type { Xid } from '../../../session/xa-branches.ts';
import type { XaSession } from '../../../session/xa-session.ts';
import type { Completion, PacketHandlers, Reply } from '../contracts.ts';
import { lateReply } from '../late-reply.ts';
import { errorReply, reply, XA_OK } from '../replies.ts';
import type { SessionChannel } from '../session-channel.ts';
import { Packet } from '../wire/packet-types.ts';
import { readXid } from '../wire/xid.ts';

type Handler = PacketHandlers<SessionChannel>[number];

function withXid(handle: (channel: SessionChannel, xid: Xid, payload: ByteReader) => Reply): Handler {
  return (channel: SessionChannel, payload: ByteReader): Reply => {
    const xid = readXid(payload);
    channel.admit(true);
    return handle(channel, xid, payload);
  };
}

function onBranch(act: (xa: XaSession, xid: Xid) => void): Handler {
  return withXid(({ session }, xid) => {
    act(session.xa, xid);
    return XA_OK;
  });
}

/** Completes the branch here or, if this node does not know it, on the node that does. */
function complete(channel: SessionChannel, completion: Completion, xid: Xid): Reply {
  const { session, context, outbox } = channel;
  try {
    if (completion === 'commit') session.xa.commit(xid, false);
    else session.xa[completion](xid);
    return XA_OK;
  } catch (error) {
    const isUnknown = error instanceof XaError && error.code === XaCode.unknownBranch;
    const remote = isUnknown && context.options.cluster?.remoteBranches(session);
    if (!remote) throw error;
    const answer = remote.complete(completion, xid).then((found) => (found ? XA_OK : errorReply(error, true)));
    return lateReply(outbox, answer, true);
  }
}

function inDoubtReply(xids: Xid[]): Reply {
  const answer = new ByteWriter().int32(xids.length);
  for (const xid of xids) answer.raw(Buffer.from(xid, 'base64'));
  return reply(Packet.XA_IN_DOUBT_RESPONSE, answer);
}

/** Those that are answered with an XA response. */
export const xaBranchHandlers: PacketHandlers<SessionChannel> = {
  [Packet.XA_START]: onBranch((xa, xid) => xa.start(xid)),
  [Packet.XA_JOIN]: onBranch((xa, xid) => xa.join(xid)),
  [Packet.XA_RESUME]: onBranch((xa, xid) => xa.resume(xid)),
  [Packet.XA_END]: onBranch((xa, xid) => xa.end(xid)),
  [Packet.XA_PREPARE]: withXid((channel, xid) => {
    channel.session.xa.prepare(xid);
    channel.context.options.cluster?.branchPrepared(channel.session, xid);
    return XA_OK;
  }),
  [Packet.XA_COMMIT]: withXid((channel, xid, payload) => {
    const isOnePhase = payload.boolean();
    if (!isOnePhase) return complete(channel, 'commit', xid);
    channel.session.xa.commit(xid, true);
    return XA_OK;
  }),
  [Packet.XA_ROLLBACK]: withXid((channel, xid) => complete(channel, 'rollBack', xid)),
  [Packet.XA_FORGET]: withXid((channel, xid) => complete(channel, 'forget', xid)),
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
    const { session, context, outbox } = channel;
    const own = session.xa.inDoubt();
    const remote = context.options.cluster?.remoteBranches(session);
    if (!remote) return inDoubtReply(own);
    const answer = remote.inDoubt().then((others) => inDoubtReply([...new Set([...own, ...others])]));
    return lateReply(outbox, answer, false);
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
