import { BrokerError, describeError, ErrorCode, MalformedDataError, XaError } from '../../errors.ts';
import type { ByteReader } from '../../message/byte-reader.ts';
import type { PacketHandlers, Reply } from './contracts.ts';
import { consumerHandlers } from './handlers/consumers.ts';
import { peerHandlers } from './handlers/peers.ts';
import { producerHandlers } from './handlers/producers.ts';
import { queueHandlers } from './handlers/queues.ts';
import { sessionHandlers } from './handlers/session.ts';
import { xaBranchHandlers, xaHandlers } from './handlers/xa.ts';
import { errorReply, NULL_REPLY } from './replies.ts';
import type { SessionChannel } from './session-channel.ts';
import { ProtocolViolation } from './wire/frame-input.ts';
import { FRAME_HEADER_BYTES, Packet, packetName } from './wire/packet-types.ts';

const byType: PacketHandlers<SessionChannel> = {
  ...consumerHandlers,
  ...peerHandlers,
  ...producerHandlers,
  ...queueHandlers,
  ...sessionHandlers,
  ...xaHandlers,
};
const handlers = Array.from({ length: 256 }, (_, type) => byType[type]);

/** Handles one packet of a session. It throws only for what must end the connection. */
export function dispatch(channel: SessionChannel, type: number, payload: ByteReader): void {
  const { outbox } = channel;
  if (type === Packet.PACKETS_CONFIRMED) return outbox.resend?.confirm(payload.int32());
  const handler = handlers[type];
  if (!handler) throw new ProtocolViolation(`${packetName(type)} is not a packet that a session takes`);

  const frameBytes = FRAME_HEADER_BYTES + payload.remaining;
  const previousType = channel.packetType;
  channel.packetType = type;
  channel.wantsReply = false;
  let reply: Reply | void;
  try {
    reply = handler(channel, payload);
  } catch (error) {
    reply = refuse(channel, error);
  }
  if (outbox.resend && isNumbered(channel, previousType)) {
    outbox.countReceived(
      frameBytes,
      type === Packet.SEND || type === Packet.SEND_CONTINUATION || type === Packet.CLOSE,
    );
  }
  if (channel.wantsReply) outbox.reply(reply ?? NULL_REPLY);
}

function isNumbered(channel: SessionChannel, previousType: number): boolean {
  const { packetType: type, wantsReply } = channel;
  if (channel.rebuilding) {
    const rebuilds =
      ((type === Packet.CREATE_QUEUE || type === Packet.CREATE_CONSUMER) && !wantsReply) ||
      (type === Packet.CONSUMER_CREDITS && previousType === Packet.CREATE_CONSUMER) ||
      type === Packet.XA_FAILED;
    channel.rebuilding = rebuilds;
    if (rebuilds || type === Packet.START) return false;
  }
  if (type === Packet.ADD_METADATA_V2 || type === Packet.ADD_UNIQUE_METADATA) return wantsReply;
  return type !== Packet.ADD_METADATA;
}

function refuse(channel: SessionChannel, error: unknown): Reply {
  if (error instanceof MalformedDataError || error instanceof ProtocolViolation) throw error;
  const expected = error instanceof BrokerError || error instanceof XaError;
  if (!expected || !channel.wantsReply) logRefusal(channel, error, expected);
  return errorReply(error, channel.packetType in xaBranchHandlers);
}

/** Once for each kind of error, since a producer that hears nothing goes on sending. */
function logRefusal(channel: SessionChannel, error: unknown, expected: boolean): void {
  const { packetType, loggedErrors, session, carrier } = channel;
  const code = error instanceof BrokerError ? error.code : ErrorCode.internal;
  const kind = code * 256 + packetType;
  // A client that reconnects makes its temporary queues again, whether or not they are still there.
  if (code === ErrorCode.queueExists || loggedErrors.has(kind)) return;
  loggedErrors.add(kind);
  const { log } = channel.context.engine;
  const user = session.access.principal.name;
  const details = { packet: packetName(packetType), user, remoteAddress: carrier.remoteAddress };
  if (expected) log.warn({ ...details, error: describeError(error) }, 'Refused a packet that asked for no answer');
  else log.error({ ...details, err: error }, 'Failed to handle a packet');
}
