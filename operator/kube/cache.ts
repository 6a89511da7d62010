import { typeOf, type Kind } from './kinds.ts';
import { keyOf, type KubeObject, type ObjectName } from './objects.ts';
import type { WatchListener } from './watch.ts';

export interface CacheOptions<T> {
  kind: Kind;
  /** The key under which `inGroup` finds an object. */
  groupOf(object: T): string;
  /** Drops what nobody reads, before an object is kept. */
  trim(object: T): void;
  /** Whether an update is worth reporting. By default each one is. */
  matters?: ((before: T, after: T) => boolean) | undefined;
  onChange(object: T): void;
}

/** What one watch has seen, together with our own writes that it has yet to report. */
export class Cache<T extends KubeObject> implements WatchListener<T> {
  readonly #options: CacheOptions<T>;
  readonly #objects = new Map<string, T>();
  readonly #groups = new Map<string, Set<T>>();
  #watchedVersion: bigint | undefined;

  constructor(options: CacheOptions<T>) {
    this.#options = options;
  }

  get synced(): boolean {
    return this.#watchedVersion !== undefined;
  }

  get(name: ObjectName): T | undefined {
    return this.#objects.get(keyOf(name));
  }

  all(): T[] {
    return [...this.#objects.values()];
  }

  inGroup(group: string): T[] {
    return [...(this.#groups.get(group) ?? [])];
  }

  listed(objects: T[], resourceVersion: string): void {
    const gone = new Map(this.#objects);
    this.#watchedVersion = BigInt(resourceVersion);
    for (const object of objects) {
      gone.delete(keyOf(object.metadata));
      this.#store(object);
      this.#options.onChange(object);
    }
    for (const object of gone.values()) {
      this.#remove(object);
      this.#options.onChange(object);
    }
  }

  changed(object: T, deleted: boolean): void {
    const previous = this.get(object.metadata);
    this.#watchedVersion = versionOf(object);
    // We already hold the answer to a later write of our own.
    if (previous && versionOf(previous) > versionOf(object)) return;
    if (previous) this.#remove(previous);
    if (!deleted) this.#store(object);
    if (previous && !deleted && this.#options.matters?.(previous, object) === false) return;
    if (previous) this.#options.onChange(previous);
    this.#options.onChange(object);
  }

  /** Takes the answer to a write, so that the next pass does not act on what stood before it. */
  written(object: T): void {
    // A watch that is past this version has reported it, and perhaps its deletion too.
    if (versionOf(object) <= (this.#watchedVersion ?? 0n)) return;
    const previous = this.get(object.metadata);
    this.#store(object);
    // The answer may hold someone else's change, whose event will now be passed over.
    if (previous && this.#options.matters?.(previous, object)) this.#options.onChange(object);
  }

  #store(object: T): void {
    const previous = this.get(object.metadata);
    if (previous) this.#remove(previous);
    // The items of a list come without their type.
    Object.assign(object, typeOf(this.#options.kind));
    this.#options.trim(object);
    this.#objects.set(keyOf(object.metadata), object);
    const group = this.#options.groupOf(object);
    this.#groups.set(group, (this.#groups.get(group) ?? new Set<T>()).add(object));
  }

  #remove(object: T): void {
    this.#objects.delete(keyOf(object.metadata));
    const group = this.#options.groupOf(object);
    const members = this.#groups.get(group);
    members?.delete(object);
    if (members?.size === 0) this.#groups.delete(group);
  }
}

function versionOf(object: KubeObject): bigint {
  return BigInt(object.metadata.resourceVersion ?? 0);
}
