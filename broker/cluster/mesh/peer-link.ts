import { ByteWriter } from '../../message/byte-writer.ts';
import { Packet } from '../../protocol/core/wire/packet-types.ts';
import type { Link } from '../link/dial.ts';
import type { PeerRequests } from './peer-messages.ts';

/** Rejects if the node refuses or the link fails. The answer comes once what the request changed is durable. */
export async function ask<Type extends keyof PeerRequests>(
  { session }: Link,
  type: Type,
  argument: PeerRequests[Type][0],
): Promise<PeerRequests[Type][1]> {
  const request = new ByteWriter().raw(Buffer.from(JSON.stringify({ type, argument })));
  const answer = await session.channel.call(Packet.PEER_REQUEST, request);
  return JSON.parse(answer.raw(answer.remaining).toString()) as PeerRequests[Type][1];
}

/** For a request with nothing to learn from its answer. A refusal ends the link, and the next one starts afresh. */
export function tell<Type extends keyof PeerRequests>(
  link: Link,
  type: Type,
  argument: PeerRequests[Type][0],
): Promise<unknown> {
  return ask(link, type, argument).catch((error: Error) => link.connection.fail(error));
}
