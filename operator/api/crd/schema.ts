/** The part of OpenAPI that a CRD's structural schema allows. */
export interface Schema {
  type?: string;
  description?: string;
  default?: unknown;
  properties?: Record<string, Schema>;
  additionalProperties?: Schema;
  required?: string[];
  items?: Schema;
  enum?: readonly unknown[];
  pattern?: string;
  minLength?: number;
  maxLength?: number;
  minItems?: number;
  maxItems?: number;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: boolean;
  'x-kubernetes-int-or-string'?: true;
  'x-kubernetes-preserve-unknown-fields'?: true;
  'x-kubernetes-list-type'?: 'map';
  'x-kubernetes-list-map-keys'?: string[];
  'x-kubernetes-validations'?: Rule[];
}

/** A CEL expression that must hold. */
export interface Rule {
  rule: string;
  message: string;
  fieldPath?: string;
}

/** The schema below `root` at a path such as `spec.jms.queues[].name`. */
export function schemaAt(root: Schema, path: string): Schema {
  let schema: Schema | undefined = root;
  for (const step of path.match(/\w+|\[]/g) ?? []) schema = step === '[]' ? schema?.items : schema?.properties?.[step];
  if (!schema) throw new Error(`The CRD has no ${path}`);
  return schema;
}

export function addRules(schema: Schema, ...rules: Rule[]): Schema {
  if (rules.length > 0) (schema['x-kubernetes-validations'] ??= []).push(...rules);
  return schema;
}

export function keyedBy(schema: Schema, key: string): Schema {
  return Object.assign(schema, { 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': [key] });
}

/** The API server quotes a pattern that fails, so a group named after what it wants tells the user what to write. */
export function withHint(pattern: string, hint: string): string {
  return `^(?<${hint.replace(/\W+/g, '_').replace(/^_|_$/g, '')}>${pattern.slice(1, -1)})$`;
}
