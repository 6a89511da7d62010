// Compares the matches of settings with each other. `*` is one or more characters of a word, and `#` of any kind.

const isWildcard = (symbol: string): boolean => symbol === '*' || symbol === '#';
const includes = (wide: string, narrow: string): boolean =>
  wide === narrow || wide === '#' || (wide === '*' && narrow !== '.' && narrow !== '#');

/** The order of the broker's MatchTable, which the operator does not load. */
export function inPrecedence<Entry extends { match: string }>(entries: Entry[]): Entry[] {
  const kind = (match: string): number => (match.includes('#') ? 2 : Number(match.includes('*')));
  const stars = (match: string): number => match.split('*').length;
  return entries.toSorted(
    ({ match: a }, { match: b }) => kind(a) - kind(b) || b.length - a.length || stars(a) - stars(b),
  );
}

/** Whether some address fits both. */
export function overlap(a: string, b: string): boolean {
  return align(a, b, (x, y) => includes(x, y) || includes(y, x));
}

/** True only if every address that fits `narrow` fits `wide`. */
export function covers(wide: string, narrow: string): boolean {
  return align(wide, narrow, includes);
}

/** Whether both can be read to their ends in step, while a wildcard may stay for several symbols of the other. */
function align(a: string, b: string, fit: (x: string, y: string) => boolean): boolean {
  let previous: boolean[] = [true];
  for (const x of a.split('')) {
    const row = [false];
    for (const [at, y] of b.split('').entries()) {
      const reached = previous[at] || (isWildcard(x) && row[at]) || (isWildcard(y) && previous[at + 1]);
      row.push(Boolean(reached) && fit(x, y));
    }
    previous = row;
  }
  return previous[b.length] ?? false;
}
