import { UsageError } from '../errors.ts';

/** An acceptor or a connector as the configuration gives it. */
export interface TransportConfig {
  readonly name?: string | undefined;
  readonly factoryClass?: string | undefined;
  readonly params?: Readonly<Record<string, string | number | boolean>> | undefined;
}

export type TransportKind = 'acceptor' | 'connector';

/** Reads the text of one `param` map as typed values, and names the place of whatever is wrong. */
export class Params {
  /** Such as `acceptor "netty"`, to begin a message with. */
  readonly place: string;
  /** What the user should be told once, at start. */
  readonly notes: string[] = [];
  readonly #values: ReadonlyMap<string, string>;
  readonly #known = new Set<string>();

  constructor(kind: TransportKind, config: TransportConfig) {
    this.place = config.name === undefined ? `an unnamed ${kind}` : `${kind} "${config.name}"`;
    this.#values = new Map(Object.entries(config.params ?? {}).map(([key, value]) => [key, String(value)]));
  }

  text(key: string): string | undefined {
    this.#known.add(key);
    return this.#values.get(key);
  }

  list(key: string): string[] | undefined {
    const items = (this.text(key) ?? '').split(',').map((item) => item.trim());
    const filled = items.filter((item) => item !== '');
    return filled.length > 0 ? filled : undefined;
  }

  flag(key: string): boolean | undefined {
    const text = this.text(key)?.trim().toLowerCase();
    if (text === undefined) return undefined;
    if (text !== 'true' && text !== 'false') throw this.invalid(key, 'true or false');
    return text === 'true';
  }

  integer(key: string, min: number, max = 0x7fffffff): number | undefined {
    const text = this.text(key)?.trim();
    if (text === undefined) return undefined;
    const value = /^[-+]?\d+$/.test(text) ? Number(text) : NaN;
    if (!(value >= min && value <= max)) throw this.invalid(key, `a whole number from ${min} to ${max}`);
    return value;
  }

  /** Accepts keys that mean something only in a JVM, and notes each that is set with its reason. */
  acceptJvmOnly(reasons: Readonly<Record<string, string>>): void {
    for (const [key, reason] of Object.entries(reasons)) {
      if (this.text(key) !== undefined) this.notes.push(`${this.place}: ${key} applies only in a JVM: ${reason}`);
    }
  }

  /** A misspelt `ssl-enabled` must not leave a port in clear text, so an unknown key is an error. */
  refuseUnknown(): void {
    const unknown = [...this.#values.keys()].filter((key) => !this.#known.has(key));
    if (unknown.length === 0) return;
    const known = [...this.#known].sort().join(', ');
    throw this.error(`unknown parameter ${unknown.join(', ')}. The parameters are ${known}`);
  }

  invalid(key: string, expected: string): Error {
    return this.error(`parameter ${key} must be ${expected}, not "${this.#values.get(key)}"`);
  }

  error(problem: string): Error {
    return new UsageError(`${this.place}: ${problem}`);
  }
}
