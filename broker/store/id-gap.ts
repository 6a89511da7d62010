// A client that reconnects still acknowledges by the IDs of the broker that it has lost. Brokers that counted from the
// same number would take those for their own, and drop messages that the application has not handled.
import { randomInt } from 'node:crypto';

/** V8 allocates for each number from 2³¹ on, so the gaps leave a store below that for long. */
const FIRST_GAP = 2 ** 30;
/** Parts a store from its copies, such as one that is restored from a backup. */
const LATER_GAP = 2 ** 24;

/** The ID after which a store that is being opened counts on. */
export function afterRandomGap(lastId: number): number {
  return lastId + randomInt(lastId === 0 ? FIRST_GAP : LATER_GAP);
}
