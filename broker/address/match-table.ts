import { firstWildcardIn, matchesSetting } from './wildcard.ts';

/** Patterns with `*` come before those with `#`, and longer ones before shorter. */
function bySpecificity(left: string, right: string): number {
  const stars = (pattern: string): number => pattern.split('*').length;
  return (
    Number(left.includes('#')) - Number(right.includes('#')) || right.length - left.length || stars(left) - stars(right)
  );
}

/** Split at the first wildcard, since the plain start rules out most addresses at a glance. */
interface Pattern<Entry> {
  start: string;
  rest: string;
  entry: Entry;
}

function matches({ start, rest }: Pattern<unknown>, address: string): boolean {
  return address.startsWith(start) && matchesSetting(rest, address.slice(start.length));
}

/** Finds the address settings or security settings that apply to an address. */
export class MatchTable<Entry extends { match: string }> {
  readonly #exact = new Map<string, Entry>();
  readonly #patterns: Pattern<Entry>[] = [];

  /** Of two entries with one `match`, the later counts. */
  constructor(entries: readonly Entry[]) {
    for (const entry of new Map(entries.map((each) => [each.match, each])).values()) {
      const { match } = entry;
      const wildcard = firstWildcardIn(match);
      if (wildcard < 0) this.#exact.set(match, entry);
      else this.#patterns.push({ start: match.slice(0, wildcard), rest: match.slice(wildcard), entry });
    }
    this.#patterns.sort((left, right) => bySpecificity(left.entry.match, right.entry.match));
  }

  mostSpecific(address: string): Entry | undefined {
    return this.#exact.get(address) ?? this.#patterns.find((pattern) => matches(pattern, address))?.entry;
  }

  /** The most specific first. */
  matching(address: string): Entry[] {
    const exact = this.#exact.get(address);
    const patterns = this.#patterns.filter((pattern) => matches(pattern, address)).map(({ entry }) => entry);
    return exact ? [exact, ...patterns] : patterns;
  }
}
