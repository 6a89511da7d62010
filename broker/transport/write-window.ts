// How much a connection may have unwritten before it takes no more deliveries. A wide window saves system calls, but
// a burst to a topic, or a slow network, fills those of all connections at once. So only a few are wide at a time.
import type { Duplex } from 'node:stream';

export const NARROW_WINDOW_BYTES = 16 * 1024;
export const MOST_WIDE_WINDOWS = 64;

const wide = new Set<WriteWindow>();

export class WriteWindow {
  bytes = NARROW_WINDOW_BYTES;
  readonly #stream: Duplex;
  readonly #wideBytes: number;

  constructor(stream: Duplex, wideBytes: number) {
    this.#stream = stream;
    this.#wideBytes = wideBytes;
    stream.on('close', () => wide.delete(this));
  }

  /** It widens only as it fills, so a connection that was seen to be full stays so until it has written. */
  noteAdded(addedBytes: number, unwrittenBytes: number): void {
    if (unwrittenBytes < NARROW_WINDOW_BYTES || unwrittenBytes - addedBytes >= NARROW_WINDOW_BYTES) return;
    if (wide.size >= MOST_WIDE_WINDOWS || this.#stream.destroyed) return;
    wide.add(this);
    this.bytes = this.#wideBytes;
  }

  noteWritten(unwrittenBytes: number): void {
    if (this.bytes === NARROW_WINDOW_BYTES || unwrittenBytes >= NARROW_WINDOW_BYTES) return;
    wide.delete(this);
    this.bytes = NARROW_WINDOW_BYTES;
  }
}
