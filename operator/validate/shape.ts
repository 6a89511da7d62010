import type * as z from 'zod';
import { quote } from '../../broker/config/errors.ts';
import { didYouMean } from '../../broker/config/suggest.ts';
import type { Problem } from '../api/resource.ts';
import { specSchema, type Spec } from '../api/spec.ts';
import { isRecord, sortedJson } from '../render/digest.ts';

const typeNames: Record<string, string> = {
  array: 'a list',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a number',
  object: 'a map of fields',
  record: 'a map',
  string: 'text',
};

/** The spec with its defaults, or what is wrong with its fields one by one. */
export function parseSpec(written: unknown): Spec | Problem[] {
  const result = specSchema.safeParse(written, { error: explain });
  // The API server sorts keys and a manifest does not, yet both must render alike.
  if (result.success) return JSON.parse(sortedJson(result.data)) as Spec;
  return result.error.issues.map((issue) => {
    const steps = issue.code === 'unrecognized_keys' ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
    return { path: pathIn(written, steps), message: issue.message };
  });
}

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'unrecognized_keys': {
      const [key = ''] = issue.keys;
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      if (known.includes(`${key}SecretRef`)) return `a password does not belong in the resource. Use ${key}SecretRef.`;
      return `there is no such field.${didYouMean(key, known)}`;
    }
    case 'invalid_type':
      if (issue.input === undefined) return 'this field is required.';
      return `expected ${typeNames[issue.expected] ?? issue.expected}, found ${quote(issue.input)}.`;
    case 'invalid_value': {
      const values = issue.values.map(String);
      return `expected one of ${values.join(', ')}, found ${quote(issue.input)}.${didYouMean(String(issue.input), values)}`;
    }
    case 'too_small':
      return `expected ${issue.minimum} or more, found ${quote(issue.input)}.`;
    case 'too_big':
      return `expected ${issue.origin === 'number' ? '' : 'a length of '}at most ${issue.maximum}.`;
    default:
      return undefined;
  }
}

function pathIn(spec: unknown, steps: PropertyKey[]): string {
  let [path, value] = ['spec', spec];
  for (const step of steps) {
    value = (value as Record<PropertyKey, unknown> | undefined)?.[step];
    path += typeof step === 'number' ? `[${entryKey(value, step)}]` : `.${String(step)}`;
  }
  return path;
}

/** In a path, an entry of a list goes by its name where it has one. */
export function entryKey(entry: unknown, index: number): string {
  const key = isRecord(entry) ? (entry.name ?? entry.match ?? entry.configMapName) : undefined;
  return typeof key === 'string' ? key : String(index);
}
