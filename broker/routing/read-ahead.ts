// Each queue, searching consumer and browser holds the rest of its latest read from the pages, and there may be
// thousands of them. So the more they hold together, the less each reads at a time.
import type { Message } from '../message/message.ts';
import type { PageReading } from '../queue/contracts.ts';
import { footprintOf, type MemoryBudget } from './memory-budget.ts';

const AMPLE_BYTES = 1024 * 1024;
const FRUGAL_BYTES = 32 * 1024;
const SCANT_BYTES = 4 * 1024;
/** Of the budget, for what is read and in no queue. */
const FRUGAL_SHARE = 1 / 8;
/** Small reads are slow. Clients' deliveries stop taking memory short of this share, so they alone never cause them. */
const EXHAUSTED_SHARE = 2.625;

export class ReadAhead implements PageReading {
  /** Beside the budget: a browser must not make an address page, or count as full. */
  heldBytes = 0;
  readonly #memory: MemoryBudget;

  constructor(memory: MemoryBudget) {
    this.#memory = memory;
  }

  get isExhausted(): boolean {
    return this.#memory.loadedBytes + this.heldBytes >= this.#memory.limitBytes * EXHAUSTED_SHARE;
  }

  get waitingLimitBytes(): number {
    if (this.isExhausted) return SCANT_BYTES;
    return this.#memory.overBudget ? FRUGAL_BYTES : AMPLE_BYTES;
  }

  readonly allowedBytes = (): number => {
    const isCrowded = this.heldBytes >= this.#memory.limitBytes * FRUGAL_SHARE;
    return Math.min(this.waitingLimitBytes, isCrowded ? FRUGAL_BYTES : AMPLE_BYTES);
  };

  hold(message: Message): void {
    message.large?.retain();
    this.heldBytes += footprintOf(message);
  }

  keep(message: Message): void {
    this.hold(message);
    this.#memory.slabs.add(message);
  }

  release(message: Message): void {
    message.large?.release();
    this.heldBytes -= footprintOf(message);
  }

  drop(message: Message): void {
    this.release(message);
    if (message.holders === 0) this.#memory.slabs.remove(message);
  }
}
