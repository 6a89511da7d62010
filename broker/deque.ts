/** Small, because every queue, consumer and session has such lists, and each keeps this many slots when empty. */
const COMPACT_AFTER = 16;

/** A first-in, first-out list whose `shift` stays cheap however long it is. */
export class Deque<Item> {
  #items: (Item | undefined)[] = [];
  #head = 0;
  /** Slots from here on are empty. A list that is mostly short uses them again, and so allocates nothing. */
  #tail = 0;

  get length(): number {
    return this.#tail - this.#head;
  }

  at(index: number): Item | undefined {
    return this.#items[this.#head + index];
  }

  push(item: Item): void {
    this.#items[this.#tail++] = item;
  }

  shift(): Item | undefined {
    if (this.length === 0) return undefined;
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined;
    if (this.#head >= COMPACT_AFTER && this.#head >= this.length) {
      this.#items = this.toArray();
      this.#tail -= this.#head;
      this.#head = 0;
    } else if (this.length === 0) this.#head = this.#tail = 0;
    return item;
  }

  toArray(): Item[] {
    return this.#items.slice(this.#head, this.#tail) as Item[];
  }

  takeAll(): Item[] {
    const items = this.toArray();
    this.#items = [];
    this.#head = this.#tail = 0;
    return items;
  }
}
