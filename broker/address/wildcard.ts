/** -1 if it has none. */
export function firstWildcardIn(address: string): number {
  return address.search(/[*#]/);
}

export function isWildcard(address: string): boolean {
  return firstWildcardIn(address) >= 0;
}

/** Routing's rule: `*` is one word and `#` is any number of words, none included. */
export function matchesAddress(pattern: string, address: string): boolean {
  // The plain start rules out most addresses at a glance. It ends before the dot, since `a.#` matches `a`.
  if (!address.startsWith(pattern.slice(0, Math.max(firstWildcardIn(pattern) - 1, 0)))) return false;
  const wanted = pattern.split('.');
  const words = address.split('.');
  let at = 0;
  let word = 0;
  // Only the latest `#` ever needs to take more words, which keeps this from backtracking further.
  let hash = -1;
  let wordAfterHash = 0;
  while (word < words.length) {
    if (wanted[at] === '#') {
      hash = at++;
      wordAfterHash = word;
    } else if (wanted[at] === '*' || wanted[at] === words[word]) {
      at++;
      word++;
    } else if (hash >= 0) {
      at = hash + 1;
      word = ++wordAfterHash;
    } else return false;
  }
  return wanted.slice(at).every((rest) => rest === '#');
}

/** The settings' rule: `*` is one or more characters of a word, and `#` is one or more characters of any kind. */
export function matchesSetting(pattern: string, address: string): boolean {
  if (pattern === '#') return address !== '';
  // ends[n] says whether the pattern so far can match the first n characters.
  const ends = new Uint8Array(address.length + 1);
  ends[0] = 1;
  for (const symbol of pattern.split('')) {
    const repeats = symbol === '#' || symbol === '*';
    let endedHere: number = ends[0]!;
    let endsAnywhere = false;
    ends[0] = 0;
    for (let index = 0; index < address.length; index++) {
      const fits = symbol === '#' || (symbol === '*' ? address[index] !== '.' : address[index] === symbol);
      const endsNext = fits && (endedHere === 1 || (repeats && ends[index] === 1));
      endedHere = ends[index + 1]!;
      ends[index + 1] = endsNext ? 1 : 0;
      endsAnywhere ||= endsNext;
    }
    if (!endsAnywhere) return false;
  }
  return ends[address.length] === 1;
}
