// Node cuts small buffers from shared slabs, which is quick, and frees a slab only with the last of them. One message
// that stays, among sixty that pass, would keep the memory of all. So the stragglers are moved out.
import type { Message, Slab } from './message.ts';
import { ownCopy } from './own-copy.ts';

/** Most slabs that are thinning out will soon be empty, so a few are left to it. */
const MAX_SPARSE_SLABS = 64;

/** Keeps the memory that messages pin under twice their size, and a few slabs. */
export class Slabs {
  #filling: Slab | null = null;
  /** Less than half in use, oldest first. */
  readonly #sparse = new Set<Slab>();

  add(message: Message): void {
    if (message.slab) return;
    const { buffer, length } = message.bytes;
    let slab = this.#filling;
    if (slab?.buffer !== buffer) {
      if (buffer.byteLength <= length * 2) return;
      const filled = slab;
      slab = this.#filling = { buffer, sizeBytes: buffer.byteLength, messages: [], usedBytes: 0, sparse: false };
      if (filled) this.#review(filled);
    }
    message.slabIndex = slab.messages.push(message) - 1;
    slab.usedBytes += length;
    message.slab = slab;
  }

  remove(message: Message): void {
    const { slab } = message;
    if (!slab) return;
    message.slab = slab.messages[message.slabIndex] = null;
    slab.usedBytes -= message.bytes.length;
    if (slab !== this.#filling) this.#review(slab);
  }

  #review(slab: Slab): void {
    if (slab.usedBytes === 0) this.#retire(slab);
    else if (!slab.sparse && slab.usedBytes * 2 < slab.sizeBytes) {
      slab.sparse = true;
      if (this.#sparse.add(slab).size > MAX_SPARSE_SLABS) this.#vacateOldest();
    }
  }

  #vacateOldest(): void {
    const [slab] = this.#sparse;
    if (!slab) return;
    for (const message of slab.messages) {
      if (!message) continue;
      message.bytes = ownCopy(message.bytes);
      message.slab = null;
    }
    this.#retire(slab);
  }

  /** Emptied, since a Set's outgrown tables point to their items until a full collection. */
  #retire(slab: Slab): void {
    if (slab.sparse) this.#sparse.delete(slab);
    slab.buffer = null;
    slab.messages.length = 0;
  }
}
