/** Stands for a property that holds bytes: as in HornetQ, a filter that reads one fails, even with IS NULL. */
export const BYTES: unique symbol = Symbol('bytes');

/** Longs come as a number when that is exact, else as a bigint. */
export type FilterValue = string | number | bigint | boolean | typeof BYTES | null | undefined;

/** What a filter is matched against. */
export interface FilterSubject {
  /** A property, or a header such as `HQPriority`. */
  filterValue(name: string): FilterValue;
  /** Whether the property is a float or a double. Only arithmetic asks: 5.0 / 2 is 2.5, but 5 / 2 is 2. */
  isFloatingPoint?(name: string): boolean;
}
