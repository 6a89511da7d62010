import { FilterSyntaxError } from './syntax-error.ts';

/** Longs are bigints and doubles are numbers, so that arithmetic can tell them apart. */
export type Literal = string | bigint | number | boolean;

export type Token = { readonly position: number; readonly text: string } & (
  { readonly kind: 'symbol' | 'identifier' | 'end' } | { readonly kind: 'literal'; readonly value: Literal }
);

const keywords = new Set(['AND', 'OR', 'NOT', 'BETWEEN', 'LIKE', 'ESCAPE', 'IN', 'IS', 'NULL']);
const spacePattern = /[ \t\r\n\f]*/y;
const wordPattern = /[A-Za-z_$][\w$]*/y;
const symbolPattern = /<>|<=|>=|[=<>+\-*/(),]/y;
const doublePattern = /(?:\d+\.\d*|\.\d+)(?:e[+-]?\d+)?[fd]?|\d+(?:e[+-]?\d+[fd]?|[fd])/iy;
const longPattern = /(?:0x[\da-f]+|\d+)l?/iy;
const longestLongLiteral = 64;

/** Splits a filter into tokens. Keywords become upper-case symbols, and the last token is `end`. */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  let position = 0;
  for (;;) {
    position += matchAt(spacePattern, text, position).length;
    if (position === text.length) break;
    const token = readToken(text, position);
    tokens.push(token);
    position += token.text.length;
  }
  tokens.push({ kind: 'end', text: '', position });
  return tokens;
}

function matchAt(pattern: RegExp, text: string, position: number): string {
  pattern.lastIndex = position;
  return pattern.exec(text)?.[0] ?? '';
}

function readToken(source: string, position: number): Token {
  if (source[position] === "'") return readString(source, position);

  const word = matchAt(wordPattern, source, position);
  if (word) {
    const upper = word.toUpperCase();
    if (upper === 'TRUE' || upper === 'FALSE')
      return { kind: 'literal', text: word, position, value: upper === 'TRUE' };
    return keywords.has(upper)
      ? { kind: 'symbol', text: upper, position }
      : { kind: 'identifier', text: word, position };
  }

  const double = matchAt(doublePattern, source, position);
  if (double) return { kind: 'literal', text: double, position, value: Number.parseFloat(double) };

  const long = matchAt(longPattern, source, position);
  if (long) return { kind: 'literal', text: long, position, value: parseLong(long, position) };

  const symbol = matchAt(symbolPattern, source, position);
  if (symbol) return { kind: 'symbol', text: symbol, position };

  const hint = source[position] === '"' ? ' (strings take single quotes)' : '';
  throw new FilterSyntaxError(`Unexpected character ${JSON.stringify(source[position])}${hint}`, position);
}

function readString(source: string, position: number): Token {
  for (let index = position + 1; index < source.length; index++) {
    const character = source[index];
    if (character === '\n' || character === '\r') break;
    if (character !== "'") continue;
    if (source[index + 1] === "'") {
      index++;
      continue;
    }
    const text = source.slice(position, index + 1);
    return { kind: 'literal', text, position, value: text.slice(1, -1).replaceAll("''", "'") };
  }
  throw new FilterSyntaxError('Unclosed string', position);
}

/** Java's forms: decimal, or hexadecimal and octal, which may set the sign bit. The parser checks the decimal range. */
function parseLong(text: string, position: number): bigint {
  if (text.length > longestLongLiteral) throw new FilterSyntaxError('Number out of range', position);
  const digits = text.replace(/l$/i, '');
  if (!digits.startsWith('0')) return BigInt(digits);
  if (/^\d*[89]/.test(digits)) throw new FilterSyntaxError('A number with a leading 0 must be octal', position);
  const value = BigInt(/^0x/i.test(digits) ? digits : `0o${digits}`);
  if (value >= 2n ** 64n) throw new FilterSyntaxError('Number out of range', position);
  return BigInt.asIntN(64, value);
}
