/** Longs come as a number when that is exact, else as a bigint. */
export type FilterValue = string | number | bigint | boolean | null | undefined;

/** What a filter is matched against. */
export interface FilterSubject {
  /** A property, or a header such as `HQPriority`. */
  filterValue(name: string): FilterValue;
  /** Whether the property is a float or a double. Only arithmetic asks: 5.0 / 2 is 2.5, but 5 / 2 is 2. */
  isFloatingPoint?(name: string): boolean;
}
