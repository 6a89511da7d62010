import type { Consumer } from './consumer.ts';

/** A queue with so few groups is hardly ever asked to forget one, so it does not keep them in the order of use. */
const FEW_GROUPS = 1024;
/** Among this share of the groups, the latest used, the order of use is not kept either. */
const RECENT_SHARE = 1 / 16;
/** A consumer that acknowledges early keeps this many groups: more than its buffer usually holds messages. */
const BUFFERED_GROUPS = 16_384;

/** Which consumer has each message group of a queue. Each consumer's `groups` lists its share. */
export class GroupOwners {
  /** The group that has been idle longest comes first. */
  readonly #owners = new Map<string, Consumer>();
  /** Some that are known to be near the end. */
  #recent: Set<string> | null = null;

  get count(): number {
    return this.#owners.size;
  }

  get keepsOrderOfUse(): boolean {
    return this.count > FEW_GROUPS;
  }

  ownerOf(group: string): Consumer | null {
    return this.#owners.get(group) ?? null;
  }

  claim(group: string, consumer: Consumer): void {
    this.#owners.set(group, consumer);
    consumer.groups.push(group);
    if (this.keepsOrderOfUse) this.#noteRecent(group);
  }

  /** Not for every message: V8 leaves a deleted key in its bucket, and setting it again passes all that it has left. */
  noteUse(group: string, owner: Consumer): void {
    if (this.#recent?.has(group)) return;
    this.#owners.delete(group);
    this.#owners.set(group, owner);
    this.#noteRecent(group);
  }

  /** Returns whether it had any. */
  release(consumer: Consumer): boolean {
    const freed = consumer.groups.splice(0);
    for (const group of freed) this.#owners.delete(group);
    if (freed.length > 0) this.#recent = null;
    return freed.length > 0;
  }

  /** Frees up to this many, those idle longest, and returns their number. */
  forget(count: number, kept: ReadonlySet<string | undefined>, consumers: Iterable<Consumer>): number {
    const spareCounts = new Map<Consumer, number>();
    for (const consumer of consumers) {
      spareCounts.set(consumer, consumer.groups.length - (consumer.acknowledgesEarly ? BUFFERED_GROUPS : 0));
      // A new list, since waiting messages take the old one for their owner until it is empty.
      consumer.groups.length = 0;
      consumer.groups = [];
    }
    let forgottenCount = 0;
    this.#owners.forEach((owner, group) => {
      const spareCount = forgottenCount < count ? spareCounts.get(owner)! : 0;
      if (spareCount > 0 && !kept.has(group)) {
        this.#owners.delete(group);
        spareCounts.set(owner, spareCount - 1);
        forgottenCount++;
      } else owner.groups.push(group);
    });
    return forgottenCount;
  }

  #noteRecent(group: string): void {
    if (!this.#recent || this.#recent.size > this.count * RECENT_SHARE) this.#recent = new Set();
    this.#recent.add(group);
  }
}
