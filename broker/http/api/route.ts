import type * as z from 'zod';
import type { Exchange } from '../guarded.ts';

export interface Call<Query, Body> extends Exchange {
  /** The `{…}` parts of the path, decoded. */
  readonly parts: Record<string, string>;
  readonly query: Query;
  readonly body: Body;
  readonly signal: AbortSignal;
  readonly onProgress: (count: number) => void;
}

export interface Route<Query = unknown, Body = unknown, Result = unknown> {
  readonly id: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'DELETE';
  /** Below /api. */
  readonly path: string;
  readonly summary: string;
  readonly query?: z.ZodType<Query> & z.ZodObject;
  readonly body?: z.ZodType<Body>;
  readonly result: z.ZodType<Result>;
  /** It can stream its progress. */
  readonly long?: boolean;
  /** It concerns this listener and not the broker, so it is neither passed to another pod nor logged as a change. */
  readonly local?: boolean;
  handle(call: Call<Query, Body>): NoInfer<Result> | Promise<NoInfer<Result>>;
}

/** Ties a handler's types to its schemas. */
export function route<Query, Body, Result>(definition: Route<Query, Body, Result>): Route {
  return definition;
}
