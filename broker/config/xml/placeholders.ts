import { ConfigurationError, type Place } from '../errors.ts';

/** Gives the value of `${name}`, or undefined to take the default. */
export type Resolve = (name: string, hasDefault: boolean, place: Place) => string | undefined;

export type Properties = Readonly<Record<string, string>>;

export const SECRET_PREFIX = 'secret/';

/** Turns `name=value` arguments into properties. As in Java, a bare name is set to the empty string. */
export function parseProperties(definitions: readonly string[]): Record<string, string> {
  return Object.fromEntries(
    definitions.map((definition) => {
      const [, name = '', value = ''] = /^([^=]*)=?(.*)$/s.exec(definition) ?? [];
      if (name === '') throw new ConfigurationError(undefined, 'A property needs a name: write -Dname=value.');
      return [name, value];
    }),
  );
}

/**
 * The value of raw XML text. Placeholders are found before references are decoded, so `$&#123;` stays literal;
 * what a placeholder yields is plain text, and is never read as XML or as another placeholder.
 */
export function resolveText(raw: string, place: Place, resolve: Resolve): string {
  let text = '';
  let position = 0;
  for (let start = raw.indexOf('${'); start >= 0; start = raw.indexOf('${', position)) {
    const end = closingBrace(raw, start);
    if (end < 0) throw new ConfigurationError(place, 'a "${" is never closed. For the text itself, write "$&#123;".');
    const [, name = '', fallback] = /^([^:]*)(?::(.*))?$/s.exec(raw.slice(start + 2, end)) ?? [];
    text += decodeReferences(raw.slice(position, start), place);
    text += resolve(name.trim(), fallback !== undefined, place) ?? resolveText(fallback?.trim() ?? '', place, resolve);
    position = end + 1;
  }
  return text + decodeReferences(raw.slice(position), place);
}

function closingBrace(raw: string, start: number): number {
  let depth = 0;
  for (let index = start; index < raw.length && depth < 32; index++) {
    if (raw.startsWith('${', index)) depth++;
    else if (raw[index] === '}' && --depth === 0) return index;
  }
  return -1;
}

const PREDEFINED = new Map(Object.entries({ lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" }));

function decodeReferences(raw: string, place: Place): string {
  return raw.replace(/&(?:(#x[0-9a-fA-F]+|#\d+|[\w.-]+);)?/g, (_reference: string, name?: string) => {
    if (name === undefined) throw new ConfigurationError(place, 'malformed XML: write "&amp;" for "&".');
    const code = name.startsWith('#') ? Number(`0${name.slice(1)}`) : 0;
    const text = code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : PREDEFINED.get(name);
    if (text !== undefined) return text;
    // Not quoted, since it may be part of a password.
    throw new ConfigurationError(place, 'entities are not expanded. Write the text in place, or "&amp;" for "&".');
  });
}
