import { Deque } from '../../deque.ts';

/**
 * The frames that a session has sent and its client has not confirmed, numbered from 0 as the client numbers them.
 * It is bounded: a client that falls too far behind loses only the chance to reattach.
 */
export class ResendBuffer {
  readonly #maxBytes: number;
  readonly #frames = new Deque<Buffer>();
  /** The number of the oldest frame. Numbers are Java ints and wrap around. */
  #first = 0;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  add(frame: Buffer): void {
    this.#frames.push(frame);
    this.#bytes += frame.length;
    while (this.#bytes > this.#maxBytes && this.#frames.length > 1) this.#dropOldest();
  }

  confirm(lastReceived: number): void {
    for (let count = Math.min(this.#distanceAfter(lastReceived), this.#frames.length); count > 0; count--)
      this.#dropOldest();
  }

  /** What follows the given frame, or undefined if some of that is gone or the number was never sent. */
  after(lastReceived: number): Buffer[] | undefined {
    const distance = this.#distanceAfter(lastReceived);
    if (distance < 0 || distance > this.#frames.length) return undefined;
    return this.#frames.toArray().slice(distance);
  }

  #distanceAfter(number: number): number {
    return (number + 1 - this.#first) | 0;
  }

  #dropOldest(): void {
    this.#bytes -= this.#frames.shift()!.length;
    this.#first = (this.#first + 1) | 0;
  }
}
