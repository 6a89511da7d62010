import type { Store, Table } from './store.ts';

const TABLE = 'imports';
export const FINISHED = 'finished';

/** By the fingerprint of each source that a store has begun to load: how many messages it got, or FINISHED. */
export const importsOf = (store: Store): Table => store.table(TABLE);

export function hasUnfinishedImport(store: Store): boolean {
  return store.hasTable(TABLE) && [...importsOf(store).entries.values()].some((progress) => progress !== FINISHED);
}
