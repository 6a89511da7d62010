import type { Backlog } from '../store/store.ts';
import { NOT_PAGED, scheduledTimeOf, type Reference } from './reference.ts';

/** Later messages need not follow such a one into the pages. */
const mayHaveBeenPostponed = ({ deliverAt, message }: Reference): boolean =>
  deliverAt !== 0 || scheduledTimeOf(message) !== 0;

/** Whether the first entered its queue before the second. Their IDs show only the order of sending, not of commits. */
export function isSenior(first: Reference, second: Reference, backlog: Backlog): boolean {
  const [firstIsPaged, secondIsPaged] = [first.position !== NOT_PAGED, second.position !== NOT_PAGED];
  if (firstIsPaged && secondIsPaged) return backlog.precedes(first.position, second.position);
  if (!firstIsPaged && !secondIsPaged) return first.serial < second.serial;
  return mayHaveBeenPostponed(firstIsPaged ? first : second) ? first.message.id < second.message.id : secondIsPaged;
}
