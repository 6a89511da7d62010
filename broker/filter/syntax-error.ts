/** A filter that cannot be compiled. `position` is the zero-based offset of the fault in its text. */
export class FilterSyntaxError extends Error {
  override readonly name = 'FilterSyntaxError';
  readonly position: number;

  constructor(reason: string, position: number) {
    super(`${reason} at character ${position + 1} of the filter`);
    this.position = position;
  }
}
