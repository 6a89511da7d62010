// LIKE without backtracking. The pattern is cut at each `%` into segments of fixed length, and the leftmost place for
// each segment is always a right choice. Finding one takes a linear search for each run of text between `_`s.
import { FilterSyntaxError } from './syntax-error.ts';

/** Code points, with null for `_`. */
type Segment = readonly (string | null)[];
export type LikePattern = readonly Segment[];

/** A string where each unit is a whole character, else its code points. */
type Characters = ArrayLike<string>;

const surrogate = /[\ud800-\udfff]/;

export function parseLikePattern(text: string, escape: string | null, position: number): LikePattern {
  if (escape !== null && Array.from(escape).length !== 1) {
    throw new FilterSyntaxError('ESCAPE takes exactly one character for the pattern', position);
  }
  let segment: (string | null)[] = [];
  const segments = [segment];
  let escaped = false;
  for (const character of text) {
    if (escaped) segment.push(character);
    else if (character === escape) {
      escaped = true;
      continue;
    } else if (character === '%') segments.push((segment = []));
    else segment.push(character === '_' ? null : character);
    escaped = false;
  }
  if (escaped) throw new FilterSyntaxError('The pattern ends in its escape character', position);
  return segments;
}

export function compileLike(pattern: LikePattern): (text: string) => boolean {
  const head = pattern[0]!;
  const tail = pattern.length > 1 ? pattern.at(-1)! : null;
  const searches = pattern
    .slice(1, -1)
    .filter((segment) => segment.length > 0)
    .map(compileSearch);

  return (text) => {
    const characters = surrogate.test(text) ? Array.from(text) : text;
    if (!tail) return characters.length === head.length && standsAt(head, characters, 0);
    const end = characters.length - tail.length;
    if (end < head.length || !standsAt(head, characters, 0) || !standsAt(tail, characters, end)) return false;
    let from = head.length;
    for (const search of searches) {
      from = search(characters, from, end);
      if (from < 0) return false;
    }
    return true;
  };
}

function standsAt(segment: Segment, characters: Characters, start: number): boolean {
  for (let index = 0; index < segment.length; index++) {
    if (segment[index] !== null && segment[index] !== characters[start + index]) return false;
  }
  return true;
}

/** Gives the offset just after the segment's first occurrence within `from..end`, or -1. */
type Search = (characters: Characters, from: number, end: number) => number;

const longestDirectSearch = 16;

function compileSearch(segment: Segment): Search {
  if (segment.length <= longestDirectSearch) {
    return (characters, from, end) => {
      for (let start = from; start + segment.length <= end; start++) {
        if (standsAt(segment, characters, start)) return start + segment.length;
      }
      return -1;
    };
  }
  const runs = literalRuns(segment);
  return (characters, from, end) => {
    // Every run scans the text at its own offset, in step. The segment stands where all of them have just matched.
    const matched = runs.map(() => 0);
    for (let start = from - segment.length; start + segment.length <= end; start++) {
      let found = start >= from;
      runs.forEach((run, index) => {
        const at = start + run.lastOffset;
        if (at >= from) matched[index] = advance(run, matched[index]!, characters[at]!);
        if (matched[index] !== run.text.length) found = false;
      });
      if (found) return start + segment.length;
    }
    return -1;
  };
}

/** A stretch of a segment without `_`, with its Knuth-Morris-Pratt table. */
interface Run {
  readonly text: string[];
  readonly fallback: number[];
  lastOffset: number;
}

function literalRuns(segment: Segment): Run[] {
  const runs: Run[] = [];
  segment.forEach((character, offset) => {
    if (character === null) return;
    const run = runs.at(-1);
    if (run?.lastOffset !== offset - 1) {
      runs.push({ text: [character], fallback: [0], lastOffset: offset });
      return;
    }
    run.fallback.push(advance(run, run.fallback.at(-1)!, character));
    run.text.push(character);
    run.lastOffset = offset;
  });
  return runs;
}

function advance(run: Run, matched: number, character: string): number {
  while (matched > 0 && run.text[matched] !== character) matched = run.fallback[matched - 1]!;
  return run.text[matched] === character ? matched + 1 : 0;
}
