import { Deque } from '../../deque.ts';
import { giveBack, smallBlocks } from './wire/block-pools.ts';
import { writeFrameHeader } from './wire/frame-output.ts';
import { FRAME_HEADER_BYTES } from './wire/packet-types.ts';

/** A trim goes this far below the limit, so that trims are rare. */
const TRIMMED_SHARE = 0.75;

/** Whole frames, end to end. An object for each would take twenty times the size of a short reply. */
interface Run {
  readonly block: Buffer;
  readonly firstNumber: number;
  filledBytes: number;
}

/**
 * The memory that all sessions' resend buffers share. A client confirms only when its window is full, so nearly all that
 * they hold has long arrived. Past the limit, the longest lose their oldest frames.
 */
export class ResendBudget {
  readonly buffers = new Set<ResendBuffer>();
  usedBytes = 0;
  readonly #limitBytes: number;

  constructor(limitBytes: number) {
    this.#limitBytes = limitBytes;
  }

  enforce(): void {
    if (this.usedBytes <= this.#limitBytes) return;
    const wantedBytes = this.#limitBytes * TRIMMED_SHARE;
    for (let mostBytes = wantedBytes; this.usedBytes > wantedBytes; mostBytes *= TRIMMED_SHARE) {
      for (const buffer of this.buffers) buffer.trimTo(mostBytes);
    }
  }
}

/**
 * The frames that a session has sent and its client has not confirmed, numbered from 0 as the client numbers them.
 * A client that has missed one that is gone loses only the chance to reattach.
 */
export class ResendBuffer {
  readonly #budget: ResendBudget;
  readonly #runs = new Deque<Run>();
  /** Numbers are Java ints and wrap around. */
  #nextNumber = 0;
  #lastConfirmed = -1;
  #heldBytes = 0;
  #ended = false;

  constructor(budget: ResendBudget) {
    this.#budget = budget;
    budget.buffers.add(this);
  }

  /** Copies the parts. */
  add(type: number, channel: number, payloadBytes: number, parts: readonly Buffer[]): void {
    if (this.#ended) return;
    const run = this.#runWithRoom(FRAME_HEADER_BYTES + payloadBytes);
    writeFrameHeader(run.block, run.filledBytes, type, channel, payloadBytes);
    run.filledBytes += FRAME_HEADER_BYTES;
    for (const part of parts) {
      run.block.set(part, run.filledBytes);
      run.filledBytes += part.length;
    }
    this.#nextNumber = (this.#nextNumber + 1) | 0;
    this.#budget.enforce();
  }

  confirm(lastReceived: number): void {
    if (!this.#hasSent(lastReceived)) return;
    this.#lastConfirmed = lastReceived;
    while (this.#runs.length > 0 && countFrom(this.#numberAt(1), lastReceived) >= 0) this.#dropOldest();
  }

  /** False if some of what follows the given frame is confirmed or gone, or the number was never sent. */
  holdsAllAfter(lastReceived: number): boolean {
    if (this.#ended || !this.#hasSent(lastReceived)) return false;
    return countFrom(this.#lastConfirmed + 1, lastReceived) >= 0 && countFrom(this.#numberAt(0), lastReceived) >= 0;
  }

  /** A copy of the frames that follow the given one, if it holds them all. */
  after(lastReceived: number): Buffer | undefined {
    if (!this.holdsAllAfter(lastReceived)) return undefined;
    const runs = this.#runs.toArray().filter((_, index) => countFrom(this.#numberAt(index + 1), lastReceived) < 0);
    const frames = Buffer.concat(runs.map(({ block, filledBytes }) => block.subarray(0, filledBytes)));
    let start = 0;
    for (let left = runs[0] ? countFrom(runs[0].firstNumber, lastReceived) : 0; left > 0; left--) {
      start += 4 + frames.readInt32BE(start);
    }
    return frames.subarray(start);
  }

  trimTo(mostBytes: number): void {
    while (this.#heldBytes > mostBytes) this.#dropOldest();
  }

  end(): void {
    this.#ended = true;
    this.trimTo(0);
    this.#budget.buffers.delete(this);
  }

  #hasSent(number: number): boolean {
    return countFrom(this.#nextNumber, number) <= 0;
  }

  /** Where the run at this index starts, or would. */
  #numberAt(index: number): number {
    return this.#runs.at(index)?.firstNumber ?? this.#nextNumber;
  }

  #runWithRoom(bytes: number): Run {
    const last = this.#runs.length > 0 ? this.#runs.at(this.#runs.length - 1) : undefined;
    if (last && last.filledBytes + bytes <= last.block.length) return last;
    const block = bytes <= smallBlocks.blockBytes ? smallBlocks.take() : Buffer.allocUnsafeSlow(bytes);
    const run = { block, firstNumber: this.#nextNumber, filledBytes: 0 };
    this.#runs.push(run);
    this.#charge(block.length);
    return run;
  }

  #dropOldest(): void {
    const { block } = this.#runs.shift()!;
    this.#charge(-block.length);
    giveBack(block);
  }

  #charge(bytes: number): void {
    this.#heldBytes += bytes;
    this.#budget.usedBytes += bytes;
  }
}

/** How many frames lie from `first` through `last`. Negative if `last` comes before the one before `first`. */
function countFrom(first: number, last: number): number {
  return (last + 1 - first) | 0;
}
