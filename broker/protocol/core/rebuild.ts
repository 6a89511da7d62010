import { Leftovers } from './leftovers.ts';
import type { SessionChannel } from './session-channel.ts';
import { Version } from './wire/packet-types.ts';

/** Before its START, a rebuild takes each consumer's lock, which the client's own calls hold for up to 10 s. */
export const REBUILD_PAUSE_MS_PER_CONSUMER = 15_000;
/** After any other, even a marker's, a 2.2 client's acknowledgements no longer cover the messages before them. */
const USUAL_PRIORITY = 4;

/**
 * Finds the end of a rebuild that sends no START, as that of a stopped session. The client numbers the START that an
 * application asks for, and not the one that ends a rebuild, and only a pause tells them apart. In doubt the rebuild
 * goes on: a START that is wrongly left out may double a send, but one that is wrongly counted may lose one.
 */
export class Rebuild {
  readonly #channel: SessionChannel;
  #consumerCount = 0;
  #pausedAt = 0;

  constructor(channel: SessionChannel) {
    this.#channel = channel;
    channel.rebuilding = true;
    const { session, version, context } = channel;
    // Every client of the newest version says so itself if it was in a branch.
    if (version < Version.NEWEST) session.xa.doubt.raise();
    if (session.options.xa) return;
    channel.leftovers = new Leftovers(session, version, context.engine.store.nextId());
    if (channel.defaultAddress.isKnown) channel.leftovers.noteProducer();
  }

  /** Pings show that the pause is the client's, once a consumer shows that the client has had our answer. */
  notePing(now: number): void {
    const count = this.#channel.consumers.size;
    if (count !== this.#consumerCount) {
      this.#consumerCount = count;
      this.#pausedAt = now;
    } else if (count > 0 && now - this.#pausedAt >= count * REBUILD_PAUSE_MS_PER_CONSUMER) this.end();
  }

  end(): void {
    this.#channel.rebuilding = false;
  }
}

/**
 * A receive that finds nothing ends with a forced delivery, and waits for its marker with no timeout, even across a
 * reconnection. Only the number of a consumer's first can be guessed, and a client ignores a marker that it does not await.
 */
export function endLostReceives({ session, consumers }: SessionChannel): void {
  const { autoCommitSends, autoCommitAcks } = session.options;
  // The client would count a marker as work of its transaction, and fail that at its next reconnection.
  if (!autoCommitSends || !autoCommitAcks) return;
  for (const link of consumers.values()) {
    const { consumer } = link;
    if (consumer.browseOnly) continue;
    consumer.flush(() => {
      // A message ends the receive too.
      if (!consumer.closed && consumer.deliveredCount === 0 && link.ready) link.sendMarker(0, USUAL_PRIORITY);
    });
  }
}
