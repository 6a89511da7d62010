import * as z from 'zod';
import { quantityPattern } from './quantity.ts';

/** A Kubernetes structure whose schema would make the CRD too large. The API server checks it in the child object. */
export const openObject = z.looseObject({});

export const objectName = z
  .string()
  .regex(/^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/, 'expected a name of lower-case letters, digits, "-" and "."');

const expectedQuantity = 'expected a quantity such as 2Gi or 500m';

export const quantity = z.union(
  [z.int().min(0), z.string().max(32).regex(quantityPattern, expectedQuantity)],
  expectedQuantity,
);

export function stringMap(description: string): z.ZodOptional<z.ZodRecord<z.ZodString, z.ZodString>> {
  return z.record(z.string(), z.string()).optional().describe(description);
}
