import { UsageError } from '../../errors.ts';
import { stringValue, type TypedValue } from '../../message/properties.ts';

const INTEGER_BITS = { byte: 8, short: 16, int: 32, long: 64 } as const;

/** Reads `name=value` or `name:type=value`. */
export function parseProperty([key, text]: [string, string]): [string, TypedValue] {
  const split = key.lastIndexOf(':');
  if (split < 0) return [key, stringValue(text)];
  const type = key.slice(split + 1);
  const value = parseValue(type, text);
  if (!value) throw new UsageError(`--property ${key}: "${text}" is not a valid ${type}`);
  return [key.slice(0, split), value];
}

function parseValue(type: string, text: string): TypedValue | undefined {
  switch (type) {
    case 'string':
      return stringValue(text);
    case 'boolean':
      return text === 'true' || text === 'false' ? { type, value: text === 'true' } : undefined;
    case 'float':
    case 'double':
      return text.trim() !== '' && Number.isFinite(Number(text)) ? { type, value: Number(text) } : undefined;
    case 'byte':
    case 'short':
    case 'int':
    case 'long': {
      if (!/^-?\d+$/.test(text) || BigInt.asIntN(INTEGER_BITS[type], BigInt(text)) !== BigInt(text)) return undefined;
      return type === 'long' ? { type, value: BigInt(text) } : { type, value: Number(text) };
    }
    default:
      throw new UsageError(
        `--property: unknown type "${type}". Use string, boolean, byte, short, int, long, float or double`,
      );
  }
}
