import * as z from 'zod';
import { logChange } from '../../management/audit.ts';
import { remoteAddressOf } from '../../transport/connection.ts';
import type { Exchange } from '../guarded.ts';
import { sendLongJson } from '../long-reply.ts';
import { HttpError, SAFE_HEADERS } from '../reply.ts';
import { abandonment, queryOf, readJson } from '../request.ts';
import { brokerRoutes } from './broker-routes.ts';
import { clusterRoutes } from './cluster-routes.ts';
import { describeApi } from './openapi.ts';
import { forwardToPod } from './pods.ts';
import { PROGRESS_TYPE, type ProgressLine } from './progress.ts';
import { decodeSegment } from './queue-path.ts';
import { queueRoutes } from './queue-routes.ts';
import { type Route, route } from './route.ts';
import { sessionRoutes } from './session-routes.ts';

const PROGRESS_INTERVAL_MS = 250;

export const routes: readonly Route[] = [
  ...queueRoutes,
  ...brokerRoutes,
  ...clusterRoutes,
  ...sessionRoutes,
  route({
    id: 'describeApi',
    method: 'GET',
    path: '/openapi.json',
    summary: 'This description',
    local: true,
    result: z.record(z.string(), z.unknown()),
    handle: ({ management }) => describeApi(routes, management.version),
  }),
];

const patterns = routes.map((each) => new RegExp(`^/api${each.path.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}$`));

function findRoute(method: string | undefined, path: string): { found: Route; parts: Record<string, string> } {
  const allowed: string[] = [];
  for (const [index, found] of routes.entries()) {
    const match = patterns[index]!.exec(path);
    if (!match) continue;
    const parts = Object.entries(match.groups ?? {}).map(([name, text]) => [name, decodeSegment(text)] as const);
    if (found.method === method) return { found, parts: Object.fromEntries(parts) };
    allowed.push(found.method);
  }
  if (allowed.length === 0) throw new HttpError(404, 'No such route: /api/openapi.json lists them');
  throw new HttpError(405, `This route takes ${allowed.join(' or ')}`, { allow: allowed.join(', ') });
}

/** Unknown names are refused: a misspelt filter must not select every message. */
function validate(what: string, input: unknown, schema: z.ZodType = z.strictObject({})): unknown {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues
    .slice(0, 5)
    .map(({ path, message }) => `${[what, ...path].join('.')}: ${message}`);
  throw new HttpError(400, problems.join('; '));
}

export async function serveApi(exchange: Exchange): Promise<void> {
  const { request, response, login, management } = exchange;
  const { found, parts } = findRoute(request.method, exchange.path);
  const parameters = queryOf(request);
  const pod = found.local ? null : parameters.get('pod');
  if (pod !== null) {
    parameters.delete('pod');
    return forwardToPod(exchange, pod, parameters);
  }
  const query = validate('query', Object.fromEntries(parameters), found.query);
  const body = found.method === 'GET' ? {} : validate('body', await readJson(request), found.body);

  const streams = found.long && request.headers.accept?.includes(PROGRESS_TYPE);
  let reportedAt = -Infinity;
  const writeLine = (line: unknown): void => {
    if (!response.headersSent) response.writeHead(200, { ...SAFE_HEADERS, 'content-type': PROGRESS_TYPE });
    response.write(`${JSON.stringify(line)}\n`);
  };
  const onProgress = (progress: number): void => {
    if (!streams || performance.now() - reportedAt < PROGRESS_INTERVAL_MS) return;
    reportedAt = performance.now();
    writeLine({ progress } satisfies ProgressLine);
  };
  const run = (): unknown =>
    found.handle({ ...exchange, parts, query, body, signal: abandonment(response), onProgress });

  const actor = { user: login.user, remoteAddress: remoteAddressOf(request.socket), via: 'http' } as const;
  // A message's text and properties are the users' data, and stay out of the log.
  const change = {
    operation: found.id,
    resource: Object.values(parts).join(' '),
    arguments: found.long ? body : undefined,
  };
  const isChange = found.method !== 'GET' && !found.local;
  const result = await (isChange ? logChange(management.broker.engine, actor, change, run) : run());
  if (!streams) return sendLongJson(response, result);
  writeLine(result);
  response.end();
}
