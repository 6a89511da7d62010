import type { Duplex } from 'node:stream';
import { WriteWindow } from '../../transport/write-window.ts';

/** A whole frame, or one that is read as it is written. */
export type OutgoingFrame = Buffer | AsyncIterable<Buffer>;

interface Item {
  readonly frame: OutgoingFrame | null;
  readonly done: ((written: boolean) => void) | undefined;
}

const WIDE_WINDOW_BYTES = 128 * 1024;
/** As long as a socket may be read in a turn, or a consumer would fall behind any quick producer. */
const WRITING_MS_IN_A_ROW = 2;
/** For all connections together. Past this, each writes once in a turn. */
const WRITING_MS_IN_A_TURN = 16;
const OVERDUE_FRAMES = 16 * 1024;
const OVERDUE_BYTES = 4 * 1024 * 1024;

let turnBeganAt: number | undefined;

function mayWriteOn(since: number): boolean {
  const now = performance.now();
  if (turnBeganAt === undefined) {
    turnBeganAt = now;
    setImmediate(() => (turnBeganAt = undefined));
  }
  return now - since < WRITING_MS_IN_A_ROW && now - turnBeganAt < WRITING_MS_IN_A_TURN;
}

/** Writes frames in order, many in a system call. Nothing can come between the pieces of a long frame. */
export class FrameOutput {
  readonly #stream: Duplex;
  readonly #window: WriteWindow;
  readonly #onReady: () => void;
  readonly #onFailure: (error: unknown) => void;
  #queue: Item[] = [];
  #queuedBytes = 0;
  #longFrames = 0;
  #writing = false;

  constructor(stream: Duplex, onReady: () => void, onFailure: (error: unknown) => void) {
    this.#stream = stream;
    this.#window = new WriteWindow(stream, WIDE_WINDOW_BYTES);
    this.#onReady = onReady;
    this.#onFailure = onFailure;
  }

  /** Whether it takes another delivery. `onReady` is called when this may have turned true. */
  get ready(): boolean {
    return this.#longFrames === 0 && this.#queuedBytes < this.#window.bytes;
  }

  get idle(): boolean {
    return !this.#writing;
  }

  /** Whether the client is so far behind that it should not be read. */
  get overdue(): boolean {
    return this.#queue.length > OVERDUE_FRAMES || this.#queuedBytes > OVERDUE_BYTES;
  }

  /** `done` is always called: once the system has the frame, or the stream has closed. Null only marks a place. */
  write(frame: OutgoingFrame | null, done?: (written: boolean) => void): void {
    this.#queue.push({ frame, done });
    if (Buffer.isBuffer(frame)) {
      this.#queuedBytes += frame.length;
      this.#window.noteAdded(frame.length, this.#queuedBytes);
    } else if (frame) this.#longFrames++;
    if (this.#writing) return;
    this.#writing = true;
    process.nextTick(() => void this.#drain().catch(this.#onFailure));
  }

  async #drain(): Promise<void> {
    let since = performance.now();
    while (this.#queue.length > 0) {
      const firstLong = this.#queue.findIndex(({ frame }) => frame !== null && !Buffer.isBuffer(frame));
      const items = this.#queue.splice(0, firstLong < 0 ? Infinity : Math.max(firstLong, 1));
      const frames = items.map(({ frame }) => frame).filter((frame) => frame !== null);
      const written = await (firstLong === 0
        ? this.#writeLong(frames[0] as AsyncIterable<Buffer>)
        : this.#writeWhole(frames as Buffer[]));
      for (const { done } of items) done?.(written);
      this.#onReady();
      // The kernel may take writes at once for as long as a queue has messages; other clients need a turn.
      if (this.#queue.length === 0 || mayWriteOn(since)) continue;
      await new Promise(setImmediate);
      since = performance.now();
    }
    this.#writing = false;
  }

  async #writeWhole(frames: Buffer[]): Promise<boolean> {
    const written = await this.#send(frames);
    for (const frame of frames) this.#queuedBytes -= frame.length;
    this.#window.noteWritten(this.#queuedBytes);
    return written;
  }

  async #writeLong(frame: AsyncIterable<Buffer>): Promise<boolean> {
    try {
      for await (const piece of frame) if (!(await this.#send([piece]))) return false;
      return true;
    } catch (error) {
      // Half a frame cannot be taken back.
      this.#stream.destroy();
      this.#onFailure(error);
      return false;
    } finally {
      this.#longFrames--;
    }
  }

  /** One write each, since a write is a WebSocket message and some clients take only one frame from it. */
  #send(pieces: Buffer[]): Promise<boolean> {
    const stream = this.#stream;
    if (!stream.writable || pieces.length === 0) return Promise.resolve(stream.writable);
    return new Promise((resolve) => {
      const finish = (error?: unknown): void => {
        stream.off('close', finish);
        resolve(!error && !stream.destroyed);
      };
      stream.on('close', finish).cork();
      pieces.forEach((piece, index) => stream.write(piece, index === pieces.length - 1 ? finish : undefined));
      stream.uncork();
    });
  }
}
