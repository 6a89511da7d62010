import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { compileFilter, FilterSyntaxError, type FilterValue } from '../../../broker/filter/filter.ts';
import { maxFilterDepth, maxFilterLength } from '../../../broker/filter/parse.ts';
import { composeMessage } from '../../../broker/message/compose.ts';

const runs = { seed: 1, numRuns: Number(process.env.FILTER_FUZZ_RUNS ?? 2000) };

function subject(values: Record<string, FilterValue>) {
  const map = new Map(Object.entries(values));
  return { filterValue: (name: string) => map.get(name), isFloatingPoint: (name: string) => name === 'double' };
}

const message = subject({ s: "it's", n: 5, double: 5, half: 0.5, yes: true, no: false, big: 2n ** 63n - 1n });
const matches = (text: string, on = message) => compileFilter(text)!.matches(on);
const quote = (text: string) => `'${text.replaceAll("'", "''")}'`;

describe('a filter', () => {
  test.each([null, undefined, '', ' \n'])('%j is no filter', (text) => expect(compileFilter(text)).toBeNull());

  test('that reads a bytes property does not match, as if it had the wrong type', () => {
    const properties = new Map([['id', { type: 'bytes' as const, value: Buffer.from('x') }]]);
    const sent = composeMessage({ address: 'a', properties });
    const filters = ['id IS NOT NULL', 'id IS NULL', "id <> 'x'", "NOT id = 'x'", 'id = id', "NOT id IN ('x')"];
    expect(filters.filter((text) => compileFilter(text)!.matches(sent))).toEqual([]);
    expect(compileFilter('other IS NULL OR id IS NULL')!.matches(sent)).toBe(true);
  });

  test('keeps its text verbatim', () => expect(compileFilter(' n  = 1 ')!.text).toBe(' n  = 1 '));

  test.each([
    "s = 'it''s'",
    'n = 5 and n = 5.0 AnD n = 0x5 AND n = 05 AND n = 5L AND n = .5e1 AND n = 5f',
    'n / 2 = 2 AND double / 2 = 2.5 AND n / 2.0 = 2.5 AND -n / 2 = -2',
    '1 + 2 * 3 - 4 = 3 AND (n + 1) * 2 = 12 AND n-0.5 = 4.5',
    'big = 9223372036854775807 AND big <> 9223372036854775806 AND big + 1 = -9223372036854775808',
    '0xFFFFFFFFFFFFFFFF = -1',
    'yes AND NOT no AND yes = TRUE AND no <> true',
    'n BETWEEN 5 AND 6 AND n NOT BETWEEN 6 AND 7 AND half < 1',
    "s IN ('a', 'it''s') AND s NOT IN ('a') AND s NOT IN ()",
    "s LIKE 'i_%s' AND s NOT LIKE 'i!_%' ESCAPE '!'",
    'missing IS NULL AND s IS NOT NULL',
    "missing <> 'x'",
    "NOT missing = 'x'",
    "NOT missing IN ('x')",
    'missing > 1 OR yes',
    'NOT (missing > 1 AND no)',
    "NOT n = 'five'",
    'double / 0 > 1',
    'NOT s > n / 0',
    'yes = TRUE AND (s + missing > 1 OR yes)',
    'yes OR n / 0 = 1',
    'TRUE',
  ])('%s matches', (text) => expect(matches(text)).toBe(true));

  test.each([
    'N = 5',
    'missing',
    'NOT missing',
    'NOT missing > 1',
    "missing NOT IN ('x')",
    "missing NOT LIKE 'x'",
    'missing NOT BETWEEN 1 AND 2',
    'missing <> absent',
    'NOT (missing > 1 OR no)',
    's = 1 OR yes',
    'NOT s = 1',
    "n <> 'five'",
    "NOT n LIKE '5'",
    'n / 0 = 1 OR yes',
    'n',
    '__HQX=-1',
  ])('%s does not match', (text) => expect(matches(text)).toBe(false));

  test.each([
    ['n =', 3, 'found the end'],
    ["n = 'a", 4, 'Unclosed string'],
    ['n = "a"', 4, 'single quotes'],
    ['n == 1', 3, 'Expected a property name'],
    ['n != 1', 2, 'Unexpected character'],
    ["n > 'a'", 4, 'Expected a number'],
    ["1 = 'a'", 4, 'Expected a number'],
    ['n + 1', 0, 'Expected a condition'],
    ['n IN (1)', 6, 'quoted string'],
    ['1 IS NULL', 0, 'property name'],
    ['n = NULL', 4, 'NULL'],
    ['(n = 1', 6, '")"'],
    ['n = 1 n', 6, 'operator'],
    ['n = 09', 4, 'octal'],
    ['n = 9223372036854775808', 4, 'out of range'],
    ["s LIKE 'a' ESCAPE 'ab'", 7, 'one character'],
    ["s LIKE 'a!' ESCAPE '!'", 7, 'ends in its escape'],
  ])('%s is refused at %i', (text, position, reason) => {
    expect(() => compileFilter(text)).toThrow(
      expect.objectContaining({ name: 'FilterSyntaxError', position, message: expect.stringContaining(reason) }),
    );
  });

  test('is bounded in depth and length, but long chains are fine', () => {
    const nested = (depth: number) => `${'('.repeat(depth)}yes${')'.repeat(depth)}`;
    expect(matches(nested(maxFilterDepth))).toBe(true);
    for (const text of [nested(maxFilterDepth + 1), `${'NOT '.repeat(9999)}a`, `${'-'.repeat(9999)}a=1`]) {
      expect(() => compileFilter(text)).toThrow(/Nested more than/);
    }
    expect(() => compileFilter('a'.repeat(maxFilterLength + 1))).toThrow(/Too long/);
    expect(matches(`${'no OR '.repeat(20_000)}yes`)).toBe(true);
    expect(matches(`${'1+'.repeat(50_000)}0 = 50000`)).toBe(true);
  });

  test.each([
    ["a = 'x'", { name: 'a', value: 'x' }],
    ['b > 1 AND (-7 = a AND c)', { name: 'a', value: -7 }],
    ['a = TRUE', { name: 'a', value: true }],
    ["a = 'x' OR b", null],
    ["NOT a = 'x'", null],
    ['a = b', null],
    ['a = 9007199254740993', null],
  ])('%s requires %j', (text, equality) => expect(compileFilter(text)!.equality).toEqual(equality));

  test('a filter that is an equality alone matches exactly what meets it', () => {
    const literals = ['0', '-0.0', '1', '1.0', '2.5', '9007199254740991', "'1'", "''", 'TRUE', 'FALSE'];
    const values = [undefined, null, 0, -0, 1, 2.5, NaN, 2 ** 53 - 1, 2n ** 53n, '1', '', true, false];
    for (const text of literals.flatMap((literal) => [`a = ${literal}`, `(${literal} = a)`])) {
      const filter = compileFilter(text)!;
      const matching = values.filter((a) => filter.matches(subject({ a })));
      expect(filter.isEqualityAlone, text).toBe(true);
      expect(matching, text).toEqual(values.filter((a) => a === filter.equality!.value));
    }
    const others = ['a = 1 AND b', 'a = b', 'a <> 1'];
    expect(others.filter((text) => compileFilter(text)!.isEqualityAlone)).toEqual([]);
  });
});

describe('LIKE', () => {
  const like = (pattern: string, s: string) => matches(`s LIKE ${quote(pattern)}`, subject({ s }));
  const text = (units: string[], maxLength: number) =>
    fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });

  test('agrees with a regular expression', () => {
    const short = fc.tuple(text(['a', 'b', '😀', '%', '_'], 7), text(['a', 'b', '😀', '\n'], 8));
    const mostlyA = Array.from('aaaaaaaaaaaaaaab');
    const long = fc.tuple(
      text([...mostlyA, '_', '_'], 30).map((middle) => `_%${middle}%b%`),
      text(mostlyA, 90),
    );
    fc.assert(
      fc.property(fc.oneof(short, long), ([pattern, s]) => {
        const expression = new RegExp(`^${pattern.replaceAll('%', '.*').replaceAll('_', '.')}$`, 'su');
        return like(pattern, s) === expression.test(s);
      }),
      runs,
    );
  });

  test('finishes patterns that would keep a backtracking or naive search busy for hours', () => {
    const s = 'a'.repeat(2_000_000);
    expect(like(`${'%a'.repeat(5000)}%b%`, s)).toBe(false);
    expect(like(`%${'a'.repeat(50_000)}_${'a'.repeat(50_000)}b%`, s)).toBe(false);
  });
});

test('any text is refused with a position or evaluates, and equality never excludes a match', () => {
  const words = "a b n s ( ) , = <> < >= + - * / 0 1 5 2.5 0x 'x' '%' ' AND OR NOT IN IS NULL LIKE ESCAPE BETWEEN TRUE";
  const soup = fc.array(fc.constantFrom(...words.split(' ')), { minLength: 1 }).map((parts) => parts.join(' '));
  const operand = fc.constantFrom('a', 'b', '1', '2.5', "'x'", 'TRUE', 'a / b', '-a');
  const comparison = fc.tuple(operand, fc.constantFrom('=', '=', '<>', '<'), operand).map((parts) => parts.join(' '));
  const formed = fc
    .tuple(comparison, fc.constantFrom('AND', 'OR', 'AND NOT'), comparison)
    .map((parts) => parts.join(' '));
  const value = fc.constantFrom<FilterValue>(undefined, null, 0, 1, 2.5, NaN, 2n ** 60n, 'x', true);
  fc.assert(
    fc.property(fc.oneof(soup, formed, fc.string({ unit: 'binary' })), value, value, (text, a, b) => {
      let filter;
      try {
        filter = compileFilter(text);
      } catch (error) {
        return error instanceof FilterSyntaxError && error.position >= 0 && error.position <= text.length;
      }
      const on = subject({ a, b });
      return !filter?.matches(on) || !filter.equality || on.filterValue(filter.equality.name) === filter.equality.value;
    }),
    runs,
  );
});
