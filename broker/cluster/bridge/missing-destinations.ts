import type { ClientSession } from '../../protocol/core/client/session.ts';

const MAX_REMEMBERED = 10_000;

/**
 * For a bridge whose messages each have an address of their own. It only reports: a wildcard queue or a divert may take
 * the messages, and no query shows those, so holding them back would stop a bridge that works.
 */
export class MissingDestinations {
  readonly #asked = new Set<string>();
  readonly #onMissing: (address: string) => void;

  constructor(onMissing: (address: string) => void) {
    this.#onMissing = onMissing;
  }

  /** Asks once for each address. */
  check(session: ClientSession, address: string): void {
    if (this.#asked.has(address) || this.#asked.size >= MAX_REMEMBERED) return;
    this.#asked.add(address);
    session.askIfBound(address, (answer) => {
      if (answer instanceof Error) this.#asked.delete(address);
      else if (!answer) this.#onMissing(address);
    });
  }
}
