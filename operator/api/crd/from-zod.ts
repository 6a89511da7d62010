import * as z from 'zod';
import { withHint, type Schema } from './schema.ts';

type JsonSchema = Omit<Schema, 'properties' | 'additionalProperties' | 'items'> & {
  properties?: Record<string, JsonSchema>;
  additionalProperties?: JsonSchema | false;
  items?: JsonSchema;
  anyOf?: JsonSchema[];
};

export function schemaFromZod(schema: z.ZodType): Schema {
  return structural(z.toJSONSchema(schema, { io: 'input' }) as JsonSchema);
}

function structural(json: JsonSchema): Schema {
  const { type, properties, additionalProperties, items, anyOf, minimum, maximum } = json;
  // kubectl explain does not show a default by itself.
  const isPlain = json.default !== undefined && typeof json.default !== 'object';
  const description = isPlain ? `${json.description} Default: ${String(json.default as string)}.` : json.description;
  const head = { description, default: json.default };
  if (anyOf) {
    // The only union in the resource is a quantity.
    const [integer, text] = anyOf;
    const pattern = withHint(text?.pattern ?? '', 'a quantity such as 2Gi');
    return {
      ...head,
      'x-kubernetes-int-or-string': true,
      minimum: integer?.minimum,
      maxLength: text?.maxLength,
      pattern,
    };
  }
  if (additionalProperties && Object.keys(additionalProperties).length === 0) {
    return { ...head, type, 'x-kubernetes-preserve-unknown-fields': true };
  }
  return {
    ...head,
    type,
    enum: json.enum,
    pattern: json.pattern,
    maxLength: json.maxLength,
    maxItems: json.maxItems,
    minimum: minimum === Number.MIN_SAFE_INTEGER ? undefined : minimum,
    maximum: maximum === Number.MAX_SAFE_INTEGER ? undefined : maximum,
    required: json.required,
    items: items && structural(items),
    additionalProperties: additionalProperties ? structural(additionalProperties) : undefined,
    properties:
      properties && Object.fromEntries(Object.entries(properties).map(([name, field]) => [name, structural(field)])),
  };
}
