import { UsageError } from '../../errors.ts';
import { compileLike, parseLikePattern } from '../../filter/like.ts';

/** Values keep their quotes, as in JMX. */
export interface ObjectName {
  readonly domain: string;
  readonly keys: Readonly<Record<string, string>>;
  /** A pattern with `*` in place of a key, which lets a name have further keys. */
  readonly open?: boolean;
}

export function parseObjectName(text: string): ObjectName {
  const colon = text.indexOf(':');
  const keys: [string, string][] = [];
  let open = false;
  const part = /(?:\*|([^,=:"]+)=("(?:[^"\\]|\\.)*"|[^,=:"]*))(?:,(?!$)|$)/sy;
  part.lastIndex = colon + 1;
  do {
    const [whole, key, value] = (colon >= 0 && part.exec(text)) || [];
    if (whole === undefined) throw new UsageError(`Invalid object name: ${text}`);
    if (key === undefined) open = true;
    else keys.push([key, value!]);
  } while (part.lastIndex < text.length);
  return { domain: text.slice(0, colon), keys: Object.fromEntries(keys), open };
}

export const quote = (text: string): string => `"${text.replace(/["\\*?]/g, '\\$&').replaceAll('\n', '\\n')}"`;

export const unquote = (text: string): string =>
  text.slice(1, -1).replace(/\\(.)/gs, (_escape, character: string) => (character === 'n' ? '\n' : character));

/** With its keys in order of their names, which is the canonical form. */
export function formatKeys({ keys }: ObjectName): string {
  return Object.keys(keys)
    .sort()
    .map((key) => `${key}=${keys[key]}`)
    .join();
}

export const formatObjectName = (name: ObjectName): string => `${name.domain}:${formatKeys(name)}`;

const units = (text: string): string[] => text.match(/\\.|./gs) ?? [];
const hasWildcard = (text: string): boolean => units(text).some((unit) => unit === '*' || unit === '?');

export function isPattern({ domain, keys, open }: ObjectName): boolean {
  return open === true || [domain, ...Object.values(keys)].some(hasWildcard);
}

/** Like LIKE, so that no pattern makes it backtrack. */
function compileGlob(glob: string): (text: string) => boolean {
  const like = units(glob).map((unit) => (unit === '*' ? '%' : unit === '?' ? '_' : unit.replace(/[%_!]/g, '!$&')));
  return compileLike(parseLikePattern(like.join(''), '!', 0));
}

export function compilePattern({ domain, keys, open }: ObjectName): (name: ObjectName) => boolean {
  const matchesDomain = compileGlob(domain);
  const tests = Object.entries(keys).map(([key, glob]) => ({ key, test: compileGlob(glob) }));
  return (name) =>
    matchesDomain(name.domain) &&
    (open || Object.keys(name.keys).length === tests.length) &&
    tests.every(({ key, test }) => Object.hasOwn(name.keys, key) && test(name.keys[key]!));
}
