import type { Engine } from '../../engine/engine.ts';
import { describeError } from '../../errors.ts';
import { reviseMessage } from '../../message/compose.ts';
import type { Message } from '../../message/message.ts';
import { forwardedCopy } from '../../routing/origin.ts';
import type { Placement } from '../../routing/router.ts';

/** For a message whose durable queue is on no node: the dead-letter address, or failing that the queue made anew. */
export function placeOrphan(engine: Engine, message: Message, name: string): Placement[] {
  const { addresses, log, queues, store } = engine;
  const { address } = message;
  const { deadLetterAddress } = addresses.get(address).settings;
  const details = { queue: name, deadLetterAddress };
  try {
    const forwarding = { id: store.nextId(), address: deadLetterAddress ?? '', expiration: 0, fromQueue: name };
    const placements = deadLetterAddress ? engine.router.reroute(forwardedCopy(message, forwarding)) : [];
    if (placements.length > 0) {
      log.warn(details, 'Dead-lettered a message from another node: its queue is gone');
      return placements;
    }
  } catch (error) {
    log.error({ ...details, error: describeError(error) }, 'Could not move a message');
  }
  log.warn(details, 'Made a queue again for a message from another node: there is no dead-letter queue');
  const queue = queues.create({ name, address, filter: null, durable: true });
  return [{ message: reviseMessage(message, { id: store.nextId() }), queues: [queue] }];
}
