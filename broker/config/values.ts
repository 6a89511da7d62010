// What each option accepts. The XML reader and the resource's schema both ask here, so they agree.
import { quote } from './errors.ts';
import type { IntegerOption, ScalarOption, TextFormat, TextOption } from './option.ts';
import { didYouMean } from './suggest.ts';
import { parseAmount } from './units.ts';

const UNIT_NAMES = { bytes: 'bytes', ns: 'nanoseconds', ms: 'milliseconds', s: 'seconds' };

/** Control characters and halves of surrogate pairs, which no XML document can hold. */
export const NOT_XML = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

export function describeRange({ min, max, orMinusOne }: IntegerOption): string {
  const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `${min} to ${max}`;
  return orMinusOne ? `${range}, or -1` : range;
}

/** Why the value will not do, or undefined when it will. */
export function valueProblem(option: ScalarOption, value: unknown): string | undefined {
  switch (option.kind) {
    case 'boolean':
      return typeof value === 'boolean' ? undefined : `expected true or false, found ${quote(value)}.`;
    case 'factor':
      if (typeof value === 'number' && Number.isFinite(value) && value > 0) return undefined;
      return `expected a number greater than 0, found ${quote(value)}.`;
    case 'integer':
      return integerProblem(option, value);
    case 'text':
      return textProblem(option, value);
    case 'secret':
      return typeof value === 'string' ? undefined : 'expected text.';
  }
}

function integerProblem(option: IntegerOption, value: unknown): string | undefined {
  const { unit, min, max, orMinusOne } = option;
  const number = unit && typeof value === 'string' ? parseAmount(value, unit) : value;
  if (typeof number === 'number' && Number.isInteger(number)) {
    if ((number >= min && number <= max) || (orMinusOne && number === -1)) return undefined;
  }
  const what = unit ? `a whole number of ${UNIT_NAMES[unit]}` : 'a whole number';
  return `expected ${what} (${describeRange(option)}), found ${quote(value)}.`;
}

export function textProblem(
  { values, format, mayBeEmpty }: Pick<TextOption, 'values' | 'format' | 'mayBeEmpty'>,
  value: unknown,
): string | undefined {
  if (typeof value !== 'string') return `expected text, found ${quote(value)}.`;
  if (values && !values.includes(value)) {
    return `expected one of ${values.join(', ')}, found ${quote(value)}.${didYouMean(value, values)}`;
  }
  if (value === '' && !mayBeEmpty) return 'expected text, found none.';
  if (NOT_XML.test(value)) return `${quote(value)} holds a control character, which XML cannot carry.`;
  if (format && !hasFormat(value, format)) return `expected ${format.expected}, found ${quote(value)}.`;
  return undefined;
}

const compiledFormats = new Map<string, RegExp>();

export function hasFormat(value: string, { pattern }: TextFormat): boolean {
  const compiled = compiledFormats.get(pattern) ?? new RegExp(pattern, 'u');
  compiledFormats.set(pattern, compiled);
  return compiled.test(value);
}
