// How HornetQ's XML export spells things.
import { MessageType } from '../../message/message.ts';
import type { TypedValue } from '../../message/properties.ts';

export const NULL_TEXT = '_HQ_NULL';
/** An attribute with this suffix carries, as base64 of UTF-16, text that XML cannot. HornetQ's importer ignores it. */
export const EXACT_SUFFIX = '-utf16';

export const typeNames = new Map<number, string>(Object.entries(MessageType).map(([name, code]) => [code, name]));

/** URL-safe, and padded. */
export function encodeBase64(bytes: Buffer): string {
  return bytes.toString('base64url') + '='.repeat((3 - (bytes.length % 3)) % 3);
}

/** Null if the text is not base64, of which Node would silently decode a part. */
export function decodeBase64(text: string): Buffer | null {
  const compact = text.replace(/\s+/g, '');
  const digits = compact.replace(/={1,2}$/, '');
  return /[^\w+/-]/.test(digits) || digits.length % 4 === 1 ? null : Buffer.from(digits, 'base64');
}

export function spellValue(typed: TypedValue): { type: string | null; value: string } {
  switch (typed.type) {
    case 'null':
      return { type: null, value: NULL_TEXT };
    case 'bytes':
      return { type: 'bytes', value: encodeBase64(typed.value) };
    case 'string':
      return { type: 'simple-string', value: typed.value };
    case 'int':
      return { type: 'integer', value: String(typed.value) };
    default:
      return { type: typed.type, value: Object.is(typed.value, -0) ? '-0.0' : String(typed.value) };
  }
}

/** As a number, Long.MAX_VALUE rounds up to one past it, and both ends of the range print beyond it. */
export function spellLong(value: number): string {
  return String(value >= 2 ** 63 ? 2n ** 63n - 1n : BigInt(value));
}

export function parseInteger(text: string, bits: number): bigint | null {
  if (!/^\s*[-+]?\d{1,20}\s*$/.test(text)) return null;
  const value = BigInt(text.trim());
  return BigInt.asIntN(bits, value) === value ? value : null;
}

const integerTypes = { byte: ['byte', 8], short: ['short', 16], integer: ['int', 32] } as const;

/** Null if the text is no value of that type. */
export function parseValue(type: string | undefined, text: string): TypedValue | null {
  switch (type) {
    case 'string':
    case 'simple-string':
      return { type: 'string', value: text };
    case 'boolean':
      return /^\s*(true|false)\s*$/i.test(text) ? { type, value: /true/i.test(text) } : null;
    case 'byte':
    case 'short':
    case 'integer': {
      const [own, bits] = integerTypes[type];
      const value = parseInteger(text, bits);
      return value === null ? null : { type: own, value: Number(value) };
    }
    case 'long': {
      const value = parseInteger(text, 64);
      return value === null ? null : { type, value };
    }
    case 'float':
    case 'double':
      return /^\s*[-+]?(NaN|Infinity|(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?)\s*$/i.test(text)
        ? { type, value: Number(text) }
        : null;
    case 'bytes': {
      const value = decodeBase64(text);
      return value && { type, value };
    }
    // HornetQ gives no type to a null or a character.
    case undefined:
    case 'char':
      if (text === NULL_TEXT) return { type: 'null', value: null };
      return text.length === 1 ? { type: 'char', value: text } : null;
    default:
      return null;
  }
}
