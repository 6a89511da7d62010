// The table as zod schemas for the resource. The broker reads XML and never loads this file, nor zod.
import * as z from 'zod';
import { type Fields, type GroupOption, isSecretParam, type Option, secretRefFields, specFields } from './option.ts';
import { textProblem, valueProblem } from './values.ts';

/** Validates an option as a resource writes it, and changes nothing. `meta()` holds the table's entry. */
export function specSchema(option: GroupOption): z.ZodObject;
export function specSchema(option: Option): z.ZodType;
export function specSchema(option: Option): z.ZodType {
  return bareSchema(option).meta({ description: option.description, option });
}

function bareSchema(option: Option): z.ZodType {
  switch (option.kind) {
    case 'group':
      return objectSchema(option.fields);
    case 'list':
      return z.array(objectSchema(option.fields));
    case 'texts':
      return z.array(checked((value) => textProblem(option, value)));
    case 'params':
      return z.record(z.string(), z.unknown()).superRefine((params, context) => {
        for (const [key, value] of Object.entries(params)) {
          const message = textProblem({}, key) ?? paramProblem(key, value);
          if (message) context.addIssue({ code: 'custom', message, path: [key] });
        }
      });
    case 'secretRefs':
      return z.record(z.string().min(1), objectSchema(secretRefFields));
    case 'integer':
      return checked((value) => {
        const problem = valueProblem(option, value);
        if (!problem || !option.unit) return problem;
        return `${problem} A ${option.unit === 'bytes' ? 'quantity such as 10Mi' : 'duration such as 5s'} also works.`;
      });
    default:
      return checked((value) => valueProblem(option, value));
  }
}

function paramProblem(key: string, value: unknown): string | undefined {
  if (isSecretParam(key)) return 'a password does not belong in the resource. Put it under paramSecretRefs.';
  return typeof value === 'number' || typeof value === 'boolean' ? undefined : textProblem({ mayBeEmpty: true }, value);
}

function objectSchema(fields: Fields): z.ZodObject {
  const shape = specFields(fields).map(([name, option]) => {
    const schema = specSchema(option);
    return [name, option.required ? schema : schema.optional()];
  });
  return z.strictObject(Object.fromEntries(shape));
}

function checked(problemOf: (value: unknown) => string | undefined): z.ZodType {
  return z.unknown().superRefine((value, context) => {
    const message = value === undefined ? 'this field is required.' : problemOf(value);
    if (message) context.addIssue({ code: 'custom', message });
  });
}
