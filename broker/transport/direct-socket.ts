// Node's streams allocate a buffer for each read, and a request and a callback for each write. A small message feels
// that. This socket is a stream like any other, with a shorter way beside it.
import { writeSync, writevSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { lend, streamFlowControl, type Borrower, type LendingSocket } from './borrowed-reads.ts';

/** Node documents no way to give an accepted socket a read buffer, nor to learn its descriptor. */
interface Internals {
  _handle?: { fd?: number } | null;
}

/** Holds the largest message that a client sends in one piece by default. */
const readBuffer = Buffer.allocUnsafeSlow(128 * 1024);
/** After either it waits for the next turn. Node would go on to 32 reads, while all other sockets wait. */
const FULL_READS_IN_A_ROW = 8;
const READING_MS_IN_A_ROW = 2;

export class DirectSocket extends Socket implements LendingSocket {
  static {
    Object.assign(this.prototype, streamFlowControl);
  }

  borrower: Borrower | null = null;
  readonly #descriptor: number;
  #fullReads = 0;
  #fullSince = 0;

  /** Takes over a socket that was accepted paused. Where Node shows no descriptor, it returns that socket as it is. */
  static takeOver(accepted: Socket): Socket {
    const internals = accepted as Internals;
    const handle = internals._handle;
    if (handle?.fd === undefined || handle.fd < 0) return accepted;
    internals._handle = null;
    accepted.destroy();
    return new DirectSocket(handle, handle.fd);
  }

  private constructor(handle: object, descriptor: number) {
    const onread = { buffer: readBuffer, callback: (length: number): boolean => this.#received(length) };
    super({ handle, onread } as SocketConstructorOpts);
    this.#descriptor = descriptor;
  }

  /** Returns how many bytes the kernel took. The rest is for `write`, which waits for room and reports errors. */
  writeAtOnce(parts: readonly Buffer[]): number {
    if (!this.writable || this.writableLength > 0) return 0;
    try {
      return parts.length === 1 ? writeSync(this.#descriptor, parts[0]!) : writevSync(this.#descriptor, parts);
    } catch {
      return 0;
    }
  }

  /** Returns whether to go on reading. */
  #received(length: number): boolean {
    const isFull = length === readBuffer.length;
    if (isFull && this.#fullReads === 0) this.#fullSince = performance.now();
    if (!lend(this, readBuffer.subarray(0, length))) return false;
    this.#fullReads = isFull ? this.#fullReads + 1 : 0;
    if (!isFull) return true;
    if (this.#fullReads < FULL_READS_IN_A_ROW && performance.now() - this.#fullSince < READING_MS_IN_A_ROW) return true;
    this.#fullReads = 0;
    setImmediate(() => this.destroyed || this._read(0));
    return false;
  }
}
