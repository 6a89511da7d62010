import type { Contents } from './contents.ts';
import type { Journal } from './journal/journal.ts';

const CONGESTED_BYTES = 32 * 1024 * 1024;
/** Lower, since these bytes are in the broker's own memory and not in the kernel's. */
export const MOST_UNSENT_BYTES = 8 * 1024 * 1024;
/** Patches stay in memory. Past this, a commit waits for room. */
export const MOST_PATCH_BYTES = 16 * 1024 * 1024;
/** For what each producer has in hand when it is stopped. */
const PATCH_HEADROOM_BYTES = 2 * 1024 * 1024;

/** Tells the engine when producers must wait: the disk or its replica is behind, or a volume is full. */
export class Pressure {
  congested = false;
  readonly listeners: (() => void)[] = [];
  readonly #contents: Contents;
  readonly #journal: Journal;
  #announcing = false;
  #awaitsReplica = false;

  constructor(contents: Contents, journal: Journal) {
    this.#contents = contents;
    this.#journal = journal;
  }

  readonly measure = (): void => {
    const behindBytes = this.#journal.unsyncedBytes + this.#contents.files.behindBytes;
    const was = this.congested;
    this.#checkReplica();
    this.congested =
      behindBytes > (was ? CONGESTED_BYTES / 2 : CONGESTED_BYTES) || this.#awaitsReplica || this.#outgrowsPatches();
    if (was && !this.congested) this.announce();
  };

  /** Never from within a change, where the engine does not expect to be called. */
  readonly announce = (): void => {
    if (this.#announcing) return;
    this.#announcing = true;
    queueMicrotask(() => {
      this.#announcing = false;
      for (const listener of this.listeners) listener();
    });
  };

  /** It asks for a barrier of its own: there may be no sync under way whose end would let producers go on. */
  #checkReplica(): void {
    const { replica } = this.#contents.disk.journal;
    if (!replica || this.#awaitsReplica || replica.unsentBytes <= MOST_UNSENT_BYTES) return;
    this.#awaitsReplica = true;
    void replica.barrier().then(() => {
      this.#awaitsReplica = false;
      return this.measure();
    });
  }

  /**
   * STOMP and bridges ask for credit only between messages, so one long body can outrun a volume. A commit that had to wait
   * for it would also hold up the acknowledgements that make room.
   */
  #outgrowsPatches(): boolean {
    const { files } = this.#contents;
    return (
      files.stuck.size > 0 && files.stuckBytes + this.#contents.patchBytes > MOST_PATCH_BYTES - PATCH_HEADROOM_BYTES
    );
  }
}
