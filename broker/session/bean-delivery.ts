import type { Session } from './session.ts';
import type { Transaction } from './transaction.ts';

/** Whether HornetQ's resource adapter delivers its messages to a message-driven bean, each in an XA branch. */
export function feedsBean(session: Session): boolean {
  return session.options.xa && session.metadata.get('resource-adapter') === 'inbound';
}

/**
 * For a session that closes: moves the message in the bean's hands to `failures`, which the caller rolls back. What was
 * only prefetched costs no attempt. The adapter's connections die one by one, and each gets what the last gave back.
 */
export function takeBackFromBean({ xa, consumers }: Session, failures: Transaction, failed: boolean): void {
  // The adapter of 2.2.13 holds its acknowledgement back until the branch ends.
  if (failed && xa.branch?.state === 'active' && xa.branch.transaction.acknowledgements.count === 0) {
    for (const consumer of consumers.values()) {
      if (consumer.browseOnly || consumer.unacknowledged.count === 0) continue;
      failures.acknowledgements.addAsItIs(consumer.queue, consumer.takeOldest());
    }
  }
  // No other session prepares a bean's branch, so its message would only wait for the timeout.
  const unprepared = xa.giveUpLatestBranch();
  if (unprepared) failures.absorb(unprepared);
}
