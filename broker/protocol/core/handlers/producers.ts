import { BrokerError, describeError, ErrorCode, NoRoomError } from '../../../errors.ts';
import { ByteWriter } from '../../../message/byte-writer.ts';
import { composeLargeMessage } from '../../../message/compose.ts';
import type { Message } from '../../../message/message.ts';
import { PropertyName } from '../../../message/properties.ts';
import { Upload } from '../../../session/upload.ts';
import type { LargeBodyWriter } from '../../../store/store.ts';
import type { PacketHandlers } from '../contracts.ts';
import { missingAddressError } from '../default-address.ts';
import type { SessionChannel } from '../session-channel.ts';
import { ProtocolViolation } from '../wire/frame-input.ts';
import { borrowMessage } from '../wire/message-packets.ts';
import { Packet, Version } from '../wire/packet-types.ts';

const MAX_WAITING_CREDIT_REQUESTS = 10_000;
/** A client that asks for this much at once has a wide window of its own. */
const MAX_WIDENED_REQUEST_BYTES = 128 * 1024;
/** A producer of shorter large messages would use a wider window only to outrun its consumers. */
const LONG_UPLOAD_BYTES = 1024 * 1024;

export const producerHandlers: PacketHandlers<SessionChannel> = {
  [Packet.SEND](channel, payload) {
    const message = channel.peer ? borrowMessage(payload) : channel.defaultAddress.readMessage(payload);
    channel.wantsReply = payload.boolean();
    if (!message) throw refusal(channel, null, missingAddressError());
    try {
      const admitted = channel.admitMessage(channel.wantsReply, message);
      if (channel.peer) channel.peer.receive(admitted);
      else {
        if (admitted.hasBrokerProperties) checkBridgeDestination(channel, admitted);
        channel.session.send(admitted, channel.wantsReply);
      }
    } catch (error) {
      throw refusal(channel, message, error);
    }
    pauseIfFull(channel);
  },

  [Packet.SEND_LARGE](channel, payload) {
    const headers = composeLargeMessage(payload.raw(payload.remaining), null);
    channel.upload?.body?.abort();
    // A refusal can only be told at the last chunk, so the chunks must still find an upload.
    channel.upload = { headers, body: null };
    const { peer, session, context } = channel;
    const admitted = channel.admitMessage(false, headers);
    const open = (): LargeBodyWriter => context.engine.store.createLargeBody();
    channel.upload.body = peer
      ? session.adoptUpload(new Upload(admitted, open, { send: (message) => peer.receive(message) }))
      : session.beginUpload(admitted);
  },

  [Packet.SEND_CONTINUATION](channel, payload) {
    const chunk = payload.sizedBytes();
    const more = payload.boolean();
    const declaredSize = more ? -1 : payload.int64();
    channel.wantsReply = payload.boolean();
    const { upload } = channel;
    if (!more) channel.upload = null;
    if (!upload) throw missingStart(channel, !more);
    try {
      channel.admit(channel.wantsReply);
      if (!upload.body) throw new BrokerError(ErrorCode.illegalState, 'A part of the large message was refused');
      upload.body.write(chunk);
      if (!more && !channel.peer) checkBridgeDestination(channel, upload.headers);
      if (!more) upload.body.finish(declaredSize, channel.wantsReply);
    } catch (error) {
      upload.body?.abort();
      upload.body = null;
      throw refusal(channel, upload.headers, error);
    }
    pauseIfFull(channel);
  },

  [Packet.REQUEST_PRODUCER_CREDITS](channel, payload) {
    const credits = payload.int32();
    const address = payload.simpleString();
    channel.admit(false);
    // Large messages alone give a session no default address.
    channel.leftovers?.noteProducer();
    if (++channel.waitingCreditRequests > MAX_WAITING_CREDIT_REQUESTS) {
      throw new ProtocolViolation(`more than ${MAX_WAITING_CREDIT_REQUESTS} requests for credit are waiting`);
    }
    channel.session.requestCredit(address, (answer) => {
      channel.waitingCreditRequests--;
      const fails = answer === 'full' && channel.version >= Version.FAIL_CREDITS;
      const widens = isStreaming(channel) && credits < MAX_WIDENED_REQUEST_BYTES;
      const extra = widens ? channel.context.engine.gate.widenWindow(channel.session, address) : 0;
      const grant = new ByteWriter()
        .int32(credits + extra)
        .simpleString(address)
        .finish();
      channel.outbox.send(fails ? Packet.PRODUCER_FAIL_CREDITS : Packet.PRODUCER_CREDITS, grant);
      // Without syncs, the replies that would leave with it wait for nothing but the journal's write at the turn's end.
      const { syncTransactional, syncNonTransactional } = channel.context.engine.settings;
      if (syncTransactional && syncNonTransactional) channel.outbox.output?.hurry();
    });
  },
};

/** Whether the client hears of this send only by the packet's confirmation, which it takes for success. */
function confirmationIsReceipt({ wantsReply, outbox, session }: SessionChannel): boolean {
  return !wantsReply && outbox.resend !== null && session.commitsEachSend;
}

/** A client that reconnected in the middle of a large message sends the rest of it to its new session. */
function missingStart(channel: SessionChannel, isLastChunk: boolean): unknown {
  if (isLastChunk && confirmationIsReceipt(channel)) {
    return new ProtocolViolation('a large message ended whose start was not received');
  }
  const error = new BrokerError(ErrorCode.illegalState, 'The start of the large message was not received');
  return refusal(channel, null, error);
}

function isStreaming({ carrier, upload }: SessionChannel): boolean {
  return carrier.pace.streaming || (upload?.body?.receivedBytes ?? 0) >= LONG_UPLOAD_BYTES;
}

/** A JMS producer asks whether its destination exists. A bridge asked when it connected, which may be long ago. */
function checkBridgeDestination({ session, context }: SessionChannel, message: Message): void {
  const { address } = message;
  if (!message.property(PropertyName.bridgeDuplicateId) || !/^jms\.(queue|topic)\./.test(address)) return;
  const { addresses } = context.engine;
  const { queues, diverts } = addresses.routesOf(addresses.get(address));
  if (queues.length > 0 || diverts.length > 0 || session.queues.queryAddress(address).exists) return;
  throw new BrokerError(ErrorCode.queueDoesNotExist, `There is no destination ${address}`);
}

function pauseIfFull({ session, carrier }: SessionChannel): void {
  if (session.mustPause) session.whenMaySend(carrier.pauseReading());
}

/**
 * Dooms the session's transaction, and returns what to throw.
 *
 * A HornetQ bridge deletes its copy of a message once the packet is confirmed, and asks for no answer. Ending the
 * connection is the only way to make it keep a message that was refused, or to keep a send from being acknowledged.
 */
function refusal(channel: SessionChannel, message: Message | null, error: unknown): unknown {
  channel.session.refuseSend(error);
  if (error instanceof NoRoomError && message?.durable && confirmationIsReceipt(channel)) {
    return new ProtocolViolation(`a durable message was not stored, and must not be confirmed: ${error.message}`);
  }
  if (channel.wantsReply || !channel.outbox.resend || !message?.property(PropertyName.bridgeDuplicateId)) return error;
  return new ProtocolViolation(`a bridge's message was refused, and stays with the bridge: ${describeError(error)}`);
}
