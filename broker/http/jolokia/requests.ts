import * as z from 'zod';
import { UsageError } from '../../errors.ts';

const mbean = z.string();
const path = z.string().nullish();

const requestShape = z.discriminatedUnion('type', [
  z.looseObject({ type: z.literal('version') }),
  z.looseObject({ type: z.literal('search'), mbean }),
  z.looseObject({ type: z.literal('list'), path }),
  z.looseObject({
    type: z.literal('read'),
    mbean,
    attribute: z.union([z.string(), z.array(z.string())]).nullish(),
    path,
  }),
  z.looseObject({ type: z.literal('write'), mbean, attribute: z.string(), value: z.unknown() }),
  z.looseObject({
    type: z.literal('exec'),
    mbean,
    operation: z.string(),
    arguments: z.array(z.unknown()).nullish(),
    path,
  }),
]);

export type JolokiaRequest = z.infer<typeof requestShape>;

export function parseRequest(given: unknown): JolokiaRequest {
  const { type, target } = (given ?? {}) as { type?: unknown; target?: unknown };
  if (target) throw new UsageError('This agent is no proxy: leave out the target');
  const parsed = requestShape.safeParse({
    ...(given as object),
    type: typeof type === 'string' ? type.toLowerCase() : type,
  });
  if (!parsed.success) throw new UsageError(`Invalid request: ${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

/** Jolokia separates parts by `/`, and escapes with `!`. */
export function splitPath(text: string): string[] {
  return (text.match(/(?:!.|[^!/])+/gs) ?? []).map((part) => part.replace(/!(.)/gs, '$1'));
}

const joinPath = (parts: string[]): string | undefined =>
  parts.map((part) => part.replace(/[!/]/g, '!$&')).join('/') || undefined;
const urlValue = (text: string): string | null => (text === '[null]' ? null : text === '""' ? '' : text);

/** The request that the path of a GET stands for. */
export function requestOfPath(text: string): { type: string; [field: string]: unknown } {
  const [type = 'version', ...parts] = splitPath(text);
  const [name, member, ...rest] = parts;
  switch (type) {
    case 'list':
      return { type, path: joinPath(parts) };
    case 'read':
      return { type, mbean: name, attribute: member?.includes(',') ? member.split(',') : member, path: joinPath(rest) };
    case 'write':
      return { type, mbean: name, attribute: member, value: rest.map(urlValue)[0] };
    case 'exec':
      return { type, mbean: name, operation: member, arguments: rest.map(urlValue) };
    default:
      return { type, mbean: name };
  }
}
