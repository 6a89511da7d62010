/**
 * The frames that a session has sent and its client has not confirmed, numbered from 0 as the client numbers them.
 * It is bounded: a client that falls too far behind loses only the chance to reattach.
 */
export class ResendBuffer {
  readonly #maxBytes: number;
  #frames: (Buffer | undefined)[] = [];
  #head = 0;
  /** The number of the frame at the head. Numbers are Java ints and wrap around. */
  #first = 0;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  get #count(): number {
    return this.#frames.length - this.#head;
  }

  add(frame: Buffer): void {
    this.#frames.push(frame);
    this.#bytes += frame.length;
    while (this.#bytes > this.#maxBytes && this.#count > 1) this.#dropOldest();
  }

  confirm(lastReceived: number): void {
    for (let count = Math.min(this.#distanceAfter(lastReceived), this.#count); count > 0; count--) this.#dropOldest();
  }

  /** What follows the given frame, or undefined if some of that is gone or the number was never sent. */
  after(lastReceived: number): Buffer[] | undefined {
    const distance = this.#distanceAfter(lastReceived);
    if (distance < 0 || distance > this.#count) return undefined;
    return this.#frames.slice(this.#head + distance) as Buffer[];
  }

  #distanceAfter(number: number): number {
    return (number + 1 - this.#first) | 0;
  }

  #dropOldest(): void {
    this.#bytes -= this.#frames[this.#head]!.length;
    this.#frames[this.#head++] = undefined;
    this.#first = (this.#first + 1) | 0;
    if (this.#head >= 1024 && this.#head >= this.#count) {
      this.#frames = this.#frames.slice(this.#head);
      this.#head = 0;
    }
  }
}
