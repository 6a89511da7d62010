import type { HttpServer } from '../../http/server.ts';
import type { Log } from '../../log.ts';
import type { Broker } from '../broker.ts';
import type { Readiness } from '../readiness.ts';
import type { RunOptions } from '../run-options.ts';

export interface HttpContext {
  run: RunOptions;
  log: Log;
  readiness(): Readiness;
  /** Null until it is live. */
  broker(): Broker | null;
}

/** Starts before the store opens, so that a long recovery is not taken for a dead process. */
export async function serveHttp(context: HttpContext): Promise<HttpServer | null> {
  const { run, log } = context;
  if (!run.http) return null;
  const { startHttp } = await import('../../http/server.ts');
  return startHttp({
    ...run.http,
    peers: run.httpPeers,
    log,
    readiness: () => context.readiness(),
    management: () => context.broker()?.parts.management ?? null,
  });
}
