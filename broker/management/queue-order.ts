import type { QueueQuery, QueueSummary } from './shapes.ts';

/** The console merges the lists of several pods in the order in which each of them sorted its own. */
export function compareQueues(
  sort: QueueQuery['sort'],
  order: QueueQuery['order'],
): (a: QueueSummary, b: QueueSummary) => number {
  const sign = order === 'desc' ? -1 : 1;
  const byName = (a: QueueSummary, b: QueueSummary): number => (a.name < b.name ? -1 : Number(a.name > b.name));
  if (sort === 'name') return (a, b) => sign * byName(a, b);
  return (a, b) => sign * ((a[sort] ?? -1) - (b[sort] ?? -1)) || byName(a, b);
}
