const NO_BYTES = new Uint8Array(0);

/** A set of small numbers, at one bit each. */
export class BitSet {
  bytes: Uint8Array = NO_BYTES;

  has(index: number): boolean {
    const at = index >> 3;
    return at < this.bytes.length && (this.bytes[at]! & (1 << (index & 7))) !== 0;
  }

  add(index: number): void {
    const at = index >> 3;
    if (at >= this.bytes.length) {
      const grown = new Uint8Array(Math.max(at + 1, this.bytes.length * 2, 8));
      grown.set(this.bytes);
      this.bytes = grown;
    }
    this.bytes[at]! |= 1 << (index & 7);
  }

  /** Whether it was there. */
  delete(index: number): boolean {
    if (!this.has(index)) return false;
    this.bytes[index >> 3]! &= ~(1 << (index & 7));
    return true;
  }
}
