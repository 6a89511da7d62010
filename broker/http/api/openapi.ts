import * as z from 'zod';
import { PROGRESS_TYPE } from './progress.ts';
import type { Route } from './route.ts';

type JsonSchema = z.core.JSONSchema.BaseSchema;

const problem = z.object({ error: z.string() }).meta({ id: 'Problem' });
const podParameter = {
  name: 'pod',
  in: 'query',
  description: 'Passes the request on to another pod, by its ID in /api/pods',
  schema: { type: 'string' },
};

export function describeApi(routes: readonly Route[], version: string): Record<string, unknown> {
  const schemas: Record<string, unknown> = {};

  /** Named shapes move to the document's components. */
  function convert(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
    const text = JSON.stringify(z.toJSONSchema(z.object({ wrapped: schema }), { io }));
    const { $defs, properties } = JSON.parse(text.replaceAll('"#/$defs/', '"#/components/schemas/')) as JsonSchema;
    Object.assign(schemas, $defs);
    return properties!.wrapped as JsonSchema;
  }
  const json = (schema: z.ZodType, io: 'input' | 'output'): object => ({
    'application/json': { schema: convert(schema, io) },
  });

  function describe({ id, path, summary, query, body, result, long, local }: Route): object {
    const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: { type: 'string' },
    }));
    const inQuery = Object.entries((query && convert(query, 'input').properties) ?? {}).map(([name, schema]) => ({
      name,
      in: 'query',
      schema,
    }));
    const lines = { type: 'string', description: 'Lines of {"progress": n}, then the result or {"error": text}' };
    return {
      operationId: id,
      summary,
      parameters: [...inPath, ...inQuery, ...(local ? [] : [podParameter])],
      ...(body && { requestBody: { content: json(body, 'input') } }),
      responses: {
        200: {
          description: 'Done',
          content: { ...json(result, 'output'), ...(long && { [PROGRESS_TYPE]: { schema: lines } }) },
        },
        default: { description: 'Refused or failed', content: json(problem, 'output') },
      },
    };
  }

  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) (paths[`/api${route.path}`] ??= {})[route.method.toLowerCase()] = describe(route);
  return {
    openapi: '3.1.0',
    info: {
      title: 'HornetQ broker',
      version,
      description: 'Every route needs a broker user with the manage permission.',
    },
    security: [{ basic: [] }],
    paths,
    components: { schemas, securitySchemes: { basic: { type: 'http', scheme: 'basic' } } },
  };
}
