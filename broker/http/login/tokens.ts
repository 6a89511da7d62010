import { randomBytes } from 'node:crypto';

const MAX_TOKENS = 1000;

/** Unguessable, short-lived stand-ins for a value. They live in memory, so a restart ends them. */
export class Tokens<Value> {
  readonly #entries = new Map<string, { value: Value; expiresAt: number }>();
  readonly #lifeMs: number;
  readonly #now: () => number;

  constructor(lifeMs: number, now: () => number) {
    this.#lifeMs = lifeMs;
    this.#now = now;
  }

  issue(value: Value): string {
    const token = randomBytes(32).toString('base64url');
    this.#entries.set(token, { value, expiresAt: this.#now() + this.#lifeMs });
    if (this.#entries.size > MAX_TOKENS) this.#entries.delete(this.#entries.keys().next().value!);
    return token;
  }

  find(token: string): Value | undefined {
    const entry = this.#entries.get(token);
    return entry && this.#now() < entry.expiresAt ? entry.value : undefined;
  }

  revoke(token: string): void {
    this.#entries.delete(token);
  }
}
