export const VERSIONS = ['1.0', '1.1', '1.2'] as const;
export type Version = (typeof VERSIONS)[number];

export type Headers = Map<string, string>;

/** A frame's command and headers. Its body follows in pieces. */
export interface FrameHead {
  readonly command: string;
  readonly headers: Headers;
  readonly contentLength: number | undefined;
}

/** The client gets this in an ERROR frame, and the connection ends. */
export class StompError extends Error {}

export function requireHeader({ command, headers }: FrameHead, name: string): string {
  const value = headers.get(name);
  if (value === undefined) throw new StompError(`${command} needs the header ${name}`);
  return value;
}

const ESCAPES: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', ':': '\\c' };
const UNESCAPES = new Map(Object.entries(ESCAPES).map(([character, escape]) => [escape, character]));

// 1.0 has no escapes, so there they are written only where the frame would break, and the client sees them as text.
// No version can escape NUL.
/* oxlint-disable no-control-regex */
const SPECIAL: Readonly<Record<Version, { name: RegExp; value: RegExp }>> = {
  '1.0': { name: /[\0\r\n:]/g, value: /[\0\r\n]/g },
  '1.1': { name: /[\0\\\n:]/g, value: /[\0\\\n:]/g },
  '1.2': { name: /[\0\\\r\n:]/g, value: /[\0\\\r\n:]/g },
};
/* oxlint-enable no-control-regex */

const escapeOne = (character: string): string => ESCAPES[character] ?? '\ufffd';

/** Searching first is quicker, since little text needs it. */
const escaped = (text: string, special: RegExp): string =>
  text.search(special) < 0 ? text : text.replace(special, escapeOne);

export const escapeValue = (value: string, version: Version): string => escaped(value, SPECIAL[version].value);

export function encodeHeaders(headers: Iterable<readonly [string, string]>, version: Version): string {
  const special = SPECIAL[version];
  let lines = '';
  for (const [name, value] of headers) lines += `${escaped(name, special.name)}:${escaped(value, special.value)}\n`;
  return lines;
}

export function encodeHead(command: string, headers: Iterable<readonly [string, string]>, version: Version): string {
  return `${command}\n${encodeHeaders(headers, version)}\n`;
}

/** `version` is absent until the connection has one. */
export function decodeHead(text: string, version: Version | undefined): FrameHead {
  let lineEnd = endOfLine(text, 0);
  const firstLine = text.slice(0, lineEnd);
  const command = firstLine.trim();
  // In 1.1 a carriage return is data, unless this client plainly ends its lines with one.
  const dropsReturns = version !== '1.1' || firstLine.endsWith('\r');
  const oldStyle = version ? version === '1.0' : !text.includes('\naccept-version:');
  const hasEscapes = command !== 'CONNECT' && text.includes('\\');
  const decode = (start: number, end: number): string => {
    const part = text.slice(start, end);
    if (oldStyle) return part.trim();
    return hasEscapes ? unescape(part, version !== undefined) : part;
  };

  const headers: Headers = new Map();
  while (lineEnd < text.length) {
    const start = lineEnd + 1;
    lineEnd = endOfLine(text, start);
    const end = dropsReturns && text[lineEnd - 1] === '\r' ? lineEnd - 1 : lineEnd;
    const colon = text.indexOf(':', start);
    if (colon <= start || colon >= end) throw new StompError('A header line is not of the form name:value');
    const name = decode(start, colon);
    if (!headers.has(name)) headers.set(name, decode(colon + 1, end));
  }
  const length = headers.get('content-length')?.trim();
  if (length !== undefined && !/^\d{1,15}$/.test(length)) throw new StompError('content-length is not a number');
  return { command, headers, contentLength: length === undefined ? undefined : Number(length) };
}

function endOfLine(text: string, start: number): number {
  const end = text.indexOf('\n', start);
  return end < 0 ? text.length : end;
}

/** Clients disagree on whether the STOMP frame is escaped, so that one is not read strictly. */
function unescape(text: string, strict: boolean): string {
  return text.replace(/\\.?/gs, (escape) => {
    const character = UNESCAPES.get(escape);
    if (character === undefined && strict) throw new StompError('A header has an undefined escape sequence');
    return character ?? escape;
  });
}
