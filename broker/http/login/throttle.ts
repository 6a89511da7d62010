interface Failures {
  count: number;
  latestAt: number;
}

const FREE_TRIES_PER_USER = 5;
const FREE_TRIES_PER_ADDRESS = 25;
const FIRST_WAIT_MS = 5000;
const LONGEST_WAIT_MS = 5 * 60_000;
const FORGET_AFTER_MS = 15 * 60_000;
const MAX_ENTRIES = 10_000;
const MAX_NAME_LENGTH = 256;

/**
 * Slows password guessing: after a few failures an address must wait, twice as long with each further one. It never
 * counts by user alone, which would let a stranger lock the administrator out.
 */
export class LoginThrottle {
  readonly #failures = new Map<string, Failures>();
  readonly #now: () => number;

  constructor(now: () => number) {
    this.#now = now;
  }

  /** 0 when a try is allowed. */
  waitMs(address: string, user: string): number {
    return Math.max(
      this.#waitMs(userKey(address, user), FREE_TRIES_PER_USER),
      this.#waitMs(address, FREE_TRIES_PER_ADDRESS),
    );
  }

  failed(address: string, user: string): void {
    for (const key of [userKey(address, user), address]) {
      const count = (this.#recent(key)?.count ?? 0) + 1;
      this.#failures.delete(key);
      this.#failures.set(key, { count, latestAt: this.#now() });
      if (this.#failures.size > MAX_ENTRIES) this.#failures.delete(this.#failures.keys().next().value!);
    }
  }

  #recent(key: string): Failures | undefined {
    const failures = this.#failures.get(key);
    return failures && this.#now() - failures.latestAt < FORGET_AFTER_MS ? failures : undefined;
  }

  #waitMs(key: string, freeTries: number): number {
    const failures = this.#recent(key);
    if (!failures || failures.count < freeTries) return 0;
    const delayMs = Math.min(FIRST_WAIT_MS * 2 ** (failures.count - freeTries), LONGEST_WAIT_MS);
    return Math.max(failures.latestAt + delayMs - this.#now(), 0);
  }
}

function userKey(address: string, user: string): string {
  return `${address} ${user.slice(0, MAX_NAME_LENGTH)}`;
}
