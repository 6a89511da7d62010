const NO_BYTES = new Uint8Array(0);

/** A set of small numbers, at one bit each. */
export class BitSet {
  bytes: Uint8Array = NO_BYTES;

  has(index: number): boolean {
    const at = index >> 3;
    return at < this.bytes.length && (this.bytes[at]! & (1 << (index & 7))) !== 0;
  }

  /** Whether each number of the range is in one of the two sets. Its ends must be multiples of 8. */
  coversWith(other: BitSet, first: number, end: number): boolean {
    for (let at = first >> 3; at < end >> 3; at++) {
      if (((this.bytes[at] ?? 0) | (other.bytes[at] ?? 0)) !== 0xff) return false;
    }
    return true;
  }

  add(index: number): void {
    this.#reach(index);
    this.bytes[index >> 3]! |= 1 << (index & 7);
  }

  setRange(first: number, count: number, isIn: boolean): void {
    const end = first + count;
    this.#reach(end - 1);
    for (let index = first; index < end;) {
      const at = index >> 3;
      const wholeBytes = index & 7 ? 0 : (end - index) >> 3;
      if (wholeBytes > 0) {
        this.bytes.fill(isIn ? 0xff : 0, at, at + wholeBytes);
        index += wholeBytes * 8;
        continue;
      }
      const width = Math.min(8 - (index & 7), end - index);
      const mask = ((1 << width) - 1) << (index & 7);
      this.bytes[at] = isIn ? this.bytes[at]! | mask : this.bytes[at]! & ~mask;
      index += width;
    }
  }

  /** Whether it was there. */
  delete(index: number): boolean {
    if (!this.has(index)) return false;
    this.bytes[index >> 3]! &= ~(1 << (index & 7));
    return true;
  }

  #reach(index: number): void {
    const at = index >> 3;
    if (at < this.bytes.length) return;
    const grown = new Uint8Array(Math.max(at + 1, this.bytes.length * 2, 8));
    grown.set(this.bytes);
    this.bytes = grown;
  }
}
