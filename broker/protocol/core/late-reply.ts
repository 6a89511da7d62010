import type { Reply } from './contracts.ts';
import type { Outbox } from './outbox.ts';
import { errorReply, NULL_REPLY } from './replies.ts';

/** A reply that keeps its place among the session's others until it is known. `known` must settle in bounded time. */
export function lateReply(outbox: Outbox, known: Promise<Reply>, toXaRequest: boolean): Reply {
  const place = { ...NULL_REPLY };
  const answer = known.catch((error: unknown) => errorReply(error, toXaRequest));
  outbox.holdRepliesUntil(answer.then((reply) => Object.assign(place, reply)));
  return place;
}
