import { UsageError } from '../../errors.ts';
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
export function serveHttp({ run }: HttpContext): Promise<{ close(): Promise<void> } | null> {
  if (run.http) throw new UsageError('--http is not available in this release');
  return Promise.resolve(null);
}
