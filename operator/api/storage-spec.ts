import * as z from 'zod';
import { quantity } from './schema-parts.ts';

// Every level has a default, so that the rules against shrinking also see a size that is left out.
function volume(description: string, size: string): z.ZodPrefault<z.ZodType<Volume, Partial<Volume>>> {
  return z
    .strictObject({
      size: quantity.default(size).describe('Size of the volume. It can grow but not shrink.'),
      storageClassName: z
        .string()
        .max(253)
        .optional()
        .describe("Class of the volume. It cannot change. Default: the cluster's default class."),
    })
    .prefault({})
    .describe(description);
}

export interface Volume {
  size: string | number;
  storageClassName?: string | undefined;
}

export const storageSchema = z
  .strictObject({
    journal: volume('Volume for the journal, the bindings and the last good configuration.', '2Gi'),
    paging: volume('Volume for messages that do not fit in memory.', '10Gi'),
    largeMessages: volume('Volume for the bodies of large messages.', '10Gi'),
    whenDeleted: z
      .enum(['Retain', 'Delete'])
      .optional()
      .describe('What becomes of the volumes and the admin Secret when the resource is deleted. Default: Retain.'),
  })
  .prefault({})
  .describe('The three volumes of each pod.');
